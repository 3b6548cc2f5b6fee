"""A transcription between two times, as `--start` and `--end` leave it."""

from __future__ import annotations

from copy import deepcopy
from dataclasses import replace

import numpy as np

from melograph.model.edits import Edits
from melograph.model.rhythm import Rhythm
from melograph.model.transcription import CHROMA_HOP_S, Transcription
from melograph.model.units import Bools, Floats
from melograph.notation.sections import led_by_longest


def cropped(transcription: Transcription, start_s: float, end_s: float | None) -> Transcription:
    """Only the notes that begin between the times. A written score stays whole."""
    notes, rhythm, contour = transcription.notes, transcription.rhythm, transcription.contour
    stop_s = np.inf if end_s is None else end_s
    if contour.start_s >= start_s - 0.01 and contour.end_s <= stop_s + 0.02:
        return transcription
    kept = (notes.onset_s >= start_s) & (notes.onset_s < stop_s)
    beats = (rhythm.beat_s >= start_s) & (rhythm.beat_s < stop_s)
    heard, written = transcription._heard, transcription._written
    sheet, index = deepcopy(written.sheet), np.cumsum(kept) - 1
    for head in sheet.heads() if sheet else ():
        head.performed = [int(index[note]) for note in head.performed if kept[note]]
    line = contour.between(start_s, stop_s)
    first, stop = (
        round((time_s - contour.start_s) / CHROMA_HOP_S) for time_s in (line.start_s, line.end_s)
    )

    def within(frames: Floats | None) -> Floats | None:
        return None if frames is None else frames[first:stop]

    if (spoken_s := heard.spoken_s) is not None:
        spoken_s = spoken_s.clip(start_s, stop_s)
        spoken_s = spoken_s[spoken_s[:, 0] < spoken_s[:, 1]]
    music = replace(
        transcription,
        notes=replace(notes, offset_s=np.minimum(notes.offset_s, stop_s))._taken(kept),
        contour=line,
        rhythm=replace(
            _bars_around(rhythm, kept, start_s),
            onset_q=rhythm.onset_q[kept],
            duration_q=rhythm.duration_q[kept],
            bar=rhythm.bar[kept],
            beat_s=rhythm.beat_s[beats],
            beat_q=rhythm.beat_q[beats],
        ),
        contours=tuple(
            part for one in transcription.contours if len(part := one.between(start_s, stop_s))
        ),
        chroma=within(transcription.chroma),
        lead=transcription.lead and transcription.lead.between(start_s, stop_s),
        percussion=tuple(
            (max(began_s, start_s), min(ended_s, stop_s))
            for began_s, ended_s in transcription.percussion
            if began_s < stop_s and ended_s > start_s
        ),
        _heard=replace(
            heard,
            pitch_classes=within(heard.pitch_classes),
            attacks=within(heard.attacks),
            spoken_s=spoken_s,
        ),
        _written=replace(
            written, sheet=sheet, spelling=written.spelling and written.spelling.taken(kept)
        ),
        _edits=_edits_between(transcription._edits.of_notes(kept), start_s, stop_s),
    )
    return led_by_longest(music)


def _edits_between(
    edits: Edits[Transcription], start_s: float, stop_s: float
) -> Edits[Transcription]:
    return replace(
        edits,
        contour=edits.contour and edits.contour.between(start_s, stop_s),
        automatic=edits.automatic and cropped(edits.automatic, start_s, stop_s),
        spans=tuple(one for one in edits.spans if start_s <= sum(one[1:3]) / 2 < stop_s),
    )


def _bars_around(rhythm: Rhythm, kept: Bools, start_s: float) -> Rhythm:
    """With only the bars, and their passages, in which these notes are written."""
    first_q = rhythm.onset_q[kept].min(initial=np.inf)
    end_q = (rhythm.onset_q + rhythm.duration_q)[kept].max(initial=-np.inf)
    bars = [
        one
        for one in rhythm._measures
        if one.start_q + one.length_q > first_q and one.start_q < max(end_q, first_q + 1e-6)
    ]
    passages = [one for one in rhythm._passages if bars and one.bar <= bars[-1].number]
    while len(passages) > 1 and passages[1].bar <= bars[0].number:
        del passages[0]
    passages[:1] = [
        one._replace(bar=bars[0].number, start_s=max(one.start_s, start_s)) for one in passages[:1]
    ]
    return replace(rhythm, _measures=tuple(bars), _passages=tuple(passages))
