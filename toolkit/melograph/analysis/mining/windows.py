"""The windows that are searched, in blocks: sixteen that each start one sample after the last."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.analysis.mining.lane_arithmetic import first_bit
from melograph.analysis.mining.lanes import LANES, transpose
from melograph.model.machine.kernels import kernel
from melograph.model.units import Bools, Floats, Ints

LENGTH, BAND = 90, 9  # 2 s, and 10% of it
NARROW = 2 * BAND + 1  # cells in a row of one window's DTW
WIDE = 2 * BAND + LANES  # and of the band that holds the bands of all the windows of a block
MARGIN = LENGTH + BAND + LANES  # samples that a series must have around its windows
COLUMNS = 128  # samples that a block's band crosses, rounded up
SLAB = 2**16  # blocks that are in memory together: about a day of music
WORTH_SORTING = 2**12  # blocks
SKETCH_SAMPLES = 8  # of a segment, by whose sums blocks are sorted; only the speed depends on it


class Windows(NamedTuple):
    """A series at one time scale, and the windows of it that are searched."""

    series: Floats
    starts: Ints  # of the blocks
    masks: Ints  # a bit for each window of a block that counts
    scale: float  # a position here times this is one in the unscaled series


def blocks_of(wanted: Bools) -> tuple[Ints, Ints]:
    """Starts and masks. Each block starts at the first window that the one before does not hold."""
    bits = np.r_[np.packbits(wanted, bitorder="little"), np.zeros(2, np.uint8)]
    starts, masks = np.empty((2, len(wanted) // LANES + 1), dtype=np.int64)
    count = _cover(bits, len(wanted), starts, masks)
    return starts[:count].copy(), masks[:count].copy()


@kernel
def _cover(bits: Ints, size: int, starts: Ints, masks: Ints) -> int:
    place = count = 0
    while place < size:
        at = place >> 3
        three_bytes = bits[at] + 0x100 * bits[at + 1] + 0x10000 * bits[at + 2]
        mask = (three_bytes >> (place & 7)) & 0xFFFF  # the sixteen bits from `place` on
        if mask & 1:
            starts[count], masks[count], count = place, mask, count + 1
        place += LANES if mask & 1 else first_bit(mask | 1 << LANES)
    return count


def like_by_like(series: Floats, starts: Ints) -> Ints:
    """An order of blocks in which neighbours are alike, so that one bound can drop many.

    It is that of a k-d tree: each run is halved along the segment in which it varies most.
    """
    order = np.arange(len(starts))
    if len(starts) < WORTH_SORTING:
        return order
    offsets = np.arange(SKETCH_SAMPLES // 2, LENGTH + SKETCH_SAMPLES, SKETCH_SAMPLES)
    segments = starts[:, None] + offsets
    shapes = np.zeros(segments.shape, np.float32)  # (blocks, segments)
    for sample in range(0, SKETCH_SAMPLES, 2):
        shapes += series[segments + sample]
    for level in range((len(starts) - 1).bit_length(), 4, -1):  # down to runs of 2**4 = LANES
        run, firsts = np.arange(len(starts)) >> level, np.arange(0, len(starts), 1 << level)
        sums, squares = np.add.reduceat(shapes, firsts), np.add.reduceat(shapes**2, firsts)
        counts = np.diff(firsts, append=len(starts))[:, None]
        most_varied = (squares * counts - sums**2).argmax(axis=1)  # a segment for each run
        along = shapes[np.arange(len(starts)), most_varied[run]]
        rising = np.argsort(1e6 * run + along)  # within each run
        order, shapes = order[rising], shapes[rising]
    return order


@kernel
def lay_out(series: Floats, starts: Ints, first: int, stop: int, columns: Floats) -> None:
    """A vector for each sample from `first` after the `starts`, with a start in each lane."""
    for sample in range(first, stop, LANES):
        transpose(columns, sample - first, series, starts, sample)
