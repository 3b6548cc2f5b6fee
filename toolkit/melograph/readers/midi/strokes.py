"""A MIDI file's keys going down and up, as notes on each channel of each track."""

from __future__ import annotations

from bisect import bisect_right
from collections import defaultdict
from dataclasses import dataclass

import numpy as np

from melograph.model.units import Floats
from melograph.readers.midi import events as midi
from melograph.readers.midi.events import Event, Song
from melograph.readers.midi.tuning import Tuning

DRUMS = 9
_ALL_OFF = (120, 123)
_PROBES = np.linspace(0.2, 0.8, 9)  # the shares of a note's length at which its bend is read


@dataclass(frozen=True, eq=False)
class Line:
    track: int
    channel: int
    program: int  # at its first note
    rows: Floats  # onset_s, offset_s, midi, the onset's tick, and velocity
    retuned: bool  # the channel is there to hold a tuning: it is MPE's, or bent once and for all
    warnings: tuple[str, ...]


def play(song: Song, tracks: list[int]) -> tuple[list[Line], list[Event]]:
    """The lines of tracks that sound together, and their tempi and metres."""
    merged = sorted(
        ((number, event) for number in tracks for event in song.tracks[number]),
        key=lambda pair: (pair[1].tick, pair[1].kind == midi.NOTE_ON and pair[1].data[1] > 0),
    )
    tuning, programs = Tuning(), defaultdict[int, int](int)
    downs: dict[tuple[int, int], dict[int, list[tuple[int, float, int]]]] = {}
    ups: dict[tuple[int, int], list[tuple[int, int]]] = defaultdict(list)  # with their tracks
    first_programs: dict[tuple[int, int], int] = {}
    drums = False
    for track, event in merged:
        tick, kind, channel, data = event
        if kind == midi.NOTE_ON and data[1]:
            if channel % 16 == DRUMS and channel not in tuning.zone:
                drums = True
                continue
            first_programs.setdefault((track, channel), programs[channel])
            keys = downs.setdefault((track, channel), {})
            keys.setdefault(data[0], []).append((tick, tuning.pitch(channel, data[0]), data[1]))
        elif kind in (midi.NOTE_ON, midi.NOTE_OFF):
            ups[channel, data[0]].append((tick, track))
        elif kind == midi.CONTROL and data[0] in _ALL_OFF:
            ups[channel, -1].append((tick, track))
        elif kind == midi.PROGRAM:
            programs[channel] = data[0]
        else:
            tuning.take(event)
    song.warnings += tuning.warnings
    song.warnings += ["it has only drums, on channel 10, which have no pitch."] * (
        drums and not downs
    )
    signs = [event for _, event in merged if event.kind in (midi.TEMPO, midi.METER)]
    lines = []
    for (track, channel), keys in sorted(downs.items(), key=lambda item: item[0][0]):
        rows, warnings = [], set[str]()
        for key, struck in keys.items():
            lifted = [tick for tick, its_track in ups[channel, key] if its_track == track]
            if len(lifted) != len(struck):
                lifted = sorted(tick for tick, _ in ups[channel, key] + ups[channel, -1])
            ends = _ends(
                [tick for tick, *_ in struck], lifted, song.tracks[track][-1].tick, warnings
            )
            rows += [(down[0], end, *down[1:]) for down, end in zip(struck, ends, strict=True)]
        table = np.array([row for row in rows if row[1] > row[0]], dtype=float).reshape(-1, 4)
        if len(table) < len(rows):
            warnings.add(f"{len(rows) - len(table)} notes without a length are left out.")
        if not len(table):
            song.warnings += warnings
            continue
        onset, end, pitch, velocity = table.T
        bends = tuning.bends(channel, onset[:, None] + (end - onset)[:, None] * _PROBES)
        pitch = pitch + np.median(bends, axis=1)
        lines.append(
            Line(
                track,
                channel,
                first_programs[track, channel],
                np.c_[song.seconds(table[:, :2], signs), pitch, onset, velocity],
                channel in tuning.zone
                or (not np.ptp(bends) and abs(bends[0, 0] - round(bends[0, 0])) > 0.01),
                tuple(sorted(warnings)),
            )
        )
    return lines, signs


def _ends(downs: list[int], ups: list[int], last: int, warnings: set[str]) -> list[int]:
    """When each stroke of one key ends. Where they pair off, the first down is the first up."""
    if len(downs) == len(ups) and all(up >= down for down, up in zip(downs, ups, strict=True)):
        return ups
    ends = []
    for down, following in zip(downs, [*downs[1:], None], strict=True):
        ending = ups[(at := bisect_right(ups, down)) : at + 1]
        if not ending and following is None:
            warnings.add("a note is never released, and is held to the end of its track.")
        ends.append(min([*ending, *([] if following is None else [following])], default=last))
    return ends
