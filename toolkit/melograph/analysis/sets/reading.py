"""One tune laid on a grid, pass by pass, before its type is known."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.analysis.sets.forms import PHRASES, Kernel
from melograph.analysis.sets.pulse import Grid
from melograph.model.units import Floats, Ints


@dataclass(frozen=True)
class Reading:
    grid: Grid
    eighths: int  # of the grid, in a regular part
    letters: str
    passes: list[Ints]  # for each letter, the grid's eighth at each place in the part
    sure: Floats  # the probability of each part's start; the first is the tune's

    @classmethod
    def of_phrases(cls, grid: Grid, kernel: Kernel, starts: Ints) -> Reading:
        places = starts[:, None] + np.arange(kernel.eighths // PHRASES)
        letters, passes = "", []
        while len(places):
            letters += kernel.form[(kernel.entry + len(letters)) % len(kernel.form)]
            part, places = np.split(places, [kernel.phrases(letters[-1])])
            passes.append(part.ravel())
        for letter in set(letters):
            _straighten([one for one, its in zip(passes, letters, strict=True) if its == letter])
        return cls(grid, kernel.eighths, letters, passes, np.ones(len(letters)))

    @property
    def starts_s(self) -> Floats:
        return self.grid.edges_s[[one[0] for one in self.passes]]

    def time_s(self, number: int, share: Floats) -> Floats:
        """The time at shares of a regular part in one pass, with the grid's own swing evened."""
        places, edges_s, group = self.passes[number], self.grid.edges_s, self.grid.group
        within = np.floor(share * self.eighths + 0.3).astype(int).clip(0, len(places) - 1)
        place = places[within] + share * self.eighths - within
        return np.interp(place, np.arange(0, len(edges_s), group), edges_s[::group])

    def times_s(self, share: Floats) -> Floats:
        """The same for every pass that is whole."""
        whole = [number for number, one in enumerate(self.passes) if len(one) >= self.eighths]
        return np.array([self.time_s(number, share) for number in whole])


def _straighten(passes: list[Ints]) -> None:
    """A slip that most passes seem to make was made by the first, which they were matched with."""
    whole = [one for one in passes if len(one) == len(passes[0])]
    slips = np.diff(whole, axis=1) - 1
    usual = np.median(slips, axis=0).astype(int)
    usual *= (slips == usual).mean(axis=0) > 0.5
    for one in passes:
        one -= np.r_[0, np.cumsum(usual)][: len(one)]
