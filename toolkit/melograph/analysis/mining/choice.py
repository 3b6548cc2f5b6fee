"""Motifs chosen among groups of occurrences, so that none is a shifted copy of another."""

from __future__ import annotations

import heapq
from bisect import bisect_left, insort
from collections import Counter

import numpy as np

from melograph.analysis.mining.phrases import Group

LONG_FRAMES = 185  # just over 8 s
LONGEST_FRAMES = 920  # twice the longest phrase
TWINS = 0.6  # of the time that either of two motifs covers, the share that both do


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
    """The best first. A phrase may hold shorter ones, which are then motifs of their own.

    Very long phrases are chosen apart, since one would straddle many of the usual length.
    """
    long = [group.rows[0, 1] - group.rows[0, 0] > LONG_FRAMES for group in groups]
    layers = ([one for one, own in zip(groups, long, strict=True) if own == at] for at in (0, 1))
    motifs = [motif for layer in layers for motif in _unstraddled(layer, fewest)]
    return sorted(motifs, key=lambda motif: -motif.merit)


def _unstraddled(groups: list[Group], fewest: int) -> list[Group]:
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


def _covered(group: Group) -> float:
    return float(np.sum(group.rows[:, 1] - group.rows[:, 0]))


def worth_hearing(groups: list[Group]) -> list[Group]:
    """Long, frequent and clear motifs first, by what they add to those before them. A motif that
    covers nearly the same stretches as one before it is merged into that one."""

    def appeal(group: Group) -> float:
        return float(group.worth.mean() ** 0.5 * _covered(group))

    waiting = [(-appeal(group), order) for order, group in enumerate(groups)]
    heapq.heapify(waiting)
    taken: list[tuple[float, float, int]] = []
    motifs = []
    while waiting:
        _, order = heapq.heappop(waiting)
        group, shared = groups[order], Counter[int]()
        for first, stop, _ in group.rows.tolist():
            near = slice(bisect_left(taken, (first - LONGEST_FRAMES,)), bisect_left(taken, (stop,)))
            for low, high, other in taken[near]:
                shared[other] += int(max(min(stop, high) - max(first, low), 0))
        own = _covered(group)
        if any(
            both > TWINS * (own + _covered(groups[other]) - both) for other, both in shared.items()
        ):
            continue
        fresh = -appeal(group) * max(1 - 0.7 * shared.total() / own, 0.3), order
        if waiting and fresh > waiting[0]:
            heapq.heappush(waiting, fresh)
            continue
        motifs.append(group)
        for first, stop, _ in group.rows.tolist():
            insort(taken, (first, stop, order))
    return motifs
