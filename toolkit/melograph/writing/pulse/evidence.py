"""Chroma and attacks, frame by frame, and the onsets that they show."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.ndimage import gaussian_filter1d, map_coordinates, uniform_filter1d

from melograph.model.transcription import CHROMA_HOP_S, CLASS_BINS
from melograph.model.units import Floats


@dataclass(frozen=True)
class Evidence:
    start_s: float
    chroma: Floats  # frames by `CLASS_BINS`
    attacks: Floats

    @property
    def end_s(self) -> float:
        return self.start_s + len(self.chroma) * CHROMA_HOP_S

    def between(self, starts_s: Floats, ends_s: Floats) -> Floats:
        """The mean chroma of each stretch; zero outside the input."""
        first, stop = (
            np.ceil((times_s - self.start_s) / CHROMA_HOP_S).astype(int).clip(0, len(self.chroma))
            for times_s in (starts_s, ends_s)
        )
        total = np.zeros((len(first), CLASS_BINS), dtype=np.float32)
        for step in range(int((stop - first).max(initial=0))):
            inside = first + step < stop
            total[inside] += self.chroma[first[inside] + step]
        return total / np.maximum(stop - first, 1)[:, None].astype(np.float32)

    def onset_at(self, times_s: Floats) -> Floats:
        frames = (times_s - self.start_s) / CHROMA_HOP_S
        return map_coordinates(self.onsets, frames[None], order=1)

    @cached_property
    def onsets(self) -> Floats:
        """Attacks and changes of pitch together, in local standard deviations."""
        smooth = gaussian_filter1d(self.chroma, 0.8, axis=1, mode="wrap")
        padded = np.pad(smooth, ((2, 1), (0, 0)))
        change = np.maximum(padded[3:] - padded[:-3], 0).sum(axis=1)
        return standard(standard(self.attacks) + standard(change))


def standard(curve: Floats) -> Floats:
    centred = curve - gaussian_filter1d(curve, 6)
    spread = np.sqrt(np.maximum(uniform_filter1d(centred.astype(float) ** 2, 200), 0))
    return centred / (spread + 0.2 * spread.mean() + 1e-9)
