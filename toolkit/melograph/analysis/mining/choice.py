"""Motifs chosen among groups of occurrences, so that none is a shifted copy of another."""

from __future__ import annotations

import heapq

import numpy as np

from melograph.analysis.mining.groups import Group, Groups
from melograph.model.machine.kernels import kernel
from melograph.model.units import Bools, Floats, Ints

LONG_FRAMES = 185  # just over 8 s
LONGEST_FRAMES = 920  # twice the longest phrase
TWINS = 0.6  # of the time that either of two motifs covers, the share that both do
SHELF = 128  # frames


class _Taken:
    """Stretches by where they start. `latest` has one for each `SHELF` of frames, and each stretch
    is its first frame, its end, its group and the one that came to its shelf before; 0 is none."""

    def __init__(self, rows: Floats) -> None:
        self.latest = np.zeros(int(rows[:, 1].max(initial=0)) // SHELF + 1, np.int32)
        self.stretches, self._count = np.zeros((len(rows) + 1, 4), np.int32), 1

    def add(self, rows: Floats, group: int) -> None:
        _shelve(rows, group, self.latest, self.stretches, self._count)
        self._count += len(rows)


@kernel(_nrt=False)
def _shelve(rows: Floats, group: int, latest: Ints, stretches: Ints, count: int) -> None:
    for row in range(len(rows)):
        shelf, own = int(rows[row, 0]) // SHELF, stretches[count + row]
        own[0], own[1], own[2], own[3] = rows[row, 0], rows[row, 1], group, latest[shelf]
        latest[shelf] = count + row


@kernel(_nrt=False)
def _first_free(rows: Floats, order: Ints, at: int, latest: Ints, stretches: Ints) -> int:
    """From `at` on in the `order`, the first row that neither repeats nor straddles a stretch that
    is taken, nor lies within two of them."""
    for position in range(at, len(order)):
        first, stop, within = int(rows[order[position], 0]), int(rows[order[position], 1]), 0
        for shelf in range(stop // SHELF, max(first - LONGEST_FRAMES, 0) // SHELF - 1, -1):
            other = latest[shelf]
            while other and within < 2:
                low, high, other = stretches[other, 0], stretches[other, 1], stretches[other, 3]
                shared = min(stop, high) - max(first, low)
                shorter, longer = min(stop - first, high - low), max(stop - first, high - low)
                if shared > 0.3 * shorter:
                    nested = 0.8 * shorter < shared < 0.72 * longer
                    within += int(stop - first < high - low) if nested else 2
        if within < 2:
            return position
    return len(order)


@kernel(_nrt=False)
def _free_among(rows: Floats, order: Ints, latest: Ints, stretches: Ints, free: Bools) -> int:
    """Marks them, and counts them."""
    count = 0
    for position in range(len(order)):
        own = order[position : position + 1]
        free[own[0]] = _first_free(rows, own, np.int64(0), latest, stretches) == 0
        count += free[own[0]]
    return count


def chosen(groups: Groups, fewest: int = 2) -> Groups:
    """The best first. A phrase may hold shorter ones, which are then motifs of their own.

    Very long phrases are chosen apart, since one would straddle many of the usual length.
    """
    typical, merit = groups.rows[groups.firsts], groups.merit
    long, free = typical[:, 1] - typical[:, 0] > LONG_FRAMES, np.zeros(len(groups.rows), bool)
    layers = (np.flatnonzero((long == at) & (groups.counts >= fewest)) for at in (False, True))
    numbers = np.concatenate([_unstraddled(groups, one, merit, fewest, free) for one in layers])
    numbers = numbers[np.argsort(-merit[numbers], kind="stable")]
    kept = np.zeros(len(groups), bool)
    kept[numbers] = True
    return groups.only(free & np.repeat(kept, groups.counts)).taken(np.cumsum(kept)[numbers] - 1)


def _unstraddled(groups: Groups, among: Ints, merit: Floats, fewest: int, free: Bools) -> Ints:
    """The numbers of those that are taken, in turn. A group that loses occurrences waits again with
    less `merit`, and `free` says which it keeps."""
    among = among[np.argsort(-merit[among], kind="stable")]
    typical, taken, at = groups.firsts[among], _Taken(groups.rows), 0
    again: list[tuple[float, int, int]] = []  # with how many occurrences each had left
    numbers: list[int] = []
    while True:
        # What clashes will always clash, so it can be passed over before its turn.
        at = _first_free(groups.rows, typical, at, taken.latest, taken.stretches)
        if at < len(among) and not (again and again[0] < (-merit[among[at]], among[at])):
            number, had, at = int(among[at]), 0, at + 1
        elif again:
            _, number, had = heapq.heappop(again)
        else:
            return np.array(numbers, dtype=np.int64)
        first, stop = groups.edges[number : number + 2].tolist()
        own = np.arange(first, stop)
        count = _free_among(groups.rows, own, taken.latest, taken.stretches, free)
        if count < fewest or not free[first]:
            continue
        left = Group(groups.rows[first:stop][free[first:stop]], groups.worth[own[free[own]]])
        if count == (had or len(own)):
            numbers.append(number)
            taken.add(left.rows, number)
        else:
            merit[number] = left.merit
            heapq.heappush(again, (-float(merit[number]), number, count))


@kernel(_nrt=False)
def _shared_frames(
    rows: Floats, own: float, covered: Floats, latest: Ints, stretches: Ints, shared: Ints
) -> int:
    """With all that is taken; or -1 if the rows are one group's twin. `shared` is left zero."""
    total, twin = 0, False
    for clearing in range(2):
        for row in range(len(rows)):
            first, stop = int(rows[row, 0]), int(rows[row, 1])
            for shelf in range(max(first - LONGEST_FRAMES, 0) // SHELF, stop // SHELF + 1):
                other = latest[shelf]
                while other:
                    group, both = stretches[other, 2], shared[stretches[other, 2]]
                    if clearing:
                        twin |= both > TWINS * (own + covered[group] - both)
                        total, shared[group] = total + both, 0
                    else:
                        low, high = stretches[other, 0], stretches[other, 1]
                        shared[group] += max(min(stop, high) - max(first, low), 0)
                    other = stretches[other, 3]
    return -1 if twin else total


def worth_hearing(groups: Groups) -> Groups:
    """Long, frequent and clear motifs first, by what they add to those before them. A motif that
    covers nearly the same stretches as one before it is merged into that one."""
    covered = groups.sums(groups.rows[:, 1] - groups.rows[:, 0])
    appeal = (np.sqrt(groups.sums(groups.worth) / groups.counts) * covered).tolist()
    waiting = [(-own, number) for number, own in enumerate(appeal)]
    heapq.heapify(waiting)
    taken, tally, numbers = _Taken(groups.rows), np.zeros(len(groups), np.int64), []
    while waiting:
        _, number = heapq.heappop(waiting)
        rows, own = groups[number].rows, float(covered[number])
        shared = _shared_frames(rows, own, covered, taken.latest, taken.stretches, tally)
        if shared < 0:
            continue
        fresh = -appeal[number] * max(1 - 0.7 * shared / own, 0.3), number
        if waiting and fresh > waiting[0]:
            heapq.heappush(waiting, fresh)
            continue
        numbers.append(number)
        taken.add(rows, number)
    return groups.taken(np.array(numbers, dtype=np.int64))
