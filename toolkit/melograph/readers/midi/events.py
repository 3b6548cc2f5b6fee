"""The events of a Standard MIDI File, read as forgivingly as players read them.

mido refuses a whole file for one odd byte or an unknown chunk.
"""

from __future__ import annotations

import struct
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

import numpy as np

from melograph.model.errors import InputError
from melograph.model.units import Floats

NOTE_OFF, NOTE_ON, CONTROL, PROGRAM, PRESSURE, BEND = 0x80, 0x90, 0xB0, 0xC0, 0xD0, 0xE0
SYSEX, ESCAPE = 0xF0, 0xF7
# Meta events are told by 0x100 and their type.
TEXT, NAME, INSTRUMENT, LYRIC, PORT, END, TEMPO, METER = (
    0x100 + kind for kind in (0x01, 0x03, 0x04, 0x05, 0x21, 0x2F, 0x51, 0x58)
)
_COMMON_LENGTHS = {0xF1: 1, 0xF2: 2, 0xF3: 1}  # messages of the wire, which stray into files
USUAL_QUARTER_S = 0.5


class Event(NamedTuple):
    tick: int
    kind: int
    channel: int  # from 0, and 16 more for each port
    data: bytes


@dataclass
class Song:
    division: int
    separate: bool  # format 2: each track is a piece of its own
    tracks: list[list[Event]] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    @property
    def counts_beats(self) -> bool:
        """Or else SMPTE frames, on which tempo has no effect."""
        return self.division < 0x8000

    def seconds(self, ticks: Floats, events: list[Event]) -> Floats:
        """By the tempi among `events`, which are in order of time."""
        if not self.counts_beats:
            frames = 256 - (self.division >> 8)
            return ticks / ({29: 30000 / 1001}.get(frames, frames) * (self.division & 255))
        tempi = {0: USUAL_QUARTER_S} | {
            one.tick: int.from_bytes(one.data[:3]) / 1e6
            for one in events
            if one.kind == TEMPO and len(one.data) >= 3 and any(one.data[:3])
        }
        starts, tick_s = np.array(list(tempi)), np.array(list(tempi.values())) / self.division
        start_s = np.r_[0, np.cumsum(np.diff(starts) * tick_s[:-1])]
        under = np.searchsorted(starts, ticks, side="right") - 1
        return start_s[under] + (ticks - starts[under]) * tick_s[under]


def read_song(path: Path, raw: bytes) -> Song:
    at = raw.find(b"MThd")
    if at < 0 or len(raw) < at + 14:
        raise InputError(path, "this MIDI file ends inside its header. Copy it again.")
    size, form, declared, division = struct.unpack_from(">IHHH", raw, at + 4)
    if not division or (division >= 0x8000 and not division & 255):
        raise InputError(path, "this MIDI file gives its ticks no length. Export it again.")
    song, at = Song(division, form == 2), at + 8 + (size if 6 <= size < 64 else 6)
    while at + 8 <= len(raw):
        stop = at + 8 + int.from_bytes(raw[at + 4 : at + 8])
        if raw[at : at + 4] == b"MTrk":
            # Many programs miscount a track's length. Its end mark is to be trusted.
            sound = stop <= len(raw) and raw[stop - 3 : stop] == b"\xff\x2f\x00"
            following = stop if sound else raw.find(b"MTrk", at + 8)
            body = raw[at + 8 : following if following > 0 else len(raw)]
            if not _read_track(song, body) and stop > len(raw) and following < 0:
                raise InputError(
                    path, f"this MIDI file is cut short in track {len(song.tracks)}. Copy it again."
                )
            at = following if following > 0 else len(raw)
        elif raw[at : at + 4].isalnum() and stop <= len(raw):  # a chunk of some maker's own
            at = stop
        elif (at := raw.find(b"MTrk", at + 1)) < 0:
            break
    if not song.tracks:
        raise InputError(path, "this MIDI file has a header but no tracks. Copy it again.")
    if len(song.tracks) < declared:
        song.warnings.append(f"it declares {declared} tracks, and holds {len(song.tracks)}.")
    return song


def _number(body: bytes, at: int) -> tuple[int, int]:
    value = 0
    for place in range(at, at + 5):
        value = value << 7 | body[place] & 127
        if body[place] < 128:
            return value, place + 1
    raise IndexError


def _read_track(song: Song, body: bytes) -> bool:
    """Add a track to the song. False if it has no end mark."""
    events: list[Event] = []
    song.tracks.append(events)
    at = tick = running = port = 0
    try:
        while at < len(body):
            delta, at = _number(body, at)
            tick, status = tick + delta, body[at] if body[at] > 127 else running
            at += body[at] > 127
            if not status:
                raise IndexError
            if status < SYSEX:
                running, kind = status, status & 0xF0
                stop = at + (1 if kind in (PROGRAM, PRESSURE) else 2)
                data = bytes(min(body[place], 127) for place in range(at, stop))
                if kind == NOTE_ON and body[at] > 127:
                    song.warnings.append("notes above the highest key, 127, are left out.")
                else:
                    events.append(Event(tick, kind, 16 * port + (status & 15), data))
            elif status in (SYSEX, ESCAPE, 0xFF):
                kind = 0x100 + body[at] if status == 0xFF else status
                length, at = (0, at) if kind == END else _number(body, at + (status == 0xFF))
                stop = at + length
                data = body[at:stop]
                port = data[0] if kind == PORT and data else port
                if kind == ESCAPE and data[:1] == b"\xf0":
                    kind, data = SYSEX, data[1:]
                if kind == ESCAPE and events and events[-1].kind == SYSEX:  # it goes on
                    events[-1] = events[-1]._replace(data=events[-1].data + data)
                else:
                    events.append(Event(tick, kind, 16 * port, data))
                if kind == END:
                    return True
            else:
                stop = at + _COMMON_LENGTHS.get(status, 0)
            at = stop
    except IndexError:
        at = len(body) + 1
    if at > len(body):
        song.warnings.append(f"track {len(song.tracks)} cannot be read to its end.")
    return False
