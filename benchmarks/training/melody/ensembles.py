"""Synthetic ensembles whose every note is known: a tune, and others in its key and its time."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.random import Generator
from pretty_midi import Instrument, PitchBend
from scipy.ndimage import gaussian_filter1d

from benchmarks.training.melodies import RHYTHMS, SCALES
from benchmarks.training.melody import band, effects, sampler
from benchmarks.training.melody.band import add_note
from melograph.model.performance import Contour, Notes
from melograph.model.units import HOP_S, RATE_HZ, Floats

FONTS = [
    str(Path(band.FONT).parent / name)
    for name in ("FluidR3_GM.sf2", "../sf3/MuseScore_General.sf3", "OPL-3_FM_128M.sf2")
]
UNHEARD_FONT = str(Path(band.FONT).with_name("TimGM6mb.sf2"))  # only the benchmarks play it
# General MIDI program: the range of a tune's middle. Choirs are left out, as neither sung nor not.
HELD = {program: middle for program, middle in band.SUSTAINED.items() if program not in (53, 54)}
HELD |= {
    17: (60, 80), 20: (58, 78), 30: (55, 76), 48: (62, 82), 58: (38, 50), 61: (58, 76),
    62: (55, 76), 69: (58, 72), 77: (62, 80), 82: (62, 82), 84: (55, 78), 87: (50, 74),
    90: (58, 78), 109: (62, 76),
}  # fmt: skip
STRUCK = band.PLUCKED | {
    1: (60, 84), 2: (58, 80), 4: (58, 82), 5: (58, 82), 6: (58, 80), 7: (50, 74), 8: (70, 88),
    12: (58, 82), 15: (58, 78), 27: (54, 76), 33: (38, 50), 45: (55, 78), 106: (52, 72),
    108: (60, 80), 114: (60, 78),
}  # fmt: skip
COMMON = (40, 40, 110, 64, 65, 65, 66, 66, 67, 56, 73, 71, 0, 0, 24, 24, 26, 80, 81)
SESSION = {  # program: the octaves that it plays from the fiddle's
    40: [0], 110: [0], 73: [0], 21: [0], 23: [0], 22: [0], 109: [0], 68: [0], 74: [1],
    72: [1], 78: [1], 105: [-1, -1, 0], 25: [-1, 0], 15: [0], 46: [0],
}  # fmt: skip
STYLES = ("guitar", "keys", "pop", "jazz", "parts", "alone", "session")


@dataclass(frozen=True)
class Ensemble:
    lead: Floats
    others: Floats
    tune: Floats  # rows of onset_s, offset_s, midi
    midi: Floats  # the tune with its bends, every 10 ms; 0 in rests
    notes: Floats  # the others' rows


@dataclass(frozen=True)
class Song:
    """A key, a time and a chord for each bar."""

    tonic: int
    scale: tuple[int, ...]
    ticks_s: Floats
    bar: int  # in ticks
    roots: list[int]

    @classmethod
    def random(cls, rng: Generator, length_s: float, quickest_s: float, slowest_s: float) -> Song:
        tick_s, bar = np.exp(rng.uniform(*np.log([quickest_s, slowest_s]))), rng.choice([4, 6, 8])
        tick = np.arange(int(length_s / tick_s) + 24)
        swing = (tick % 2) * rng.choice([0, rng.uniform(0, 0.3)]) * (bar != 6)
        scale = SCALES[rng.choice([0, 0, 1, 2, 4])]
        roots = rng.choice([0, 0, 0, 1, 2, 3, 3, 4, 4, 5, 6], len(tick)).tolist()
        return cls(int(rng.integers(12)), scale, 0.1 + (tick + swing) * tick_s, int(bar), roots)

    def time_s(self, tick: float) -> float:
        return float(np.interp(tick, np.arange(len(self.ticks_s)), self.ticks_s))

    def keys(self, low: float, high: float, tick: float | None = None, size: int = 3) -> list[int]:
        """Those of the scale, or of the chord at a tick."""
        steps = self.scale
        if tick is not None:
            root = self.roots[int(tick // self.bar)]
            steps = tuple(self.scale[(root + 2 * third) % 7] for third in range(size))
        return [key for key in range(int(low), int(high)) if (key - self.tonic) % 12 in steps]

    def line(self, rng: Generator, middle: int, rhythms: tuple, rests: float) -> Floats:
        """A melody that leans on the chords."""
        rows, tick, pitch = [], 0.0, middle + rng.integers(-4, 5)
        leaps, repeats = rng.uniform(1.5, 4.5), rng.uniform(0.1, 0.8)
        while tick < len(self.ticks_s) - 16:
            for value in rhythms[rng.integers(len(rhythms))]:
                on_chord = tick % 2 == 0 and rng.random() < 0.7
                keys = np.array(self.keys(middle - 11, middle + 12, tick if on_chord else None))
                odds = np.exp(-abs(keys - pitch) / leaps - ((keys - middle) / 9) ** 2)
                odds[keys == pitch] *= repeats
                pitch = rng.choice(keys, p=odds / odds.sum())
                chromatic = not on_chord and rng.random() < 0.04
                rows.append((self.time_s(tick), self.time_s(tick + value), pitch - chromatic))
                tick += value
            tick += rng.integers(1, 7) * (rng.random() < rests)
        return np.array(rows)


def _perform(
    rng: Generator, program: int, tune: Floats, *, loose_s: float = 0.008, cuts: float = 0.0
) -> tuple[Instrument, Floats]:
    """A player's own timing, gaps and grace notes, and the rows as played."""
    part, rows = Instrument(int(program)), tune.copy()
    rows[:, 0] += rng.normal(0, loose_s, len(rows)).clip(-0.035, 0.035)
    rows[:, 1] = np.minimum(rows[:, 1] + 0.02, np.append(rows[1:, 0], np.inf))
    detached = rng.choice([0, 0, 0.15, 0.4]) * rng.random(len(rows))
    gaps_s = np.diff(rows[:, :2])[:, 0] * detached + 0.025 * (np.diff(rows[:, 2], append=0) == 0)
    rows[:, 1] = np.maximum(rows[:, 1] - gaps_s, rows[:, 0] + 0.02)
    for onset_s, offset_s, midi in rows:
        if rng.random() < cuts and offset_s - onset_s > 0.1:
            add_note(part, midi + rng.choice([2, 3, 5]), onset_s - 0.01, onset_s + 0.03, 80)
            onset_s += 0.03
        add_note(part, midi, onset_s, offset_s, rng.normal(92, 10))
    return part, rows


