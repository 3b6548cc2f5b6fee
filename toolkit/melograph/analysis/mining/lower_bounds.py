"""First-last and LB_Keogh both ways, by segments, for whole blocks: one in each lane.

A trait is the first sample, the last, or a sum over a segment between them: of the windows' samples
in coarse segments, and then of their envelope in fine ones. A box holds the least and the most of
each trait.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from melograph.analysis.mining.lane_arithmetic import (
    below,
    first_bit,
    greater,
    if_less,
    lesser,
    minus,
    outside,
    plus,
    times,
)
from melograph.analysis.mining.lanes import LANES, load, spread, store, transpose
from melograph.analysis.mining.windows import BAND, COLUMNS, LENGTH, NARROW, WIDE, lay_out
from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

COARSE, FINE = 8, 4  # samples to a segment; only the speed depends on them
OF_SAMPLES = 2 + (LENGTH - 2) // COARSE
TRAITS = OF_SAMPLES + (LENGTH - 2) // FINE
BOX = 2 * TRAITS  # vectors


def envelopes(queries: Floats) -> Floats:
    """(queries, TRAITS, 2): the least and the most that a window can have at no cost."""

    def sums(values: Floats, size: int) -> Floats:
        return values[:, 1:-1].reshape(len(values), -1, size).sum(axis=2)

    ends, fine = queries[:, [0, -1]], sums(queries, FINE)
    edges = [
        np.concatenate([ends, sums(extreme(queries, NARROW, mode="nearest"), COARSE), fine], 1)
        for extreme in (minimum_filter1d, maximum_filter1d)
    ]
    return np.ascontiguousarray(np.stack(edges, axis=2))


@kernel
def box_up(series: Floats, starts: Ints, work: Floats, boxes: Floats, box: int) -> None:
    """That box, of the blocks at `starts`. `work` is four times `COLUMNS` vectors."""
    lay_out(series, starts, np.int64(-BAND), np.int64(COLUMNS - BAND), work)
    sums, lows, highs = COLUMNS, 2 * COLUMNS, 3 * COLUMNS
    for column in range(BAND + 1, BAND + LENGTH - COARSE + LANES):
        total = load(work, column)
        for sample in range(1, COARSE):
            total = plus(total, load(work, column + sample))
        store(work, sums + column, total)
    for trait in range(OF_SAMPLES):
        if trait < 2:  # the first sample, or the last
            column = BAND + trait * (LENGTH - 1)
        else:
            column = sums + BAND + 1 + (trait - 2) * COARSE
        low = high = load(work, column)
        for window in range(1, LANES):
            value = load(work, column + window)
            low, high = lesser(low, value), greater(high, value)
        store(boxes, box * BOX + 2 * trait, low)
        store(boxes, box * BOX + 2 * trait + 1, high)
    # The extremes of a band, in two halves: up to a multiple of its width, and on from there.
    for column in range(3 * WIDE - 1, 0, -1):
        value = load(work, column)
        if column % WIDE == WIDE - 1:
            low = high = value
        low, high = lesser(low, value), greater(high, value)
        store(work, lows + column, low)
        store(work, highs + column, high)
    least = most = spread(0.0)
    for sample in range(1, LENGTH - 1):
        value = load(work, sample + WIDE - 1)
        if sample % WIDE == 1:
            low = high = value
        low, high = lesser(low, value), greater(high, value)
        least = plus(least, lesser(low, load(work, lows + sample)))
        most = plus(most, greater(high, load(work, highs + sample)))
        if sample % FINE == 0:
            trait = OF_SAMPLES + sample // FINE - 1
            store(boxes, box * BOX + 2 * trait, least)
            store(boxes, box * BOX + 2 * trait + 1, most)
            least = most = spread(0.0)


@kernel
def box_the_boxes(boxes: Floats, starts: Ints, work: Floats) -> None:
    """The first `LANES` boxes as one more after them, which has one of them in each lane."""
    for box in range(LANES):
        starts[box] = box * BOX * LANES
    for edge in range(BOX):
        transpose(work, 0, boxes, starts, edge * LANES)
        extreme = load(work, 0)
        for lane in range(1, LANES):
            value = load(work, lane)
            extreme = greater(extreme, value) if edge % 2 else lesser(extreme, value)
        store(boxes, LANES * BOX + edge, extreme)


@kernel
def sieve(
    edges: Floats, boxes: Floats, among: int, sizes: Floats, limit: float, passed: Ints,
    counted: Floats,
) -> int:  # fmt: skip
    """Of the boxes with a bit in `among`, those in which a lane stays under the limit.

    For each, `passed` gets a bit for each such lane. The vector `counted` grows by the `sizes` of
    those that pass the query's envelope.
    """
    most, none, count, alive = spread(limit), spread(0.0), load(counted, 0), 0
    while among:
        box, among = first_bit(among), among & among - 1
        ends = odd = even = none  # two sums, so that neither waits for the other
        for trait in range(OF_SAMPLES):
            over = minus(load(boxes, box * BOX + 2 * trait), spread(edges[trait, 1]))
            under = minus(spread(edges[trait, 0]), load(boxes, box * BOX + 2 * trait + 1))
            if trait < 2:
                ends = outside(ends, over, under)
            else:
                odd, even = even, outside(odd, over, under)
        bound = plus(ends, times(plus(odd, even), spread(1 / COARSE)))
        lanes = below(bound, most)
        if lanes:
            count = plus(count, if_less(bound, most, load(sizes, box), none))
            odd = even = none
            for trait in range(OF_SAMPLES, TRAITS):
                at, query_sum = box * BOX + 2 * trait, spread(edges[trait, 0])
                over, under = (
                    minus(load(boxes, at), query_sum),
                    minus(query_sum, load(boxes, at + 1)),
                )
                odd, even = even, outside(odd, over, under)
            lanes &= below(plus(ends, times(plus(odd, even), spread(1 / FINE))), most)
            passed[box], alive = lanes, alive | ((lanes > 0) << box)
    store(counted, 0, count)
    return alive
