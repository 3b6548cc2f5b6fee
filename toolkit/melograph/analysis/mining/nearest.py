"""The exact nearest windows of many queries, through a cascade of bounds."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from numba import njit

from melograph.analysis.mining.bounds import (
    LENGTH,
    block_bounds,
    distances,
    envelope,
    envelope_bound,
    scratch,
    traits_of,
)  # fmt: skip
from melograph.analysis.mining.lanes import LANES, lowest, store
from melograph.model.units import Bools, Floats, Ints

TILE = 256  # blocks, whose traits stay in the cache while every query visits them
PART = 30  # samples of the query in one partial bound
NO_RADIUS = 1e20
EXITS = ("block envelope", "window envelope", "DTW of parts", "DTW of the block", "full DTW")


class Windows(NamedTuple):
    """A series at one time scale, and the windows of it that are searched."""

    series: Floats
    starts: Ints  # of the blocks
    masks: Ints  # a bit for each window of a block that counts
    scale: float  # a position here times this is one in the unscaled series


class Nearest(NamedTuple):
    """For each seed, rising. Until it is full, the distances are the radius and the places -1."""

    distance: Floats
    place: Ints  # where the window starts, in the unscaled series

    @classmethod
    def none(cls, seeds: int, keep: int, radius: float | Floats = NO_RADIUS) -> Nearest:
        distance = np.zeros((seeds, keep), np.float32)
        distance.T[:] = radius
        return cls(distance, np.full((seeds, keep), -1))


@njit(cache=True, nogil=True)
def blocks_of(wanted: Bools) -> tuple[Ints, Ints]:
    starts, masks = [0][:0], [0][:0]
    for found in np.flatnonzero(wanted):
        place = int(found)
        if not starts or place >= starts[-1] + LANES:
            starts.append(place)
            masks.append(0)
        masks[-1] |= 1 << (place - starts[-1])
    return np.array(starts), np.array(masks)


@njit(cache=True, nogil=True)
def search(
    queries: Floats, own: Ints, near: int, windows: Windows, spacing: int, best: Nearest
) -> Ints:
    """Improve `best`, and count the pairs that leave at each of `EXITS`.

    `queries` is seeds by versions by `LENGTH`. A window that overlaps the seed's `own` place does
    not count, and of those within one stretch of `spacing` samples, only the nearest does.
    """
    seeds, versions, _ = queries.shape
    flat = queries.reshape(-1, LENGTH)
    limits = [envelope(flat[number]) for number in range(len(flat))]
    orders = [_liveliest_first(flat[number]) for number in range(len(flat))]
    reached = np.zeros(len(EXITS), dtype=np.int64)
    work, lanes = scratch(), np.zeros(TILE, dtype=np.float32)
    alive, bounds = np.zeros(TILE, dtype=np.int64), np.zeros(TILE, dtype=np.float32)
    firsts = np.arange(0, len(windows.starts), TILE)
    # The music `near` the seeds has their nearest matches, and so gives a tight limit early.
    for first in firsts[np.argsort(np.abs(windows.starts[firsts] * windows.scale - near))]:
        starts, masks = windows.starts[first : first + TILE], windows.masks[first : first + TILE]
        traits, lows, highs = traits_of(windows.series, starts, masks)
        sizes = masks * 0
        for lane in range(LANES):
            sizes += masks >> lane & 1
        reached[0] += sizes.sum() * seeds * versions
        for number in range(seeds * versions):
            seed, limit = number // versions, best.distance[number // versions, -1]
            query, edges, count = flat[number], limits[number], 0
            for group in range(-(-len(starts) // LANES)):
                store(lanes, group * LANES, envelope_bound(edges, lows, highs, group))
            for block in range(len(starts)):
                alive[count] = block
                count += lanes[block] < limit
            passed, count = count, 0
            for index in range(passed):
                block = alive[index]
                reached[1] += sizes[block]
                alive[count], bounds[count] = block, 0
                count += lowest(envelope_bound(edges, traits, traits, block)) < limit
            for index in range(count):
                reached[2] += sizes[alive[index]]
            for at in orders[number]:
                if count > 2 and limit < NO_RADIUS / 2:
                    count = _sift(
                        query, at, at + PART, windows, starts, alive, bounds, count, limit, work
                    )
            for index in range(count):
                reached[3] += sizes[alive[index]]
                bounds[index] = 0
            if count > 1:
                count = _sift(query, 0, LENGTH, windows, starts, alive, bounds, count, limit, work)
            while count:  # the most promising first, which tightens the limit for the rest
                index = int(bounds[:count].argmin())
                block, bound, count = alive[index], bounds[index], count - 1
                alive[index], bounds[index] = alive[count], bounds[count]
                if bound >= best.distance[seed, -1]:
                    break
                reached[4] += sizes[block] * _measure(
                    query, windows, first + block, bound, own[seed], spacing,
                    best.distance[seed], best.place[seed], work,
                )  # fmt: skip
    return reached - np.append(reached[1:], 0)


@njit(cache=True, nogil=True)
def _liveliest_first(query: Floats) -> Ints:
    """Where the parts start. One that moves much is the hardest to match."""
    stillness = np.zeros(LENGTH // PART)
    for sample in range(1, LENGTH):
        stillness[sample // PART] -= abs(query[sample] - query[sample - 1])
    return PART * np.argsort(stillness)


@njit(cache=True, nogil=True)
def _sift(
    query: Floats, first: int, stop: int, windows: Windows, starts: Ints,
    alive: Ints, bounds: Floats, count: int, limit: float, work: tuple[Floats, Floats],
) -> int:  # fmt: skip
    """Add the bound of a part of the query, and keep the blocks that stay under the limit."""
    kept, chosen = 0, np.empty(LANES, dtype=np.int64)
    for group in range(0, count, LANES):
        size, least = min(LANES, count - group), limit
        for lane in range(size):
            chosen[lane], least = (
                starts[alive[group + lane]] + first,
                min(least, bounds[group + lane]),
            )
        block_bounds(query[first:stop], windows.series, chosen[:size], limit - least, *work)
        for lane in range(size):
            alive[kept], bounds[kept] = alive[group + lane], bounds[group + lane] + work[1][lane]
            kept += bounds[kept] < limit
    return kept


@njit(cache=True, nogil=True)
def _measure(
    query: Floats, windows: Windows, block: int, bound: float, own: int, spacing: int,
    distance: Floats, place: Ints, work: tuple[Floats, Floats],
) -> bool:  # fmt: skip
    """Enter a block's windows among the nearest. False if that needed no DTW."""
    start, limit = windows.starts[block], distance[-1]
    first, last = round(start * windows.scale), round((start + LANES - 1) * windows.scale)
    if max(abs(first - own), abs(last - own)) < LENGTH:
        return False
    if first // spacing == last // spacing:
        limit = distance[_rank_of(place, first, spacing)]
    if bound >= limit:
        return False
    distances(query, windows.series, start, limit, *work)
    for lane in range(LANES):
        value, at = work[1][lane], round((start + lane) * windows.scale)
        if (
            value < min(limit, distance[-1])
            and windows.masks[block] >> lane & 1
            and abs(at - own) >= LENGTH
        ):
            rank = _rank_of(place, at, spacing)
            if value < distance[rank]:
                while rank and distance[rank - 1] > value:
                    distance[rank], place[rank] = distance[rank - 1], place[rank - 1]
                    rank -= 1
                distance[rank], place[rank] = value, at
    return True


@njit(cache=True, nogil=True)
def _rank_of(place: Ints, at: int, spacing: int) -> int:
    """The entry that a window must beat: its stretch's, or else the last."""
    low, last, from_last = at - at % spacing, len(place) - 1, 0
    for rank in range(len(place)):  # at most one is in the stretch; a sum runs in vectors
        from_last += last - rank if np.uint64(place[rank] - low) < np.uint64(spacing) else 0
    return last - from_last
