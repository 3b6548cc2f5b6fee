"""Clefs, and the sharing out of notes among staves, voices and chords."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction
from itertools import groupby
from statistics import median_low

import numpy as np

from melograph.model.rhythm import Rhythm, exact
from melograph.model.units import Floats

# The pitch on each clef's middle line, and how unusual the clef is, in semitones of ledger lines.
CLEFS = {
    "treble": (71, 0.0),
    "bass": (50, 0.0),
    "treble_8": (59, 0.6),
    "treble^8": (83, 1.2),
    "bass_8": (38, 1.2),
}
MIDDLE_C = 60


@dataclass
class Chord:
    start_q: Fraction
    end_q: Fraction
    notes: list[int]
    staff: int = 0
    voice: int = 0


def clefs_for(midi: Floats, *, chords: bool) -> list[str]:
    """The clef with the fewest ledger lines, or two staves where chords need them."""
    if not len(midi):
        return ["treble"]
    if chords and np.mean(midi < 55) > 0.05 and np.mean(midi > 64) > 0.05:
        return ["treble", "bass"]
    return [
        min(
            CLEFS,
            key=lambda clef: np.maximum(abs(midi - CLEFS[clef][0]) - 9, 0).mean() + CLEFS[clef][1],
        )
    ]


def chords_in_voices(rhythm: Rhythm, midi: Floats, staves: int) -> list[Chord]:
    """In order of time. On each staff, voice 0 moves and voice 1 holds notes through it."""
    start_q = [exact(value) for value in rhythm.onset_q]
    end_q = [start + exact(value) for start, value in zip(start_q, rhythm.duration_q, strict=True)]
    chords = []
    for staff in range(staves):
        mine = [
            note for note in range(len(midi)) if staves == 1 or (midi[note] < MIDDLE_C) == staff
        ]
        attacks = [(start, list(notes)) for start, notes in groupby(mine, start_q.__getitem__)]
        held: Chord | None = None
        for place, (start, notes) in enumerate(attacks):
            chords += [Chord(start, start, [note], staff) for note in notes if end_q[note] == start]
            # One head a pitch, lowest first.
            by_pitch = {midi[note]: note for note in notes if end_q[note] > start}
            sounding = [by_pitch[pitch] for pitch in sorted(by_pitch)]
            later_q = [later for later, _ in attacks[place + 1 : place + 3]]
            ringing = [note for note in sounding if len(later_q) == 2 and end_q[note] > later_q[1]]
            if ringing and (held is None or held.end_q <= start):
                held = Chord(start, median_low(end_q[note] for note in ringing), ringing, staff, 1)
                chords.append(held)
                sounding = [note for note in sounding if note not in ringing]
            if sounding:
                end = min([max(end_q[note] for note in sounding), *later_q])
                chords.append(Chord(start, end, sounding, staff))
    return sorted(chords, key=lambda chord: chord.start_q)
