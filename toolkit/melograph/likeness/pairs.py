"""The distance between two melodies, which depends on those two alone."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melograph.likeness.following import OUTSIDE, Shelf, costs
from melograph.likeness.outline import BINS, PITCH, Outline
from melograph.model.units import Floats, Ints

COARSE, FINE, SHAPE, SKETCH = range(4)  # as in `Views`
KEYS = 3  # transpositions tried
VIEW_WEIGHTS = np.array([0.3, 0.58, 0.12], dtype=np.float32)  # coarse, fine, shape
FAR_FROM_MEAN = 0.01  # what a squared semitone between the mean pitches costs a transposition
LONGER = 2.0  # a melody of so many times the other's moves may be several verses of it
AT_LENGTH = 1.3  # what a distance is multiplied by when read so, as strangers too come nearer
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


class _Laid(NamedTuple):
    """How each pair is best laid together."""

    ones: Ints  # places on the shelves
    others: Ints
    shifts: Floats
    apart: Floats


class Melodies:
    """Outlines made ready for many comparisons."""

    def __init__(self, outlines: Sequence[Outline]) -> None:
        views = [one.views for one in outlines]
        self.at_length = np.arange(len(outlines))  # where on the shelves that reading is
        for number, one in enumerate(outlines):
            if one.at_length:
                self.at_length[number] = len(views)
                views.append(one.at_length)
        self.shelves = [Shelf.of(own) for own in zip(*views, strict=True)]
        self.scales = np.array([one.scale for one in outlines])
        self.means = np.array([one.views.coarse[PITCH].mean() for one in outlines])
        self.lengths = np.log([one.moves for one in outlines])

    def shifts(self, one: int, others: Ints) -> Floats:
        """How many semitones each outline must move up to lie on `one`."""
        return self._laid(COARSE, one, others, KEYS).shifts

    def by_view(self, one: int, others: Ints) -> Floats:
        """A row for each of `others`: from 0 for the same melody to 1 for nothing in common."""
        ones, twos, shifts, coarse = self._laid(COARSE, one, others, KEYS)
        fine = self._apart(FINE, ones, twos, shifts)
        return np.column_stack([coarse, fine, self._apart(SHAPE, ones, twos, 0 * shifts)])

    def sketched(self, one: int, others: Ints) -> Floats:
        """A rough distance, in about a fifteenth of the time."""
        return self._laid(SKETCH, one, others, 1).apart

    def _laid(self, view: int, one: int, others: Ints, keys: int) -> _Laid:
        above, row = self.means[one] - self.means[others], np.arange(len(others))
        shifts = likely_shifts(self.scales[one], self.scales[others], above, keys)
        ones = np.broadcast_to([one, self.at_length[one]], (len(others), 2))
        twos = np.column_stack([others, self.at_length[others]])
        again = abs(self.lengths[others] - self.lengths[one]) > np.log(LONGER)
        apart = np.full((len(others), 2, keys), np.inf, dtype=np.float32)
        apart[:, 0] = self._apart(view, ones[:, :1], twos[:, :1], shifts)
        apart[again, 1] = self._apart(view, ones[again, 1:], twos[again, 1:], shifts[again])
        way, key = np.divmod(apart.reshape(-1, 2 * keys).argmin(axis=1), keys)
        return _Laid(ones[row, way], twos[row, way], shifts[row, key], apart[row, way, key])

    def _apart(self, view: int, ones: Ints, others: Ints, shifts: Floats) -> Floats:
        """Each is heard as a performance of the other, and judged between itself and nothing."""
        shelf, shares = self.shelves[view], []
        for sung, model, moved in ((ones, others, shifts), (others, ones, -shifts)):
            own = shelf.own_costs(sung)
            shares.append((costs(shelf, sung, model, moved) - own) / (NOTHING - own))
        weight = np.where(np.maximum(ones, others) < len(self.means), 0.5, AT_LENGTH / 2)
        return (weight * (shares[0] + shares[1])).clip(0, 1).astype(np.float32)
