"""The chords of a solo that is mostly one line, as a violinist's is."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.model.heard import Aims
from melograph.model.performance import Notes
from melograph.model.units import Floats


@dataclass(frozen=True)
class DoubleStops:
    """Strict, because a hall makes every note overlap the next."""

    together_s: float = 0.07  # between the onsets of two strings
    shortest_s: float = 0.11  # for which both sound
    shared: float = 0.5  # of the line's note
    fewest: int = 3  # in a recording: one or two are more likely a fault of hearing
    least_share: float = 0.01  # of its notes


DEFAULT = DoubleStops()
OVERTONES = (12, 19, 24)
WIDEST = 24


def double_stops(line: Notes, heard: Notes, rules: DoubleStops = DEFAULT) -> dict[int, Floats]:
    """The pitches, from the lowest, of each note of the line that is a chord.

    `heard` are the recording's polyphonic notes.
    """
    chords: dict[int, Floats] = {}
    for note, (onset_s, offset_s) in enumerate(zip(line.onset_s, line.offset_s, strict=True)):
        near = slice(*np.searchsorted(heard.onset_s, (onset_s - 0.15, onset_s + 0.15)))
        began_s, midi = heard.onset_s[near], heard.midi[near]
        shared_s = np.minimum(heard.offset_s[near], offset_s) - np.maximum(began_s, onset_s)
        held = shared_s >= max(rules.shortest_s, rules.shared * (offset_s - onset_s))
        apart = np.rint(abs(midi[:, None] - midi))
        pairs = held[:, None] & held & (abs(began_s[:, None] - began_s) <= rules.together_s)
        pairs &= (apart > 2) & (apart < WIDEST) & ~np.isin(apart, OVERTONES)
        if pairs.any():
            pitches = np.sort(midi[pairs.any(axis=1)])
            pitches = pitches[np.diff(pitches, prepend=0) > 0.5]
            # Two strings may be tracked as their common root, which nobody played.
            chords[note] = np.where(abs(pitches - line.midi[note]) < 0.5, line.midi[note], pitches)
    return chords if len(chords) >= max(rules.fewest, rules.least_share * len(line)) else {}


def with_chords(line: Notes, aims: Aims, chords: dict[int, Floats]) -> tuple[Notes, Aims]:
    """Each chord in the place and time of its note, with its top as the melody."""
    if not chords:
        return line, aims
    pitches = [chords.get(note, line.midi[note : note + 1]) for note in range(len(line))]
    note, midi = np.repeat(np.arange(len(line)), [*map(len, pitches)]), np.concatenate(pitches)
    top = np.diff(note, append=len(line)) > 0
    aimed = np.where(midi == line.midi[note], aims.midi[note], midi)
    return (
        Notes(line.onset_s[note], line.offset_s[note], midi, top),
        Aims(aimed, aims.spread[note], aims.start_odds[note]),
    )