def _bend(rng: Generator, part: Instrument, rows: Floats, frames: int, expressive: bool) -> Floats:
    """Mistune the part, with scoops and vibrato if `expressive`. Semitones every 10 ms."""
    bend = np.full(frames, rng.normal(0, 0.08))
    if expressive:
        depth, rate_hz = rng.uniform(0.05, 0.55), rng.uniform(4.5, 7)
        for first, stop in np.rint(rows[:, :2] / HOP_S).astype(int).clip(0, frames):
            time_s = np.arange(stop - first) * HOP_S
            vibrato = depth * np.sin(2 * np.pi * rate_hz * time_s) * np.minimum(time_s / 0.25, 1)
            scoop = (rng.random() < 0.2) * rng.uniform(-1.3, 0.3) * np.exp(-time_s / 0.06)
            bend[first:stop] += vibrato + scoop + rng.normal(0, 0.06)
        bend = gaussian_filter1d(bend, 1).clip(-1.9, 1.9)
    changes = np.flatnonzero(np.diff(bend, prepend=np.inf))
    part.pitch_bends = [PitchBend(int(bend[at] * 4096), at * HOP_S) for at in changes]
    return bend


def _chords(rng: Generator, song: Song, program: int, top: float, size: int = 3) -> Instrument:
    part = Instrument(int(program))
    figure = "held" if program in range(48, 104) else rng.choice(["strum", "strum", "arpeggio"])
    hits, spread_s = rng.random(song.bar) < rng.uniform(0.1, 0.8), rng.uniform(0, 0.012)
    span, ring = rng.uniform(12, 26), rng.uniform(0.6, 3)
    for tick in range(len(song.ticks_s) - 16):
        keys, place = song.keys(max(top - span, 36), max(top, 48), tick, size), tick % song.bar
        following = tick + 1 + int(np.argmax(np.r_[hits[place + 1 :], True]))
        end = min(tick + ring, following)
        if figure == "arpeggio":
            keys, end = [keys[(place * (1 + hits[0])) % len(keys)]], tick + ring
        elif figure == "held" and not place:
            end = tick + song.bar
        elif figure == "held" or (place and not hits[place]):
            continue
        force = rng.normal(80, 10)
        for string, key in enumerate(keys):
            add_note(part, key, song.time_s(tick) + string * spread_s, song.time_s(end), force)
    return part


def _bass(rng: Generator, song: Song, program: int, lowest: int, walking: bool) -> Instrument:
    part, every = Instrument(int(program)), 2 if walking else rng.choice([1, 2, song.bar])
    for tick in range(0, len(song.ticks_s) - 16, every):
        keys = song.keys(lowest, lowest + 12 + 7 * walking, tick, 4 if walking else 1)
        end_s = song.time_s(tick + 0.9 * every)
        add_note(part, rng.choice(keys), song.time_s(tick), end_s, rng.normal(95, 8))
    return part


