"""Blocks that look like a query without any warping. Measured first, they give a tight limit."""

from __future__ import annotations

import numpy as np

from melograph.analysis.mining.lane_arithmetic import if_less, lesser, minus, plus, squared
from melograph.analysis.mining.lanes import LANES, load, spread, store, vectors
from melograph.analysis.mining.windows import COLUMNS, LENGTH, Windows, lay_out
from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

LIKELY = 4 * LANES
SEGMENT = 6  # samples; only the speed depends on it
SEGMENTS = LENGTH // SEGMENT


def likely_blocks(queries: Floats, windows: Windows) -> Ints:
    """(queries, LIKELY): in column n, the best of the blocks whose number is n modulo LIKELY."""
    least = np.full((len(queries), LIKELY), np.inf, np.float32)
    firsts = np.zeros(least.shape, np.int32)
    sums = queries.reshape(len(queries), SEGMENTS, SEGMENT).sum(axis=2)
    starts = windows.starts[: len(windows.starts) // LIKELY * LIKELY]
    _liken(sums, windows.series, starts, vectors(COLUMNS), least, firsts)
    return firsts + np.arange(LIKELY, dtype=np.int64)


@kernel
def _liken(
    sums: Floats, series: Floats, starts: Ints, work: Floats, least: Floats, firsts: Ints
) -> None:
    for first in range(0, len(starts), LANES):
        lay_out(series, starts[first:], np.int64(LANES // 2), np.int64(LANES // 2 + LENGTH), work)
        for segment in range(SEGMENTS):
            total = load(work, segment * SEGMENT)
            for sample in range(1, SEGMENT):
                total = plus(total, load(work, segment * SEGMENT + sample))
            store(work, segment, total)
        for query in range(len(sums)):
            total, at = spread(0.0), (query * LIKELY + first % LIKELY) // LANES
            for segment in range(SEGMENTS):
                gap = minus(load(work, segment), spread(sums[query, segment]))
                total = plus(total, squared(gap))
            best, batch_start = load(least, at), spread(first - first % LIKELY)
            store(firsts, at, if_less(total, best, batch_start, load(firsts, at)))
            store(least, at, lesser(total, best))
