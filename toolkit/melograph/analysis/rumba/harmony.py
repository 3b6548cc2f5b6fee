"""A melody's pitches moved to fit chords, by pitch level change (section 6.2)."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.analysis.rumba.progression import Progression
from melograph.analysis.rumba.rhythm import BAR, SMALL
from melograph.model.units import Bools, Floats, Ints

STEP_SEMITONES = 0.7  # a smaller move is the same note, sung a little differently
REACH_SEMITONES = 3  # beyond the singer's range


@dataclass(frozen=True)
class Costs:
    """Of the default's choices, against 1 for shifting a note by 2 semitones."""

    interval: float = 0.4  # for each semitone by which a step changes
    passing_interval: float = 1.0  # the same, into an unaccented note
    level: float = 60.0  # a step that is flattened
    reversed: float = 75.0
    broken_repeat: float = 1.5
    clash: float = 2.0  # for each beat that a note is held against a chord without it


COSTS = Costs()


def accented(spans: Floats) -> Bools:
    return abs(spans[:, 0] - np.rint(spans[:, 0])) < SMALL


def bars_of(spans: Floats) -> Ints:
    return np.floor(spans[:, 0] / BAR + SMALL).astype(int)


def _allowed(spans: Floats, progression: Progression) -> list[list[int]]:
    """For each note, the pitch classes that it may take."""
    return [
        list(progression.at(bar).tones if on_beat else progression.at(bar).scale(progression.key))
        for bar, on_beat in zip(bars_of(spans).tolist(), accented(spans), strict=True)
    ]


def note_by_note(midi: Floats, spans: Floats, progression: Progression) -> Ints:
    """The paper's rule. It stays on the keyboard, but not within the singer's range."""
    line: list[int] = []
    for note, (classes, on_beat) in enumerate(
        zip(_allowed(spans, progression), accented(spans), strict=True)
    ):
        pitches = [pitch for pitch in range(24, 109) if pitch % 12 in classes]
        last = aim = line[-1] if line else midi[0]
        if line and abs(step := round(midi[note] - midi[note - 1])):
            pitches = [pitch for pitch in pitches if (pitch - last) * step > 0] or pitches
            aim = last if on_beat else last + step
        line.append(min(pitches, key=lambda pitch: (abs(pitch - aim), abs(pitch - last))))
    return np.array(line)


def whole_line(midi: Floats, spans: Floats, progression: Progression) -> tuple[Ints, float]:
    """The line with the least shifting that keeps chord tones and contour, and its cost."""
    pitches = np.arange(
        np.ceil(midi.min() - REACH_SEMITONES), midi.max() + REACH_SEMITONES + SMALL
    ).astype(int)
    moves, total, back = pitches[:, None] - pitches, np.zeros(len(pitches)), []
    for note, (classes, on_beat) in enumerate(
        zip(_allowed(spans, progression), accented(spans), strict=True)
    ):
        if note:
            step = midi[note] - midi[note - 1]
            cost = abs(moves - step) * (COSTS.interval if on_beat else COSTS.passing_interval)
            if abs(step) < STEP_SEMITONES:
                cost += COSTS.broken_repeat * (moves != 0)
            else:  # a step just short of a semitone matters less
                weight = 1 if abs(step) >= 1 - 1e-3 else 0.1
                cost += weight * (COSTS.level * (moves == 0) + COSTS.reversed * (moves * step < 0))
            back.append((total + cost).argmin(axis=1))
            total = (total + cost).min(axis=1)
        total = total + np.where(
            np.isin(pitches % 12, classes), (pitches - midi[note]) ** 2 / 4, np.inf
        )
        start, end = spans[note]
        for beat in range(int(np.floor(start + SMALL)) + 1, int(np.ceil(end - 0.5))):
            total += COSTS.clash * ~np.isin(pitches % 12, progression.at(beat // BAR).tones)
    path = [int(total.argmin())]
    for sources in reversed(back):
        path.append(sources[path[-1]])
    return pitches[path[::-1]], float(total.min())


def adapted(
    midi: Floats, spans: Floats, progression: Progression, *, paper: bool, any_key: bool
) -> tuple[Ints, Progression]:
    """With `any_key`, in the transposition of the chords that moves the melody least."""
    if any_key:
        progression = min(
            map(progression.moved, range(12)), key=lambda one: whole_line(midi, spans, one)[1]
        )
    line = (
        note_by_note(midi, spans, progression) if paper else whole_line(midi, spans, progression)[0]
    )
    return line, progression
