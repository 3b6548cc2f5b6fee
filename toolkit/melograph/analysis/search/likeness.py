"""How the faults of a candidate make a cost, and a cost a similarity."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from melograph.model.found.match import THRESHOLD
from melograph.model.units import Floats, Ints

STEEPNESS = 1.5


class Candidates(NamedTuple):
    """Stretches of a `Voiced` line. Distances add up, and are all 0 for an exact performance.
    Doubts, such as a start in the middle of a breath, only multiply them."""

    edges: Ints  # for each, its first place, any within it, and its end
    shift: Floats  # semitones from the pattern
    distances: dict[str, Floats]
    doubts: dict[str, Floats]

    def costs(self, weights: dict[str, float]) -> Floats:
        distance, doubt = (
            np.sum([weights[name] * values for name, values in faults.items()], axis=0)
            for faults in (self.distances, self.doubts)
        )
        return distance * np.exp(doubt)


def similarity_of(cost: Floats) -> Floats:
    """`cost` is 1 where a match only just passes."""
    return THRESHOLD ** (cost**STEEPNESS)


def cost_of(similarity: Floats) -> Floats:
    return (np.log(np.clip(similarity, 1e-300, 1)) / np.log(THRESHOLD)) ** (1 / STEEPNESS)


def best_apart(costs: Floats, first: Ints, stop: Ints) -> Iterator[int]:
    """The best first, without any that reaches over an eighth of its length into a better one."""
    used = np.zeros(stop.max(initial=0), dtype=bool)
    for row in np.argsort(costs, kind="stable").tolist():
        margin = (stop[row] - first[row]) // 8
        if not used[first[row] + margin : stop[row] - margin].any():
            used[first[row] : stop[row]] = True
            yield row
