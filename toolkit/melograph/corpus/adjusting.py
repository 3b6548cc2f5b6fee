"""Options applied to a transcription that already exists."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace

import numpy as np

from melograph.model.performance import Notes
from melograph.model.settings import Settings
from melograph.model.transcription import CHROMA_HOP_S, Transcription


def adjusted(transcription: Transcription, settings: Settings) -> Transcription:
    """Write the same performance in another key, metre or tempo."""
    if settings.given_key:
        transcription = replace(transcription, _key=settings.given_key)
    if not settings.meter and not settings.tempo_bpm:
        return transcription
    if transcription._sheet is not None:
        kept = "its written score is kept, so --meter and --tempo are not applied."
        return replace(transcription, warnings=(*transcription.warnings, kept))
    from melograph.transcriber.rhythm import estimate_rhythm

    return replace(transcription, rhythm=estimate_rhythm(transcription.notes, settings))


def cropped(transcription: Transcription, start_s: float, end_s: float | None) -> Transcription:
    """Only the notes that begin between the times. A written score stays whole."""
    notes, rhythm, contour = transcription.notes, transcription.rhythm, transcription.contour
    stop_s = np.inf if end_s is None else end_s
    if contour.start_s >= start_s - 0.01 and contour.end_s <= stop_s + 0.02:
        return transcription
    kept = (notes.onset_s >= start_s) & (notes.onset_s < stop_s)
    beats = (rhythm.beat_s >= start_s) & (rhythm.beat_s < stop_s)
    sheet, index = deepcopy(transcription._sheet), np.cumsum(kept) - 1
    for head in sheet.heads() if sheet else ():
        head.performed = [int(index[note]) for note in head.performed if kept[note]]
    line = contour.between(start_s, stop_s)
    first, stop = (
        round((time_s - contour.start_s) / CHROMA_HOP_S) for time_s in (line.start_s, line.end_s)
    )
    return replace(
        transcription,
        notes=Notes(
            notes.onset_s[kept],
            np.minimum(notes.offset_s[kept], stop_s),
            notes.midi[kept],
            notes.in_melody[kept],
        ),
        contour=line,
        rhythm=replace(
            rhythm,
            onset_q=rhythm.onset_q[kept],
            duration_q=rhythm.duration_q[kept],
            bar=rhythm.bar[kept],
            beat_s=rhythm.beat_s[beats],
            beat_q=rhythm.beat_q[beats],
        ),
        contours=tuple(
            part for one in transcription.contours if len(part := one.between(start_s, stop_s))
        ),
        **{
            name: frames[first:stop]
            for name in ("chroma", "_pitch_classes", "_attacks")
            if (frames := getattr(transcription, name)) is not None
        },
        lead=transcription.lead and transcription.lead.between(start_s, stop_s),
        percussion=tuple(
            (max(began_s, start_s), min(ended_s, stop_s))
            for began_s, ended_s in transcription.percussion
            if began_s < stop_s and ended_s > start_s
        ),
        _sheet=sheet,
        _corrected=transcription._corrected and transcription._corrected.between(start_s, stop_s),
    )
