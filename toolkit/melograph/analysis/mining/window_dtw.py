"""Banded DTW on squared cents: exact for sixteen windows, or as a lower bound for 32 blocks."""

from __future__ import annotations

import numpy as np

from melograph.analysis.mining.lane_arithmetic import (
    SHORT_MOST,
    SHORT_SQUARE,
    cell,
    lesser,
    minus,
    narrowed,
    times,
)
from melograph.analysis.mining.lanes import LANES, load, spread, store
from melograph.analysis.mining.windows import BAND, COLUMNS, LENGTH, NARROW, WIDE, lay_out
from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

FAR = np.float32(1e15)  # in cents; its square is still finite
NEVER = np.float32(1e37)
STEPS = 3000  # that the limit has in int16: more lose less to rounding, and clip the pitches sooner
# Cutting two pitches to whole numbers widens their gap by less than 1, so over the 200 cells of the
# longest path, a cost grows by less than this share and one step.
ROUNDING = 0.005


@kernel
def _advance(notes: Floats, columns: Floats, width: int, never: float, row: Floats) -> None:
    """Move `row`, which runs along the band, past the `notes`.

    Three go at once, since each cell must wait for the one before.
    """
    shut = spread(never)
    store(row, width, shut)
    for at in range(0, len(notes), 3):
        note_1, note_2, note_3 = spread(notes[at]), spread(notes[at + 1]), spread(notes[at + 2])
        above, value = load(row, 2), load(columns, at + 1)
        left = cell(load(row, 0), load(row, 1), shut, minus(load(columns, at), note_1))
        upper = cell(load(row, 1), above, left, minus(value, note_1))
        middle, lower = cell(left, upper, shut, minus(value, note_2)), shut
        for here in range(2, width):
            diagonal, above, value = above, load(row, here + 1), load(columns, at + here)
            left, upper = upper, cell(diagonal, above, upper, minus(value, note_1))
            left, middle = middle, cell(left, upper, middle, minus(value, note_2))
            lower = cell(left, middle, lower, minus(value, note_3))
            store(row, here - 2, lower)
        value = load(columns, at + width)
        left, middle = middle, cell(upper, upper, middle, minus(value, note_2))
        lower = cell(left, middle, lower, minus(value, note_3))
        store(row, width - 2, lower)
        value = load(columns, at + width + 1)
        store(row, width - 1, cell(middle, middle, lower, minus(value, note_3)))


@kernel
def distances(query: Floats, series: Floats, starts: Ints, work: Floats) -> None:
    """The DTW of the window at each of `starts`, as the first vector of `work`."""
    lay_out(series, starts, np.int64(0), np.int64(LENGTH), work[BAND * LANES :])
    row = work[COLUMNS * LANES :]
    for column in range(BAND):
        store(work, column, spread(FAR))
    for at in range(NARROW):
        store(row, at, spread(0.0 if at == BAND else NEVER))
    _advance(query, work, np.int64(NARROW), NEVER, row)
    store(work, 0, load(row, BAND))


@kernel
def block_bounds(
    query: Floats, first: int, stop: int, series: Floats, starts: Ints, limit: float, work: Floats,
    shorts: Ints,
) -> float:  # fmt: skip
    """One DTW in the wide band bounds all the windows of each block at `starts`.

    It is of the query's samples from `first` to `stop`, and the bounds of separate parts add up.
    `shorts` gets the last row, whose vector `BAND + n` is for window n if the query ends there, and
    then the least of it. One less than any of these, times the number returned, is a lower bound.
    """
    low = high = query[first]
    for sample in range(first, stop):
        low, high = min(low, query[sample]), max(high, query[sample])
    middle = np.float32(low + high) / 2
    scale = (STEPS * SHORT_SQUARE / max(limit, 1.0)) ** 0.5
    columns, notes = shorts[2 * LANES * (WIDE + 1) :], shorts[-LENGTH:][: stop - first]
    for sample in range(stop - first):
        value = (query[first + sample] - middle) * scale
        notes[sample] = int(min(max(value, -SHORT_MOST), SHORT_MOST))
    upper_work, last = work[COLUMNS * LANES :], stop - BAND + WIDE - 1
    lay_out(series, starts, first - BAND, last, work)
    lay_out(series, starts[LANES:], first - BAND, last, upper_work)
    centre, factor = spread(middle), spread(scale)
    for column in range(stop - first + WIDE - 1):
        lower_half, upper_half = (
            minus(load(work, column), centre),
            minus(load(upper_work, column), centre),
        )
        store(columns, column, narrowed(times(lower_half, factor), times(upper_half, factor)))
    for at in range(WIDE):
        opens = first > 0 or BAND <= at < BAND + LANES
        store(shorts, at, spread(np.int16(0 if opens else SHORT_MOST)))
    _advance(notes, columns, np.int64(WIDE), np.int16(SHORT_MOST), shorts)
    margin = BAND if stop == LENGTH else 0
    least = load(shorts, margin)
    for at in range(margin + 1, WIDE - margin):
        least = lesser(least, load(shorts, at))
    store(shorts, WIDE, least)
    return SHORT_SQUARE / scale**2 / (1 + ROUNDING)
