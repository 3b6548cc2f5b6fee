"""Synthetic occurrences: patterns ornamented, and planted in real flamenco and makam contours."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cache

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d

from benchmarks import data
from melograph.analysis.search.pattern import Pattern
from melograph.loading.soundless import from_contour
from melograph.model.performance import Contour
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Floats, midi_to_hz

Span = tuple[float, float]


@cache
def _real_lines(split: str) -> list[Floats]:
    """Stretches of 6 s; alternate ones are for "train" and "test"."""
    lines = []
    for pattern, source in (("flamenco/*", "accompanied"), ("solo-singing/makam/*/*", "solo")):
        for path in data.files(pattern):
            heard = data.transcribed(path, source=source, meter="free")
            lines += np.array_split(heard.contour.midi, max(len(heard.contour) // 600, 1))
    return [line for line in lines[split == "test" :: 2] if np.isfinite(line).mean() > 0.4]


def ornamented(rng: Generator, pattern: Pattern) -> Floats:
    """Turns, mordents, slides and inserted notes; each length and the tempo off by up to 30%."""
    tempo, pieces = rng.uniform(0.7, 1.3), []
    for note, (midi, length_s) in enumerate(zip(pattern.midi, pattern.length_s, strict=True)):
        line = np.full(max(round(length_s * tempo * rng.uniform(0.7, 1.3) / HOP_S), 6), midi)
        above, below = rng.integers(1, 3), -rng.integers(1, 3)
        kind = rng.choice(
            ["plain", "turn", "mordent", "slide", "inserted"], p=[0.3, 0.2, 0.1, 0.2, 0.2]
        )
        size = round(len(line) * rng.uniform(0.25, 0.6))
        if kind in ("turn", "mordent"):
            figure = [above, 0, below] if kind == "turn" else [above]
            figure = np.repeat(figure, min(max(size // 3, 1), 12))
            at = rng.integers(len(line) - len(figure) + 1)
            line[at : at + len(figure)] += figure
        elif kind == "slide":
            line[:size] = np.linspace(pattern.midi[note - 1] if note else midi - 2, midi, size)
        elif kind == "inserted":
            line = np.append(line, line[: size * rng.integers(2)])  # in its time, or after it
            line[-size:] += rng.choice([above, below, 3, -3])
        pieces.append(line + rng.normal(0, 0.15))
    line = gaussian_filter1d(np.concatenate(pieces), 1.5)
    cycles = rng.uniform(5, 6.5) * HOP_S * np.arange(len(line))
    return line + rng.uniform(0, 0.45) * np.sin(2 * np.pi * cycles)


def opening(pattern: Pattern, count: int = 6) -> Pattern:
    rest_s = (*pattern.rest_s[: count - 1], 0.0)
    return Pattern(pattern.name, pattern.midi[:count], pattern.sounding_s[:count], rest_s)


def planted(
    patterns: list[Pattern], split: str
) -> Iterator[tuple[Pattern, Transcription, list[Span]]]:
    """For each pattern, about a minute of real singing with three occurrences in it."""
    rng, lines = np.random.default_rng(split == "test"), _real_lines(split)
    for pattern in patterns:
        pieces, spans = [], []
        for number, index in enumerate(rng.permutation(len(lines))[:10]):
            pieces.append(lines[index])
            if number % 3 == 1:
                line, start_s = ornamented(rng, pattern), sum(map(len, pieces)) * HOP_S
                pieces.append(line - line.mean() + np.nanmedian(lines[index]) + rng.uniform(-3, 3))
                spans.append((start_s, start_s + len(line) * HOP_S))
        f0_hz = midi_to_hz(np.concatenate(pieces))
        contour = Contour(f0_hz, np.isfinite(f0_hz).astype(float))
        yield pattern, from_contour(contour, Settings(meter="free")), spans
