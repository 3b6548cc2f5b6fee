"""Versions 1 and 2 kept a respelled note's written pitch in place of its measured one.

They also kept the contour as heard, beside one that was moved with each such note. The distance
between the two gives the measurement back.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.model.key import MODAL
from melograph.model.performance import RESPELLED, Contour
from melograph.model.transcription import Transcription

LEAST_VOICED = 0.3  # a note with less of a line was given a level one
LEAST_MOVE = 0.3  # semitones: a line was also moved by a few cents where a note's end changed


def with_measurements_back(music: Transcription) -> Transcription:
    """A note whose measurement is gone, or too far from its written pitch, is unmeasured."""
    notes, first = music.notes, music._edits.automatic
    if music.source == "score":
        measured = np.full(len(notes), not music.corrected and bool((notes.midi % 1).any()))
        return replace(music, notes=replace(notes, measured=measured))
    if not music.corrected:
        return music
    meant = music.written_midi + music._reference_cents / 100
    midi, measured = notes.midi.copy(), np.ones(len(notes), bool)
    drawn = music._drawn_contour._copy()
    for note, span_s in enumerate(zip(notes.onset_s, notes.offset_s, strict=True)):
        automatic = first.notes.midi[first.notes.onset_s == span_s[0]] if first else np.zeros(0)
        if midi[note] in automatic:
            continue
        moved = _moved(music.contour, drawn, span_s) if notes.in_melody[note] else np.nan
        as_written = abs(midi[note] - meant[note]) < 1e-6
        if abs(moved) < LEAST_MOVE and not as_written:
            continue
        heard = midi[note] - moved
        if not notes.in_melody.all():  # the line may be that of another note of the chord
            lost = automatic[~np.isin(automatic, notes.midi[notes.onset_s == span_s[0]])]
            heard = lost[abs(lost - meant[note]).argmin()] if len(lost) else np.nan
        elif len(automatic) and abs(automatic[0] - heard) < LEAST_MOVE:
            heard = automatic[0]
        measured[note] = abs(heard - meant[note]) <= RESPELLED + 1e-9
        if measured[note]:
            midi[note] = heard
            if notes.in_melody[note]:
                drawn.between(*span_s).f0_hz[:] *= 2 ** ((heard - notes.midi[note]) / 12)
    respelled = midi != notes.midi
    if measured.all() and not respelled.any():
        return music
    settled = music._edits.settled(len(notes)) | respelled
    edits = replace(music._edits, contour=drawn, set_notes=tuple(settled.tolist()))
    music = replace(music, notes=replace(notes, midi=midi, measured=measured), _edits=edits)
    return _with_automatic_scale(music)


def _moved(heard: Contour, drawn: Contour, span_s: tuple[float, float]) -> float:
    """In semitones; NaN where too little was heard."""
    away = drawn.between(*span_s).midi - heard.between(*span_s).midi
    enough = np.isfinite(away).sum() >= max(LEAST_VOICED * len(away), 1)
    return float(np.nanmedian(away)) if enough else np.nan


def _with_automatic_scale(music: Transcription) -> Transcription:
    """The saved scale counted the overwritten pitches. The automatic one was measured."""
    written, first = music._written, music._edits.automatic
    if not (written.spelling and first and first._written.spelling):
        return music
    cents = np.array(first._written.spelling.scale_cents)
    if centre := 100.0 * ((written.key.tonic_class - first._written.key.tonic_class) % 12):
        away = (cents - centre + 600) % 1200 - 600
        if written.key.mode != MODAL and abs(away).min() < 50:  # the centre as it was performed
            centre += away[abs(away).argmin()]
        cents = np.unique(np.r_[0, ((cents - centre) % 1200).round(1) % 1200])
    spelling = replace(written.spelling, scale_cents=tuple(cents.tolist()))
    return replace(music, _written=replace(written, spelling=spelling))