def _drums(rng: Generator, song: Song, keys: tuple[int, ...]) -> Instrument:
    part = Instrument(0, is_drum=True)
    for key in keys:
        hits = rng.random(song.bar) < (0.8 if key in (42, 51) else 0.3)
        for tick in np.flatnonzero(np.resize(hits, len(song.ticks_s))):
            add_note(part, key, song.time_s(tick), song.time_s(tick) + 0.1, rng.normal(80, 12))
    return part


def thumps(rng: Generator, times_s: Floats, count: int) -> Floats:
    """Feet on a wooden floor, at unit level."""
    time_s, hz = np.arange(RATE_HZ // 4) / RATE_HZ, rng.uniform(45, 140, (3, 1))
    thump = np.sin(2 * np.pi * hz * time_s).sum(axis=0) * np.exp(-time_s / rng.uniform(0.02, 0.07))
    thump += rng.normal(size=len(time_s)) * np.exp(-time_s / 0.006)
    floor = np.zeros(count + len(thump))
    for start in (times_s[times_s * RATE_HZ < count] * RATE_HZ).astype(int):
        floor[start : start + len(thump)] += thump * rng.uniform(0.4, 1)
    return effects.unit_level(floor[:count])


def _others(rng: Generator, song: Song, style: str, program: int, tune: Floats) -> list[Instrument]:
    middle = float(np.median(tune[:, 2]))
    top = np.clip(middle + rng.uniform(-8, 8), 60, 80)
    if style == "guitar":
        return [_chords(rng, song, rng.choice([24, 24, 25, 25, 26, 27]), min(top, 69))]
    if style == "keys":
        keys = rng.choice([0, 0, 0, 1, 4, 6, 21, 46])
        return [_chords(rng, song, keys, top), _bass(rng, song, keys, 36, False)]
    if style == "alone":  # the same guitar or keyboard under its own tune
        bass = _bass(rng, song, program, 40, False)
        return [bass, _chords(rng, song, program, middle - 5)][rng.integers(2) :][
            : rng.integers(1, 3)
        ]
    if style == "jazz":
        keys = _chords(rng, song, rng.choice([0, 0, 0, 4, 26, 11, 16]), top, 4)
        return [keys, _bass(rng, song, 32, 28, True), _drums(rng, song, (51, 38, 44))]
    if style == "pop":
        parts = [
            _chords(rng, song, rng.choice([0, 2, 4, 5, 16, 25, 27, 28, 30, 46]), top),
            _bass(rng, song, rng.choice([33, 34, 35, 36, 38, 39]), 28, False),
            _chords(rng, song, rng.choice([48, 49, 50, 52, 61, 88, 89, 90]), top + 5),
            _drums(rng, song, (36, 38, 42)),
        ]
        return parts[:1] + [part for part in parts[1:] if rng.random() < 0.8]
    parts = []
    for below in (6, 12, 21)[rng.integers(2) :]:
        centre = max(int(middle) - below, 44)
        fitting = [one for one, (low, high) in HELD.items() if low - 4 <= centre <= high]
        line = song.line(rng, centre, ((2,), (2,), (2,), (1, 1), (4,)), 0.01)
        for row in line:  # under the tune
            over = tune[(tune[:, 0] < row[1] - 0.03) & (tune[:, 1] > row[0] + 0.03), 2]
            row[2] -= 12 * (row[2] > over.min(initial=128))
        part, rows = _perform(rng, rng.choice(fitting), line, loose_s=0.02)
        _bend(rng, part, rows, int(rows[-1, 1] / HOP_S), rng.random() < 0.2)
        parts.append(part)
    return parts


def _session(rng: Generator, song: Song, tune: Floats) -> list[Instrument]:
    """Others on the same tune, each with notes of their own now and then."""
    parts = []
    for program in rng.choice([40, 110, 40, 73, 21, *SESSION], rng.integers(1, 6)):
        own = tune[rng.random(len(tune)) > 0.04] + (0, 0, 12 * rng.choice(SESSION[program]))
        for row in own[:-1]:
            if rng.random() < 0.06:
                row[2] = rng.choice(song.keys(row[2] - 4, row[2] + 5))
        own[:, :2] += rng.normal(0, 0.012)
        part, rows = _perform(rng, program, own, loose_s=rng.uniform(0.008, 0.02), cuts=0.1)
        _bend(rng, part, rows, 1, False)
        parts.append(part)
    if rng.random() < 0.4:
        parts.append(_chords(rng, song, rng.choice([24, 25, 25, 0]), 66))
        for note in parts[-1].notes:
            note.velocity = int(note.velocity * 0.75)
    return parts


def ensemble(rng: Generator, length_s: float, style: str, font: str) -> Ensemble:
    """One of `STYLES`. In "parts" the tune is the top of a chorale."""
    ranges, programs = HELD | STRUCK, [*HELD, *STRUCK, *COMMON]
    rhythms, rests, ticks_s = (*RHYTHMS, (1, 1), (1, 1, 1, 1)), 0.1, (0.13, 0.36)
    if style == "session":
        programs, ticks_s = [40, 40, 110, 110, 73, 21, 23], (0.115, 0.22)
    if style == "session" or (style == "guitar" and rng.random() < 0.4):
        rhythms, rests = ((1, 1),) * 9 + ((2,), (2,), (3, 1), (2 / 3,) * 3), 0.01
    if style == "parts":
        programs = [one for one in programs if one in HELD and HELD[one][1] > 70]
        rhythms, rests, ticks_s = ((2,), (2,), (1, 1), (4,), (3, 1)), 0.03, (0.16, 0.45)
    if style == "alone":
        programs = [0, 0, 0, 1, 4, 6, 24, 24, 24, 25, 46]
    song, program = Song.random(rng, length_s, *ticks_s), int(rng.choice(programs))
    low, high = {"session": (69, 76), "parts": (64, 77), "alone": (60, 75)}.get(
        style, ranges[program]
    )
    written = song.line(rng, int(rng.integers(low, high)), rhythms, rests)
    frames = round(length_s / HOP_S)
    lead, tune = _perform(rng, program, written, cuts=0.08 * (style == "session"))
    bend = _bend(rng, lead, tune, frames, program in HELD and rng.random() < 0.5)
    if style == "session":
        parts, tune = _session(rng, song, written), (tune + written) / 2
    else:
        parts = _others(rng, song, style, program, written)
    for part in (lead, *parts):
        part.notes = [note for note in part.notes if note.start < length_s - 0.05]
        for note in part.notes:
            note.end = min(note.end, length_s)
    others = effects.unit_level(sampler.play(parts, length_s, font))
    if style == "session" and rng.random() < 0.6:
        feet_s = song.ticks_s[:: 3 if song.bar == 6 else rng.choice([2, 4])]
        others += thumps(rng, feet_s, len(others)) * rng.uniform(0.1, 0.7)
    notes = [(n.start, n.end, n.pitch) for part in parts if not part.is_drum for n in part.notes]
    late = np.array([0.012, 0.012, 0])  # the samples speak a little late
    tune = tune[tune[:, 0] < length_s - 0.05] + late
    midi = np.nan_to_num(Contour._of_notes(Notes._of(tune), 0, length_s).midi + bend)
    sound = effects.unit_level(sampler.play([lead], length_s, font))
    return Ensemble(sound, others, tune, midi, np.array(notes).reshape(-1, 3) + late)


def shadow(rng: Generator, midi: Floats, font: str) -> Floats:
    """An instrument that slides along a singer's line, given every 10 ms with 0 in rests."""
    fitting = [40, 40, 110, 41, 42, 64, 65, 65, 66, 66, 67, 56, 57, 71, 73, 21, 22, 80, 81, 104, 25]
    part, first, key = Instrument(int(rng.choice(fitting))), 0, 0
    for frame, pitch in enumerate(np.append(midi, 0)):
        if abs(pitch - key) > 1.9:
            if key:
                add_note(part, key, first * HOP_S, frame * HOP_S, rng.normal(92, 8))
            ahead = midi[frame : frame + 12]
            key = (
                round(np.clip(np.median(ahead[ahead > 0]), pitch - 1.3, pitch + 1.3))
                if pitch
                else 0
            )
            first = frame
        if key:
            part.pitch_bends.append(PitchBend(int((pitch - key) * 4096), frame * HOP_S))
    return sampler.play([part], len(midi) * HOP_S, font)


def keyboard_piece(rng: Generator, name: str, length_s: float, font: str) -> Floats:
    """The opening of a piece in music21's corpus, on a piano, a harp or a guitar."""
    part = Instrument(int(rng.choice([0, 0, 0, 0, 1, 6, 24, 24, 25, 46])))
    quarter_s, pedal_s = rng.uniform(0.45, 0.9), rng.choice([0, 0.3, 0.8])
    for onset_q, length_q, midi in _corpus_notes(name):
        onset_s = onset_q * quarter_s + abs(rng.normal(0, 0.01))
        end_s = onset_s + length_q * quarter_s * 0.95 + pedal_s * rng.random()
        add_note(part, midi, onset_s, end_s, rng.normal(50 + midi / 2, 10))
    return sampler.play([part], length_s, font)


@cache
def _corpus_notes(name: str) -> list[tuple[float, float, int]]:
    from music21 import corpus

    chords = corpus.parse(name).stripTies().flatten().notes
    return [
        (float(one.offset), float(one.quarterLength), pitch.midi)
        for one in chords
        for pitch in one.pitches
    ]
