"""How like each eighth note is to those before it."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from melograph.analysis.sets.chroma import by_lag, contrasts
from melograph.analysis.sets.pulse import Grid
from melograph.model.sound import blocks
from melograph.model.units import Floats
from melograph.writing.pulse.evidence import Evidence

MOST_LAG = 1000  # eighths: six doubled parts of a slip jig, and a little
FAINTEST = 0.3  # a repeat is never expected to be less alike than this
SAME = 0.55  # of a true repeat's likeness: more speaks for one part, less for two


@dataclass(frozen=True)
class Heard:
    grid: Grid
    chroma: Floats  # of each eighth
    tones: Floats  # the same without what lasts, such as the key or a drone, at unit length
    level: Floats  # how alike true repeats are around each eighth


def hear_eighths(evidence: Evidence, grid: Grid) -> Heard:
    edges_s = grid.edges_s + 0.01
    chroma = evidence.between(edges_s[:-1], edges_s[1:])
    tones = contrasts(chroma, 65)
    best = np.zeros(len(tones), dtype=np.float32)
    for first, stop in blocks(len(tones), 4096):
        lagged = uniform_filter1d(by_lag(tones, first, stop, MOST_LAG)[:, 24:], 32, axis=0)
        best[first:stop] = lagged.max(axis=1)
    level = median_filter(maximum_filter1d(best, 161), 129, mode="nearest")
    return Heard(grid, chroma, tones, np.maximum(level, FAINTEST))


def running_gains(heard: Heard, evidence: Evidence) -> Floats:
    """By eighth and lag, the running sum of the evidence that the music repeats, in seconds of
    perfect match. What lies beyond the input's ends counts neither way."""
    edges_s, count = heard.grid.edges_s, len(heard.grid)
    inside = (edges_s[:-1] > evidence.start_s - 0.05) & (edges_s[1:] < evidence.end_s + 0.05)
    weights = (np.diff(edges_s) * inside).astype(np.float32)
    gains = np.zeros((count + 1, MOST_LAG), dtype=np.float32)
    for first, stop in blocks(count, 4096):
        gain = by_lag(heard.tones, first, stop, MOST_LAG) / heard.level[first:stop, None]
        gain -= np.float32(SAME)
        gain *= weights[first:stop, None]
        gain *= np.arange(first, stop)[:, None] - np.arange(MOST_LAG) >= inside.argmax()
        gains[first + 1 : stop + 1] = gains[first] + np.cumsum(gain, axis=0)
    return gains
