"""Written melodies for the pulse model: folk tunes, and variants in the rhythms that they lack."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace

import numpy as np
from music21 import common
from numpy.random import Generator

from benchmarks import data
from melograph.model.errors import MelographError
from melograph.model.rhythm import Meter
from melograph.model.units import Floats, Ints
from melograph.notation.perform import play
from melograph.readers.scores.abc import read_tune, split_tunes
from melograph.readers.scores.abc_fields import AbcError
from melograph.writing.pulse.judge import METERS

BOOKS = ("essenFolksong", "oneills1850", "ryansMammoth", "airdsAirs")
_SAME = {"2/2": "4/4", "4/2": "4/4", "3/2": "3/4", "6/4": "6/8", "4/8": "2/4", "9/4": "9/8"}


@dataclass(frozen=True)
class Melody:
    style: str  # song, dance, hornpipe, running or pop
    meter: Meter
    rows: Floats  # onset and length in beats from a bar line, and pitch


def _melody(book: str, text: str) -> Melody | None:
    """Up to its first irregular bar. Reels are brought to eighths in 4/4, however written."""
    sheet = read_tune(split_tunes(text)[0])[0].sheet
    written, bars = sheet.bars[0].meter, [sheet.bars[index] for index in sheet.order]
    if not written or (meter := Meter.parse(_SAME.get(str(written), str(written)))) not in METERS:
        return None
    end_q = -bars[0].length_q if bars[0].length_q < written.bar_q else 0
    for bar in bars:
        shifted = bar.length_q >= written.bar_q and (end_q + bar.length_q) % written.bar_q
        if bar.meter != written or shifted:
            break
        end_q += bar.length_q
    rows = [(one.onset_q, one.end_q - one.onset_q, one.midi) for one in play(sheet)]
    notes = np.array([row for row in rows if row[0] < end_q][:400], dtype=float).reshape(-1, 3)
    if len(notes) < 20 or np.diff(notes[:, 0]).min() <= 0:
        return None
    notes[:, :2] *= meter.beats / float(written.bar_q)
    busy, song = len(notes) / np.ptp(notes[:, 0]), book == BOOKS[0]
    if str(meter) == "2/4" and busy > 2.9 and not song:
        meter, notes, busy = Meter(4, 4), notes * (2, 2, 1), busy / 2
    style = "dance" if not song and busy > (2.2 if meter.compound else 1.55) else "song"
    if style == "dance" and str(meter) == "4/4" and "hornpipe" in text.lower():
        style = "hornpipe"
    if not song and str(meter) == "6/8" and 1.95 < busy <= 2.4:  # a single jig, as a slide
        return Melody("dance", Meter(12, 8), notes)
    return Melody(style, meter, notes)


def _read_books() -> Iterator[Melody]:
    """The half of each book that `folk_tunes` trains on."""
    for book in BOOKS:
        texts = {
            re.sub(r"^X:.*", "X:1", text): None
            for path in sorted((common.getCorpusFilePath() / book).glob("*.abc"))
            for text in re.split(r"(?m)^(?=X:)", path.read_text("latin-1"))[1:]
        }
        for text in list(texts)[::2]:
            with suppress(MelographError, AbcError, IndexError):
                if melody := _melody(book, text):
                    yield melody


def folk_melodies() -> list[Melody]:
    if not (kept := data.SCRATCH / "pulse-tunes.json").exists():
        rows = [(one.style, str(one.meter), one.rows.tolist()) for one in _read_books()]
        kept.write_text(json.dumps(rows))
    return [
        Melody(style, Meter.parse(meter), np.array(rows))
        for style, meter, rows in json.loads(kept.read_text())
    ]


def _with_onsets(melody: Melody, onset: Floats, end: Floats | None = None) -> Melody:
    end = melody.rows[:, :2].sum(axis=1) if end is None else end
    kept = np.r_[True, onset[1:] > np.maximum.accumulate(onset)[:-1] + 1e-6]
    onset, end, midi = onset[kept], end[kept], melody.rows[kept, 2]
    end = np.minimum(np.maximum(end, onset + 0.25), np.append(onset[1:], np.inf))
    return replace(melody, rows=np.c_[onset, end - onset, midi])


def syncopated(rng: Generator, melody: Melody) -> Melody:
    """As in popular song: quick syllables, notes ahead of their beat, and late entries."""
    rows, meter = melody.rows, Meter(4, 4)
    if np.median(rows[:, 1]) >= 1 or (melody.meter.beats == 4 and rng.random() < 0.3):
        rows = rows * (0.5, 0.5, 1)
    onset, step = rows[:, 0].copy(), 0.25 if np.median(rows[:, 1]) < 0.5 else 0.5
    step = 0.25 if rng.random() < 0.25 else step
    gap, length = np.diff(onset, prepend=-9), np.diff(onset, append=onset[-1] + 4)
    # A figure keeps its syncopation when it returns.
    habit = rng.random(rng.choice([16, 32]))[np.rint(onset * 4).astype(int) % 16]
    habit = np.where(rng.random(len(onset)) < 0.25, rng.random(len(onset)), habit)
    rate = rng.uniform(0.1, 0.6) * np.where(length > 2 * step, 1.5, 0.8)
    early = (habit < rate) & (onset % (2 * step) == 0) & (gap > step)
    late = ~early & (onset % 4 == 0) & (gap > 1.2) & (length > step) & (habit > 0.55)
    onset += step * (late * 1.0 - early)
    end = rows[:, :2].sum(axis=1)
    return _with_onsets(Melody("pop", meter, rows), onset, end)


def running(rng: Generator, melody: Melody) -> Melody:
    """As in a baroque double: each beat is broken into steps and chord tones."""
    count = 3 if melody.meter.compound else rng.choice([2, 2, 3, 3, 4, 4])
    meter = melody.meter
    if count == 3 and not meter.compound:
        meter = Meter(3 * min(meter.beats, 4), 8)
    onset = np.arange(np.ceil(melody.rows[0, 0]) * count, melody.rows[-1, 0] * count + 1) / count
    frame = melody.rows[np.searchsorted(melody.rows[:, 0], onset + 1e-6) - 1, 2]
    used = np.bincount(melody.rows[:, 2].astype(int) % 12, minlength=12).argsort()[-7:]
    scale = np.flatnonzero(np.isin(np.arange(128) % 12, used))
    figures = np.cumsum(rng.choice([-5, -3, -2, -2, -1, -1, 1, 1, 2, 2, 3], (4, 4, count)), axis=2)
    figures[..., 0] = 0
    beat = np.floor(onset + 1e-6).astype(int)
    chosen = rng.integers(4, size=len(onset))[beat // (meter.beats * rng.choice([1, 2, 4]))]
    steps = figures[chosen, beat % meter.beats % 4, np.rint(onset * count).astype(int) % count]
    degree = np.searchsorted(scale, frame) + steps
    if rng.random() < 0.6:
        degree = _broken_chords(rng, onset, degree, meter.beats)
    rows = np.c_[onset, np.full(len(onset), 1 / count), scale[degree.clip(0, len(scale) - 1)]]
    # Some beats keep a long note, most often a bar's first.
    plain = rng.random(beat.max() + 1)[beat] < rng.choice([0, 0.05, 0.3]) * (
        1 + (beat % meter.beats == 0)
    )
    rows = rows[~plain | np.isclose(onset, beat)]
    return _with_onsets(Melody("running", meter, rows), rows[:, 0], rows[:, 0] + 1)


def _broken_chords(rng: Generator, onset: Floats, degree: Ints, beats: int) -> Ints:
    """One triad to a bar or to half of one, often from its bass, with runs between its notes."""
    span = beats / 2 if beats == 4 and rng.random() < 0.5 else beats
    harmony, line = np.floor(onset / span + 1e-6), degree.copy()
    figure, bass = rng.integers(0, 2, 0), rng.random()
    for number in np.unique(harmony):
        own = np.flatnonzero(harmony == number)
        if len(figure) != len(own) or rng.random() < 0.55:
            moves = np.repeat(rng.choice([-1, 1], len(own)), rng.integers(1, 5))[: len(own)]
            leaps = np.repeat(rng.random(len(own)) < 0.6, rng.integers(2, 5))[: len(own)]
            figure, at = np.zeros(len(own), int), 0
            for place in range(1, len(own)):
                way = -np.sign(at) if abs(at) > 6 else moves[place]
                at += way
                while leaps[place] and at % 7 not in (0, 2, 4):
                    at += way
                figure[place] = at
            figure[0] -= 7 * (rng.random() < bass)
        line[own] = degree[own[0]] - rng.choice([0, 2, 4]) + figure
    return line


def uneven(rng: Generator, melody: Melody) -> Melody:
    """A simple metre as 5/8, 7/8 or 5/4: one beat of every bar is made longer."""
    beats, eighths = melody.meter.beats, rng.random() < 0.8
    lengths = np.full(beats, 2.0 if eighths else 1.0)
    if beats == 4 and eighths:
        beats, lengths = 2, lengths[:2]
    if not eighths:
        lengths = np.array({2: [2, 2], 3: [2, 1, 1], 4: [1, 1, 1, 1]}[beats], dtype=float)
    lengths[rng.choice([0, beats - 1])] += 1
    edges, total = np.r_[0, np.cumsum(lengths)], int(lengths.sum())

    def moved(place: Floats) -> Floats:
        inside = np.interp(place % beats, np.arange(beats + 1), edges)
        unit = 1 if eighths else 0.5
        return place // beats * total + np.ceil(inside / unit - 0.2) * unit

    changed = replace(melody, meter=Meter(total, 8 if eighths else 4))
    return _with_onsets(changed, moved(melody.rows[:, 0]), moved(melody.rows[:, :2].sum(axis=1)))


def ostinato(rng: Generator, melody: Melody) -> Melody:
    """A few bars over and over, as in much of the world's singing."""
    beats = melody.meter.beats
    span = beats * rng.choice([1, 2, 2, 4] if beats > 2 else [2, 4])
    start = rng.integers(max(int(melody.rows[-1, 0] // span), 1)) * span + melody.rows[0, 0]
    motif = melody.rows[(melody.rows[:, 0] >= start) & (melody.rows[:, 0] < start + span)]
    if len(motif) < 3:
        return melody
    rows = np.concatenate([motif + np.array([turn * span, 0, 0]) for turn in range(24)])
    rows[:, 2] += rng.choice([0, -2, 2], len(rows), p=[0.86, 0.07, 0.07])
    return _with_onsets(replace(melody, rows=rows), rows[:, 0])


def draw_melody(rng: Generator, songs: list[Melody], dances: list[Melody]) -> Melody:
    way = rng.choice(6, p=[0.37, 0.16, 0.2, 0.14, 0.04, 0.09])
    while True:
        source = dances if way == 1 or (way in (3, 4) and rng.random() < 0.3) else songs
        melody = source[rng.integers(len(source))]
        simple = str(melody.meter) in ("2/4", "3/4", "4/4")
        if way == 1:
            if rng.random() < {"9/8": 1, "2/4": 0.4}.get(str(melody.meter), 0.3):
                return melody
        elif way in (0, 5):
            # Songs in three are commoner in these books than in the world.
            if melody.meter.beats in (2, 4) or rng.random() < 0.65:
                return ostinato(rng, melody) if way == 5 else melody
        elif way == 2 and simple and melody.meter.beats != 3:
            return syncopated(rng, melody)
        elif way == 3 and melody.meter.beats in (2, 3, 4):
            return running(rng, melody)
        elif way == 4 and simple:
            return uneven(rng, melody)
