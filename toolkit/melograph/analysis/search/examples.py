"""Several examples of one phrase as one query."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from melograph.analysis.search.likeness import best_apart, cost_of, similarity_of
from melograph.analysis.search.pattern import Pattern, Placement

POWER = -2.0  # of the mean of the costs: the nearest example counts most, but not alone
UNLIKE = 3.0  # the cost of a place for an example that has no match there
FAINTEST = float(similarity_of(np.array(UNLIKE)))
STRICTER = 1.0

Found = tuple[Pattern, Placement]


def together(each: Sequence[Sequence[Found]]) -> Iterator[Found]:
    """From the matches of each example, however poor: those of all, the best first. A match is
    laid out as the example that is nearest to it."""
    every = [one for own in each for one in own]
    if not every:
        return
    first, stop = np.array([placement.edges[[0, -1]] for _, placement in every]).T
    own = cost_of(np.array([placement.similarity for _, placement in every]))
    example = np.repeat(np.arange(len(each)), [len(found) for found in each])
    costs = np.zeros(len(every))
    for row in range(len(every)):
        shared = np.minimum(stop, stop[row]) - np.maximum(first, first[row])
        here = shared >= 0.5 * np.minimum(stop - first, stop[row] - first[row])
        least = np.full(len(each), max(UNLIKE, own[row]))
        np.minimum.at(least, example[here], np.maximum(own[here], own[row]))
        costs[row] = np.mean(np.maximum(least, 1e-6) ** POWER) ** (1 / POWER)
    similarity = similarity_of(costs * STRICTER)
    for row in best_apart(costs, first, stop):
        yield every[row][0], replace(every[row][1], similarity=float(similarity[row]))
