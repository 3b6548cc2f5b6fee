"""The one tune that many play together, in one octave."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from melograph.hearing.pitch.pitch_classes import pitch_classes
from melograph.model.performance import Contour, Notes
from melograph.model.sound import Sound
from melograph.model.units import Floats, Ints

LOWEST, HIGHEST = 55, 88  # G3 and E6, a fiddle's usual compass
MIDDLE = (62, 80)  # where the median of a tune lies, as a fiddler plays it
OCTAVES = np.array([0, -12, 12, -24, 24])
# In semitones of leap: what it costs to move a note, and to leave one outside the compass.
MOVE_COST, OUTSIDE_COST = 6.0, 40.0
STEP = 7  # semitones that a tune leaps freely; so one note in 1,000 of a tunebook is moved


def in_one_octave(notes: Notes, contour: Contour) -> tuple[Notes, Contour, int]:
    """Where a whistle or a banjo has come through, move its notes to the others' octave.

    Also gives the semitones by which the whole tune was moved, if that one led throughout.
    """
    if not len(notes):
        return notes, contour, 0
    middle = np.median(notes.midi)
    whole = 0 if MIDDLE[0] <= middle <= MIDDLE[1] else 12 * round((72 - middle) / 12)
    moves = whole + _octaves(notes.midi + whole)
    # Each frame goes with the note before it, since a note's line may outlast the note.
    note = (np.searchsorted(notes.onset_s, contour.time_s + 0.005) - 1).clip(0)
    away = np.nan_to_num(notes.midi[note] + moves[note] - contour.midi)
    f0_hz = (contour.f0_hz * 2 ** np.trunc(away / 12 + 0.25 * np.sign(away))).astype(np.float32)
    return replace(notes, midi=notes.midi + moves), replace(contour, f0_hz=f0_hz), whole


def chroma_of(sound: Sound) -> Floats:
    """What all the players sound, from 0 to 1, in frames of 20 ms by 12 pitch classes from C."""
    thirds = np.roll(pitch_classes(sound)[0], 1, axis=1)
    classes = thirds.reshape(len(thirds), 12, -1).sum(axis=2, dtype=np.float32)
    loud = np.percentile(classes.max(axis=1), 95) + 1e-9
    return np.minimum(classes / loud, 1).astype(np.float16)


def _octaves(midi: Floats) -> Ints:
    """The moves that give the smoothest line for the least change, by Viterbi."""
    choices = midi[:, None] + OCTAVES
    outside = (choices < LOWEST - 0.5) | (choices > HIGHEST + 0.5)
    costs = MOVE_COST * (OCTAVES != 0) + OUTSIDE_COST * outside
    total, back = costs[0], []
    for before, now, cost in zip(choices, choices[1:], costs[1:], strict=False):
        ways = total + (abs(now[:, None] - before) - STEP).clip(0)
        back.append(ways.argmin(axis=1))
        total = ways.min(axis=1) + cost
    path = [total.argmin()]
    for came in reversed(back):
        path.append(came[path[-1]])
    return OCTAVES[path[::-1]]
