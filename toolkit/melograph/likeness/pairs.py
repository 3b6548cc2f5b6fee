"""The distance between two melodies, which depends on those two alone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melograph.likeness.following import OUTSIDE, Shelf, costs
from melograph.likeness.outline import BINS, PITCH, Outline
from melograph.model.units import Floats, Ints

COARSE, FINE, SHAPE, SKETCH = range(4)  # as in `Views`
KEYS = 3  # transpositions tried
VIEW_WEIGHTS = np.array([0.3, 0.58, 0.12], dtype=np.float32)  # coarse, fine, shape
FAR_FROM_MEAN = 0.01  # what a squared semitone between the mean pitches costs a transposition
NOTHING = -float(np.log(OUTSIDE))  # the cost of a melody that the other does not explain at all
_ROLLS = (np.arange(BINS)[:, None] + np.arange(BINS)) % BINS


def likely_shifts(scale: Floats, scales: Floats, above: Floats, count: int) -> Floats:
    """For each of `scales`, the semitones up that best lay it on `scale`. `above` is how far the
    mean pitch of that lies above each, which settles the octave."""
    shared = scales @ scale[_ROLLS]
    shifts = np.arange(BINS) * 12 / BINS
    shifts = shifts + 12 * np.rint((above[:, None] - shifts) / 12)
    peak = (shared >= np.roll(shared, 1, axis=1)) & (shared > np.roll(shared, -1, axis=1))
    merit = shared + peak - FAR_FROM_MEAN * (shifts - above[:, None]) ** 2
    return np.take_along_axis(shifts, np.argsort(-merit, axis=1)[:, :count], axis=1)


class Melodies:
    """Outlines made ready for many comparisons."""

    def __init__(self, outlines: Sequence[Outline]) -> None:
        self.shelves = [Shelf.of(views) for views in zip(*(o.views for o in outlines), strict=True)]
        self.scales = np.array([one.scale for one in outlines])
        self.means = np.array([one.views.coarse[PITCH].mean() for one in outlines])
        each = np.arange(len(outlines))
        self.own = [costs(shelf, each, each, np.zeros(1)) for shelf in self.shelves]

    def shifts(self, one: int, others: Ints) -> tuple[Floats, Floats]:
        """How far each outline must move up to lie on `one`, and the coarse distance there."""
        tried = self._likely(one, others, KEYS)
        apart = self._apart(COARSE, one, others[:, None], tried)
        return tried[np.arange(len(others)), apart.argmin(axis=1)], apart.min(axis=1)

    def by_view(self, one: int, others: Ints) -> Floats:
        """A row for each of `others`: from 0 for the same melody to 1 for nothing in common."""
        shifts, coarse = self.shifts(one, others)
        fine = self._apart(FINE, one, others, shifts)
        return np.column_stack([coarse, fine, self._apart(SHAPE, one, others, 0 * shifts)])

    def sketched(self, one: int, others: Ints) -> Floats:
        """A rough distance, in about a fifteenth of the time."""
        return self._apart(SKETCH, one, others, self._likely(one, others, 1)[:, 0])

    def _likely(self, one: int, others: Ints, count: int) -> Floats:
        above = self.means[one] - self.means[others]
        return likely_shifts(self.scales[one], self.scales[others], above, count)

    def _apart(self, view: int, one: int, others: Ints, shifts: Floats) -> Floats:
        """Each is heard as a performance of the other, and judged between itself and nothing."""
        shelf, own, this = self.shelves[view], self.own[view], np.array(one)
        there = (costs(shelf, this, others, shifts) - own[one]) / (NOTHING - own[one])
        back = (costs(shelf, others, this, -shifts) - own[others]) / (NOTHING - own[others])
        return ((there + back) / 2).clip(0, 1)
