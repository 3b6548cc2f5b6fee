"""A contour without its silences, and where its singer holds a note or breathes."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, minimum_filter1d, uniform_filter1d

from melograph.model.units import HOP_S, Bools, Floats, Ints

BREATH_S = 0.4  # a silence this long surely parts two phrases
HOLDS_S = (0.25, 0.5, 1.0, 2.0)  # a note counts for less by each of these that it outlasts
HELD_WEIGHT = 0.7


@dataclass(frozen=True, eq=False)
class Voiced:
    """Places are indices of `midi`. `frames` has the contour's frame at each."""

    midi: Floats
    frames: Ints

    @classmethod
    def of(cls, midi: Floats) -> Voiced:
        frames = np.flatnonzero(np.isfinite(midi))
        return cls(median_filter(midi[frames].astype(np.float32), 5, mode="nearest"), frames)

    def __len__(self) -> int:
        return len(self.midi)

    def held(self, length_s: float, within: float = 1.0) -> Bools:
        size, smooth = round(length_s / HOP_S) | 1, uniform_filter1d(self.midi, 9)
        flat = maximum_filter1d(smooth, size) - minimum_filter1d(smooth, size) < within
        return maximum_filter1d(flat, size)

    @cached_property
    def weight(self) -> Floats:
        """How much each place says: 1 in movement, and less the longer its note is held."""
        outlasted = np.sum([self.held(length_s) for length_s in HOLDS_S], axis=0)
        return (HELD_WEIGHT**outlasted).astype(np.float32)

    @cached_property
    def progress(self) -> Floats:
        """A clock that slows in held notes."""
        return np.cumsum(self.weight, dtype=float)

    @cached_property
    def silence_s(self) -> Floats:
        """Before each place, and after the last."""
        inner_s = (np.diff(self.frames) - 1) * HOP_S
        return np.r_[np.inf, inner_s, np.inf]

    @cached_property
    def breath(self) -> Floats:
        """From 0 to 1, how clearly a phrase parts within 0.2 s of each place, and of the end."""
        return maximum_filter1d(np.minimum(self.silence_s / BREATH_S, 1) ** 0.5, 41)

    @cached_property
    def _paused_s(self) -> Floats:
        inner_s = self.silence_s[1:-1]
        return np.r_[0, np.cumsum(np.minimum(inner_s, 3) * (inner_s > 0.3))]

    def paused_s(self, first: Ints, stop: Ints) -> Floats:
        return self._paused_s[stop - 1] - self._paused_s[first]

    def evenly(self, first: Ints, stop: Ints, count: int, margin: int = 0) -> Ints:
        """Stretches by places: `count` within each, and `margin` more to either side."""
        share = (np.arange(-margin, count + margin) + 0.5) / count
        return (first[:, None] + np.outer(stop - first, share)).astype(int).clip(0, len(self) - 1)

    def paced(self, first: Ints, stop: Ints, count: int) -> Ints:
        """As `evenly`, but by `progress`."""
        began, ended = self.progress[first], self.progress[stop - 1]
        wanted = began[:, None] + np.outer(ended - began, (np.arange(count) + 0.5) / count)
        return np.searchsorted(self.progress, wanted).clip(0, len(self) - 1)
