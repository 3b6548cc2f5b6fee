"""Motifs chosen among groups of occurrences, so that none is a shifted copy of another."""

from __future__ import annotations

import heapq
from bisect import bisect_left, insort

import numpy as np

from melograph.analysis.mining.phrases import Group

LONGEST_FRAMES = 400


def clashes(first: float, stop: float, taken: list[tuple[float, float]]) -> bool:
    """Whether a stretch repeats or straddles one that is taken, or lies within two of them."""
    within = 0
    for index in range(bisect_left(taken, (first - LONGEST_FRAMES,)), bisect_left(taken, (stop,))):
        low, high = taken[index]
        shared = min(stop, high) - max(first, low)
        shorter, longer = sorted((stop - first, high - low))
        if shared > 0.3 * shorter:
            if not 0.8 * shorter < shared < 0.72 * longer:
                return True
            within += stop - first < high - low
    return within > 1


def chosen(groups: list[Group], fewest: int = 2) -> list[Group]:
    """The best first. A phrase may hold shorter ones, which are then motifs of their own."""
    waiting = [(-group.merit, order, group) for order, group in enumerate(groups)]
    heapq.heapify(waiting)
    motifs: list[Group] = []
    taken: list[tuple[float, float]] = []
    while waiting:
        _, order, group = heapq.heappop(waiting)
        spans = [(first, stop) for first, stop, _ in group.rows.tolist()]
        if clashes(*spans[0], taken):
            continue
        free = np.array([not clashes(*span, taken) for span in spans])
        if free.sum() < fewest:
            continue
        if free.all():
            motifs.append(group)
            for span in spans:
                insort(taken, span)
        else:
            smaller = Group(group.rows[free], group.worth[free])
            heapq.heappush(waiting, (-smaller.merit, order, smaller))
    return motifs
