"""What a note's performed pitch is, once the user has said how it is written."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.editing.draft.line import LEAST_VOICED, heard_pitch
from melograph.model.performance import RESPELLED, Contour
from melograph.model.transcription import Transcription

ANOTHER_LINE = 1.0  # semitones: two readings of a note's time that differ more heard two things
SAME_CLASS = 0.4  # semitones, in any octave


class Pitch(NamedTuple):
    midi: float
    measured: bool


def pitch_for(
    music: Transcription, span_s: tuple[float, float], meant_midi: float, note: int = -1
) -> Pitch:
    """The measurement that `meant_midi` respells, or else that pitch itself, as unmeasured.

    `meant_midi` is the written pitch in the performer's tuning. `note` is the one of `music` that
    sounded in this time, or -1 for a new one.
    """
    if music.source == "score":
        return Pitch(meant_midi, False)
    readings = _readings(music, span_s, note)
    for midi in readings:
        if abs(midi - meant_midi) <= RESPELLED + 1e-9:
            return Pitch(midi, True)
    away = (readings[0] - meant_midi + 6) % 12 - 6 if readings else 0.0
    return Pitch(meant_midi + away * (abs(away) < SAME_CLASS), False)


def _readings(music: Transcription, span_s: tuple[float, float], note: int) -> list[float]:
    """All that was measured of a note: its own pitch, the automatic one, and the line's."""
    notes = music.notes
    readings = [float(notes.midi[note])] if note >= 0 and notes.measured[note] else []
    if note >= 0 and (first := music._edits.automatic):
        # Of a chord's automatic pitches, those that its other notes still have are theirs.
        others = notes.measured & (notes.onset_s == notes.onset_s[note])
        same_time = (first.notes.onset_s == span_s[0]) & (first.notes.offset_s == span_s[1])
        automatic = first.notes.midi[same_time & first.notes.measured]
        readings += automatic[~np.isin(automatic, notes.midi[others])].tolist()
    if music.source != "polyphonic" and notes.in_melody.all():  # else the line may be another's
        heard = measured_in(music.contour, span_s)
        if np.isfinite(heard) and all(abs(heard - midi) > ANOTHER_LINE for midi in readings):
            readings.append(heard)
    return readings


def measured_in(contour: Contour, span_s: tuple[float, float]) -> float:
    """The pitch of a stretch; NaN if too little of it is voiced."""
    voiced = np.isfinite(contour.between(*span_s).f0_hz)
    enough = voiced.sum() >= LEAST_VOICED * len(voiced)
    return heard_pitch(contour, *span_s) if enough else np.nan
