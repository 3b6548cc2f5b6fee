"""Banded DTW on squared cents, and lower bounds on it, for a block of consecutive windows.

A block is `LANES` windows that each start one sample after the last.
"""

from __future__ import annotations

import numpy as np
from numba import njit

from melograph.analysis.mining.lanes import (
    LANES,
    greater,
    lesser,
    lesser_last,
    load,
    lowest,
    minus,
    plus,
    spread,
    store,
    times,
)  # fmt: skip
from melograph.model.units import Floats, Ints

LENGTH, BAND = 90, 9  # 2 s, and 10% of it
SEGMENT = 8
TRAITS = 2 + (LENGTH - 2) // SEGMENT  # the first sample, the last, and the segments between
FAR = np.float32(1e15)  # in cents; its square is still finite
NEVER = np.float32(1e37)
WIDE = 2 * BAND + LANES  # the band that holds the bands of all the windows of a block
MARGIN = LENGTH + BAND + LANES  # samples that a series must have around its windows
_SCALE = np.float32(SEGMENT**-0.5)  # so that a segment's squared gap counts each of its samples


@njit(cache=True, nogil=True)
def envelope(query: Floats) -> Floats:
    """For each trait, the least and the most that a window can have at no cost."""
    limits = np.zeros((TRAITS, 2), dtype=np.float32)
    limits[0], limits[1] = query[0], query[-1]
    for sample in range(1, LENGTH - 1):
        near = query[max(sample - BAND, 0) : sample + BAND + 1]
        limits[2 + (sample - 1) // SEGMENT, 0] += near.min() * _SCALE
        limits[2 + (sample - 1) // SEGMENT, 1] += near.max() * _SCALE
    return limits.ravel()


@njit(cache=True, nogil=True)
def traits_of(series: Floats, starts: Ints, masks: Ints) -> tuple[Floats, Floats, Floats]:
    """Blocks by traits by windows; and their lows and highs, with a block in each lane."""
    traits = np.empty(len(starts) * TRAITS * LANES, dtype=np.float32)
    size = -(-len(starts) // LANES) * TRAITS * LANES
    lows, highs = np.full(size, FAR), np.full(size, -FAR)
    for block, start in enumerate(starts):
        at = block * TRAITS * LANES
        store(traits, at, load(series, start))
        store(traits, at + LANES, load(series, start + LENGTH - 1))
        for segment in range(TRAITS - 2):
            total = spread(0)
            for sample in range(SEGMENT):
                total = plus(total, load(series, start + 1 + segment * SEGMENT + sample))
            store(traits, at + (2 + segment) * LANES, times(total, spread(_SCALE)))
        for trait in range(TRAITS):
            cell = (block // LANES * TRAITS + trait) * LANES + block % LANES
            values = load(traits, at + trait * LANES)
            lows[cell], highs[cell] = lowest(values), -lowest(minus(spread(0), values))
        for lane in range(LANES):
            if not masks[block] >> lane & 1:
                traits[at + lane] = FAR
    return traits, lows, highs


@njit(cache=True, nogil=True, inline="always")
def envelope_bound(limits: Floats, lows: Floats, highs: Floats, row: int) -> Floats:
    """First-last and LB_Keogh by segments, in lanes: of a block's windows, or of whole blocks."""
    total = spread(0)
    for trait in range(TRAITS):
        at = (row * TRAITS + trait) * LANES
        over = minus(load(lows, at), spread(limits[2 * trait + 1]))
        gap = greater(greater(over, minus(spread(limits[2 * trait]), load(highs, at))), spread(0))
        total = plus(total, times(gap, gap))
    return total


@njit(cache=True, nogil=True, inline="always")
def _warp(query: Floats, columns: Floats, row: Floats, width: int, limit: float) -> None:
    """Advance `row`, which runs along the band, over an even number of the query's samples.

    Two rows go at once, since each cell must wait for the one before. Stops past the limit.
    """
    for sample in range(0, len(query), 2):
        this, following = spread(query[sample]), spread(query[sample + 1])
        above, gap = load(row, LANES), minus(load(columns, sample * LANES), this)
        upper = plus(lesser(load(row, 0), above), times(gap, gap))
        lower = spread(NEVER)
        for cell in range(1, width):
            value, diagonal = load(columns, (sample + cell) * LANES), above
            above, left, gap = load(row, (cell + 1) * LANES), upper, minus(value, this)
            upper = plus(lesser_last(lesser(diagonal, above), left), times(gap, gap))
            gap = minus(value, following)
            lower = plus(lesser_last(lesser(left, upper), lower), times(gap, gap))
            store(row, (cell - 1) * LANES, lower)
        gap = minus(load(columns, (sample + width) * LANES), following)
        lower = plus(lesser(upper, lower), times(gap, gap))
        store(row, (width - 1) * LANES, lower)
        if sample % 6 == 4 and lowest(_least(row, width)) >= limit:
            return


@njit(cache=True, nogil=True, inline="always")
def _least(row: Floats, width: int) -> Floats:
    least = load(row, 0)
    for cell in range(1, width):
        least = lesser(least, load(row, cell * LANES))
    return least


@njit(cache=True, nogil=True)
def scratch() -> tuple[Floats, Floats]:
    return (
        np.zeros((LENGTH + WIDE) * LANES, dtype=np.float32),
        np.zeros((WIDE + 1) * LANES, dtype=np.float32),
    )


@njit(cache=True, nogil=True)
def block_bounds(
    part: Floats, series: Floats, starts: Ints, limit: float, columns: Floats, row: Floats
) -> None:
    """One DTW with free ends in the wide band bounds every window of a block.

    Up to `LANES` blocks, one in each lane; the result is the start of `row`. `part` may be any
    stretch of the query, with `starts` moved to match, and the bounds of separate parts add up.
    """
    for lane in range(LANES):
        line = series[starts[min(lane, len(starts) - 1)] - BAND :]
        for sample in range(len(part) + WIDE - 1):
            columns[np.uintp(sample * LANES + lane)] = line[np.uintp(sample)]
    for cell in range(WIDE + 1):
        store(row, cell * LANES, spread(NEVER if cell == WIDE else 0))
    _warp(part, columns, row, WIDE, limit)
    store(row, 0, _least(row, WIDE))


@njit(cache=True, nogil=True)
def distances(
    query: Floats, series: Floats, start: int, limit: float, columns: Floats, row: Floats
) -> None:
    """The DTW of each window of a block, at the start of `row`. It is exact below the limit."""
    for sample in range(-BAND, LENGTH + BAND):
        value = spread(FAR) if sample < 0 else load(series, start + sample)
        store(columns, (sample + BAND) * LANES, value)
    for cell in range(2 * BAND + 2):
        store(row, cell * LANES, spread(0 if cell == BAND else NEVER))
    _warp(query, columns, row, 2 * BAND + 1, limit)
    store(row, 0, load(row, BAND * LANES))
