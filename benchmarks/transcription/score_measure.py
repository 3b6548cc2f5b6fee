"""How much of a written score is a musician's.

The top line counts, with repeats unfolded, ties joined and grace notes left out. The two lines are
aligned by edit distance. One transposition and one power of two in the values are forgiven.
"""

from __future__ import annotations

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numba import njit

from melograph.model.units import Bools, Floats, Ints

FACTORS = (0.25, 0.5, 1, 2, 4)


class Line(NamedTuple):
    onset_q: Floats
    midi: Floats
    accent: Floats  # 1 at a bar line, and 0.5 halfway through four beats


class Agreement(NamedTuple):
    pitches: float
    values: float  # the written time to the next note
    notes: float  # both
    bar_lines: float  # F of the notes that begin a bar; 2/4 may stand for 4/4
    right: Bools  # for each note of the estimate: it is the musician's, at their pitch


def accent_at(place_q: float, meter: tuple[int, int] | None) -> float:
    if meter is None:
        return 0
    halved = meter[0] in (4, 12) or meter == (2, 2)
    return 1 if place_q == 0 else 0.5 * (halved and place_q * meter[1] == 2 * meter[0])


def top_line(rows: list[tuple[float, float, float]]) -> Line:
    highest = {row[0]: row for row in sorted(rows)}
    return Line(*np.reshape(list(highest.values()), (-1, 3)).astype(float).T)


def read_line(path: Path, *, repeats: bool = True) -> Line:
    """From MusicXML by music21, or from quantised MIDI by mido: neither by our own readers."""
    return _midi_line(path) if path.suffix == ".mid" else _score_line(path, repeats)


def _midi_line(path: Path) -> Line:
    import mido

    song, meter, rows = mido.MidiFile(path), (4, 4), []
    events = mido.merge_tracks(song.tracks)
    for tick, event in zip(np.cumsum([one.time for one in events]), events, strict=True):
        if event.type == "time_signature":
            meter = event.numerator, event.denominator
        elif event.type == "note_on" and event.velocity:
            onset_q = round(12 * tick / song.ticks_per_beat) / 12
            rows.append(
                (onset_q, event.note, accent_at(onset_q % (4 * meter[0] / meter[1]), meter))
            )
    return top_line(rows)


def _score_line(path: Path, repeats: bool) -> Line:
    from music21 import converter

    part: Any = converter.parse(path, forceSource=True).parts[0]
    if repeats and part.recurse().getElementsByClass("Repeat"):
        part = part.expandRepeats()
    meter, rows = None, []
    for bar in part.getElementsByClass("Measure"):
        if (sign := bar.timeSignature) is not None:
            shown = hasattr(sign, "numerator") and not sign.style.hideObjectOnPrint
            meter = (sign.numerator, sign.denominator) if shown else None
        rows += [
            (
                round(float(bar.offset + note.offset), 4),
                round(max(pitch.ps for pitch in note.pitches)),
                accent_at(note.offset + bar.paddingLeft, meter),
            )
            for note in bar.flatten().notes
            if note.quarterLength and note.pitches and (not note.tie or note.tie.type == "start")
        ]
    return top_line(rows)


@njit(cache=True)
def edits(cost: Floats, opening: bool) -> tuple[float, int, Ints]:
    """The edit distance, the reference notes that it covers, and each note's partner or -1."""
    count, columns = cost.shape
    table = np.zeros((count + 1, columns + 1))
    for row in range(count + 1):
        for column in range(columns + 1):
            table[row, column] = row + column
            if row and column:
                gap = min(table[row - 1, column], table[row, column - 1]) + 1
                table[row, column] = min(
                    table[row - 1, column - 1] + cost[row - 1, column - 1], gap
                )
    covered = table[count].argmin() if opening else columns
    partner, row, column = np.full(count, -1), count, covered
    while row and column:
        if table[row, column] == table[row - 1, column - 1] + cost[row - 1, column - 1]:
            row, column = row - 1, column - 1
            partner[row] = column
        elif table[row, column] == table[row - 1, column] + 1:
            row -= 1
        else:
            column -= 1
    return table[count, covered], covered, partner


def agreement(theirs: Line, ours: Line, *, opening: bool = False) -> Agreement:
    """With `opening`, our score may stop early."""
    count = len(ours.midi)
    if count < 2:
        return Agreement(0, 0, 0, 0, np.zeros(count, bool))
    if opening:
        theirs = Line(*(column[: 2 * count + 10] for column in theirs))
    interval = np.subtract.outer(ours.midi, theirs.midi)
    usual = round(np.median(ours.midi) - np.median(theirs.midi[:count]))
    off_pitch = [1.0 * (interval != usual + up) for up in range(-5, 6)]
    off_pitch.sort(key=lambda wrong: edits(wrong, opening)[0])
    our_q, their_q = (np.diff(line.onset_q, append=np.nan) for line in (ours, theirs))
    off_value = [abs(np.subtract.outer(factor * our_q, their_q)) > 0.01 for factor in FACTORS]
    readings = [
        (*edits((pitch + value) / 2, opening), pitch, value)
        for pitch in off_pitch[:3]
        for value in off_value
    ]
    _, covered, partner, pitch, value = min(readings, key=lambda reading: reading[0])
    paired = np.flatnonzero(partner >= 0)
    pitched, timed = (wrong[paired, partner[paired]] == 0 for wrong in (pitch, value))
    our_accent, their_accent = ours.accent[paired], theirs.accent[partner[paired]]
    precision = np.sum((our_accent == 1) & (their_accent > 0)) / max(np.sum(ours.accent == 1), 1)
    recall = np.sum((our_accent > 0) & (their_accent == 1))
    recall = recall / max(np.sum(theirs.accent[:covered] == 1), 1)
    longer = max(count, covered)
    return Agreement(
        pitched.sum() / longer,
        timed.sum() / longer,
        (pitched & timed).sum() / longer,
        2 * precision * recall / (precision + recall or 1),
        np.isin(np.arange(count), paired[pitched]),
    )
