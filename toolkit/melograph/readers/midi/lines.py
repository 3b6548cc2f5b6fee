"""One part of a MIDI file, as performed notes."""

from __future__ import annotations

from collections import defaultdict
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path

import numpy as np
from pretty_midi import program_to_instrument_name

from melograph.model.clock import Clock
from melograph.model.machine import limits
from melograph.model.performance import CHORD_S, Notes
from melograph.model.rhythm import Meter
from melograph.model.units import Ints
from melograph.notation.playing.unfold import TooLongError
from melograph.readers.midi import events as midi
from melograph.readers.midi.events import Event, Song
from melograph.readers.midi.strokes import Line, play
from melograph.readers.scores.parts import Candidate, Standing, choose_part
from melograph.readers.text import decode, read_bytes

TOGETHER = 0.1  # the share of its notes that a channel may play over another of the same line
FAR_Q = 2**24  # beyond the end of any piece


@dataclass(frozen=True)
class MidiPart:
    notes: Notes
    warnings: tuple[str, ...]
    velocity: Ints | None = None  # of each note
    clock: Clock | None = None  # None if the file counts frames of film, and not beats


def read_midi(path: Path, part: str | None) -> MidiPart:
    song = midi.read_song(path, read_bytes(path, limits.MIDI_BYTES))
    numbers = range(len(song.tracks))
    lines: list[Line] = []
    signs: dict[int, list[Event]] = {}  # the tempi and metres that hold for each track
    for tracks in [[number] for number in numbers] if song.separate else [list(numbers)]:
        channels, events = play(song, tracks)
        lines += channels
        signs |= dict.fromkeys(tracks, events)
    if not lines:
        return MidiPart(Notes._of([]), tuple(dict.fromkeys(song.warnings)))
    whole = _joined(lines)
    # A channel that was joined to others can still be asked for.
    spare = [line for line in lines if not any(line is one for one in whole)]
    sung = _sung(song, whole, signs)
    candidates = [_candidate(song, line, line is sung) for line in whole] + [
        Candidate((f"channel {line.channel % 16 + 1}",), [], 0, standing=Standing.ON_REQUEST)
        for line in spare
    ]
    line = (whole + spare)[choose_part(path, candidates, part)]
    if len(line.rows) > limits.UNFOLDED_NOTES or line.rows[:, 1].max() > limits.DURATION_S:
        raise TooLongError
    rows = line.rows[np.lexsort((line.rows[:, 2], line.rows[:, 0]))]
    return MidiPart(
        Notes._of(rows[:, :3])._with_top_line(),
        tuple(dict.fromkeys([*song.warnings, *line.warnings])),
        rows[:, 4].astype(int),
        _clock(song, signs[line.track], rows[-1, 3]) if song.counts_beats else None,
    )


def _clock(song: Song, events: list[Event], last_tick: float) -> Clock:
    """With the metres under which notes are played."""
    meters = {0: Meter(4, 4)} | {
        sign.tick: Meter(sign.data[0], 2 ** sign.data[1])
        for sign in events
        if sign.kind == midi.METER and len(sign.data) > 1 and sign.data[0] and sign.data[1] <= 5
    }
    signs = [
        (Fraction(tick, song.division), meter)
        for tick, meter in meters.items()
        if tick <= last_tick
    ]
    ticks = np.unique([0, *(event.tick for event in events if event.kind == midi.TEMPO)])
    ticks = np.append(ticks, ticks[-1] + FAR_Q * song.division)
    return Clock(ticks / song.division, song.seconds(ticks, events), signs, 1 / song.division)


def _overlapping(one: Line, other: Line) -> int:
    """How many notes of the first have another's sounding at their middle."""
    middle_s = one.rows[:, :2].mean(axis=1)
    begun, ended = (np.searchsorted(np.sort(other.rows[:, edge]), middle_s) for edge in (0, 1))
    return int((begun > ended).sum())


def _joined(lines: list[Line]) -> list[Line]:
    """A track's channels are one part where they take turns, or differ only in their tuning."""
    by_track: dict[int, list[Line]] = defaultdict(list)
    for line in lines:
        by_track[line.track].append(line)
    parts: list[Line] = []
    for channels in by_track.values():
        own = _gathered(channels, alike=False)
        if len(own) > 1:  # a band in one track, where one instrument may rest while another plays
            own = _gathered(channels, alike=True)
        parts += own
    return parts


def _gathered(channels: list[Line], *, alike: bool) -> list[Line]:
    """With `alike`, only channels of one program are joined."""
    parts: list[Line] = []
    for line in channels:
        for place, part in enumerate(parts):
            together = max(_overlapping(line, part), _overlapping(part, line))
            in_turn = together <= TOGETHER * min(len(line.rows), len(part.rows))
            same = line.program == part.program
            retuned = same and (line.retuned or part.retuned)
            if (in_turn and (same or not alike)) or retuned:
                parts[place] = replace(
                    part,
                    rows=np.r_[part.rows, line.rows],
                    retuned=part.retuned or line.retuned,
                    warnings=part.warnings + line.warnings,
                )
                break
        else:
            parts.append(line)
    return parts


def _sung(song: Song, lines: list[Line], signs: dict[int, list[Event]]) -> Line | None:
    """The part that moves with the syllables, which may stand in a track of their own."""
    best, most = None, 0.5
    for number, track in enumerate(song.tracks):
        for kind in (midi.LYRIC, midi.TEXT):  # karaoke files have them as plain text
            ticks = np.unique(
                [
                    one.tick
                    for one in track
                    if one.kind == kind and one.data.strip()[:1] not in b"@%"
                ]
            )
            if len(ticks) < (2 if kind == midi.LYRIC else 4):
                continue
            syllable_s = song.seconds(ticks, signs[number])
            for line in lines:
                onset_s = np.unique(line.rows[:, 0])
                after = np.searchsorted(onset_s, syllable_s)
                near_s = (
                    abs(onset_s[at.clip(0, len(onset_s) - 1)] - syllable_s)
                    for at in (after - 1, after)
                )
                met = (np.minimum(*near_s) < 2 * CHORD_S).sum()
                # Of parts that meet them all, the sung one has the fewest notes besides.
                fit = met / len(ticks) * (0.6 + 0.4 * min(met / len(line.rows), 1))
                fit *= kind == midi.LYRIC or met > len(onset_s) / 4  # and not chord names
                fit += 0.3 * (fit > 0.5 and line.track == number)
                best, most = (line, fit) if fit > most else (best, most)
    return best


def _candidate(song: Song, line: Line, sung: bool) -> Candidate:
    named = (
        one.data for one in song.tracks[line.track] if one.kind in (midi.NAME, midi.INSTRUMENT)
    )
    return Candidate(
        (decode(next(named, b"")).strip(), program_to_instrument_name(line.program)),
        line.rows[:, 2].tolist(),
        len(np.unique(np.rint(line.rows[:, 0] / CHORD_S))),
        standing=Standing.FIRST if sung else Standing.USUAL,
    )
