"""A sheet played as written, with its repeats unfolded."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction

import numpy as np

from melograph.model.machine import limits
from melograph.model.performance import Notes
from melograph.model.rhythm import Rhythm
from melograph.model.sheet import Bar, Head, Sheet
from melograph.model.units import Floats
from melograph.notation.playing.unfold import TooLongError

QUARTERS_PER_MINUTE = 120.0  # where a score gives no tempo


@dataclass(slots=True)
class Played:
    """One sounding note: the heads that are tied together to make it."""

    onset_q: Fraction
    end_q: Fraction
    bar: int
    heads: list[Head] = field(default_factory=list)

    @property
    def midi(self) -> float:
        return self.heads[0].midi


def timeline(sheet: Sheet) -> Iterator[tuple[Fraction, Bar]]:
    """Each bar as it comes, with its start. The first full bar starts at 0."""
    start_q = Fraction(0)
    for place, index in enumerate(sheet.order):
        bar = sheet.bars[index]
        if place == 0 and bar.meter and bar.length_q < bar.meter.bar_q and len(sheet.order) > 1:
            start_q = -bar.length_q
        yield start_q, bar
        start_q += bar.length_q


def play(sheet: Sheet, *, graces: bool = False) -> list[Played]:
    """The notes in order, and on each head the indices of those that it stands for."""
    played: list[Played] = []
    tied: dict[tuple[float, Fraction], list[Played]] = defaultdict(list)  # by pitch and end
    for start_q, bar in timeline(sheet):
        for event in sorted(bar.events, key=lambda event: event.offset_q):
            onset_q = start_q + event.offset_q
            for head in event.heads if event.duration_q or graces else ():
                if event.duration_q and (waiting := tied.get((head.midi, onset_q))):
                    note = waiting.pop()
                else:
                    played.append(note := Played(onset_q, onset_q, bar.number))
                note.end_q += event.duration_q
                note.heads.append(head)
                if head.tied and event.duration_q:
                    tied[head.midi, note.end_q].append(note)
        if len(played) > limits.UNFOLDED_NOTES:
            raise TooLongError
    played.sort(key=lambda note: (note.onset_q, note.end_q > note.onset_q and 1 + note.midi))
    for head in sheet.heads():
        head.performed = []
    for index, note in enumerate(played):
        for head in note.heads:
            head.performed.append(index)
    return played


def beats_q(sheet: Sheet) -> Floats:
    beats = []
    for start_q, bar in timeline(sheet):
        if bar.meter:
            upbeat_q = bar.length_q % bar.meter.beat_q if start_q < 0 or bar.opens_repeat else 0
            beats.append(
                np.arange(
                    float(start_q + upbeat_q),
                    float(start_q + bar.length_q) - 1e-9,
                    float(bar.meter.beat_q),
                )
            )
    return np.concatenate(beats) if beats else np.zeros(0)


def rhythm_of(
    sheet: Sheet,
    played: list[Played],
    map_q: Floats,
    map_s: Floats,
    quarters_per_minute: float | None,
) -> Rhythm:
    """The rhythm as written, with its beats timed by the map from quarters to seconds."""
    meter, beat_q = next((bar.meter for bar in sheet.bars if bar.meter), None), beats_q(sheet)
    return Rhythm(
        np.array([float(note.onset_q) for note in played]),
        np.array([float(note.end_q - note.onset_q) for note in played]),
        np.array([note.bar for note in played], dtype=int),
        np.interp(beat_q, map_q, map_s),
        beat_q,
        meter,
        quarters_per_minute / float(meter.beat_q) if meter and quarters_per_minute else None,
    )


def tempo_map(sheet: Sheet) -> list[tuple[Fraction, float]]:
    """Where in the playing each tempo starts, and its quarters a minute.

    A bar has the tempo of its place on the page, also when a repeat or jump leads back to it.
    """
    tempo, own = QUARTERS_PER_MINUTE, {}
    for bar in sheet.bars:
        inside = {mark.offset_q: mark.number for mark in bar.marks if mark.kind == "tempo"}
        own[id(bar)] = sorted(({Fraction(0): bar.quarters_per_minute or tempo} | inside).items())
        tempo = own[id(bar)][-1][1]
    changes: list[tuple[Fraction, float]] = []
    for start_q, bar in timeline(sheet):
        for offset_q, tempo in own[id(bar)]:
            if not changes or (tempo != changes[-1][1] and offset_q < bar.length_q):
                changes.append((start_q + offset_q, tempo))
    return changes


def perform(sheet: Sheet, tempo_bpm: float | None = None) -> tuple[Notes, Rhythm, float]:
    """The notes, their rhythm and the length in seconds. Ornaments stay on the sheet."""
    first = sheet.bars[0]
    if tempo_bpm:
        for bar in sheet.bars:
            bar.quarters_per_minute = None
            bar.marks = [mark for mark in bar.marks if mark.kind != "tempo"]
        first.quarters_per_minute = tempo_bpm * float(first.meter.beat_q if first.meter else 1)
    starts_q, tempi = zip(*tempo_map(sheet), strict=True)
    end_q = starts_q[0] + sum(sheet.bars[index].length_q for index in sheet.order)
    map_q = np.array([*starts_q, end_q], dtype=float)
    map_s = np.r_[0, np.cumsum(np.diff(map_q) * 60 / np.array(tempi))]
    if map_s[-1] > limits.DURATION_S:
        raise TooLongError
    played = play(sheet)
    rhythm = rhythm_of(sheet, played, map_q, map_s, tempi[0])
    onset_s, offset_s = (
        np.interp(place_q, map_q, map_s)
        for place_q in (rhythm.onset_q, rhythm.onset_q + rhythm.duration_q)
    )
    notes = Notes(
        onset_s,
        offset_s,
        np.array([note.midi for note in played], dtype=float),
        np.ones(len(played), bool),
        measured=np.zeros(len(played), bool),
    )
    return notes._with_top_line(), rhythm, float(map_s[-1])
