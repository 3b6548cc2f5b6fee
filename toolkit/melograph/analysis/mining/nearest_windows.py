"""The exact nearest windows of many queries, through a cascade of bounds.

Each query has a queue before each DTW, which runs only when every lane has something to do.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.analysis.mining.lane_arithmetic import bit_count, first_bit
from melograph.analysis.mining.lanes import LANES, SHORT_LANES, vectors
from melograph.analysis.mining.likely_blocks import LIKELY, likely_blocks
from melograph.analysis.mining.lower_bounds import BOX, box_the_boxes, box_up, envelopes, sieve
from melograph.analysis.mining.window_dtw import block_bounds, distances
from melograph.analysis.mining.windows import BAND, COLUMNS, LENGTH, WIDE, Windows
from melograph.model.machine.kernels import kernel
from melograph.model.sound import blocks
from melograph.model.units import Floats, Ints

# The search is exact, so only its speed depends on these sizes.
TILE = LANES**2  # blocks, whose boxes stay in the cache while every query visits them
PART = 30  # samples of the query in one partial bound
PARTS = 2  # that are tried, the liveliest first
WHOLE, FULL = PARTS, PARTS + 1  # the queues after those of the parts
AT_ONCE = 256  # seeds, whose queues are in memory together
FEW = 4 * LIKELY  # blocks, among which it begins to pay to find the likely ones
NO_RADIUS = 1e20
EXITS = ("block envelope", "window envelope", "DTW of parts", "DTW of the block", "full DTW")


class Nearest(NamedTuple):
    """For each seed, rising. Until it is full, the distances are the radius and the places -1."""

    distance: Floats  # (seeds, keep)
    place: Ints  # where the window starts, in the unscaled series

    @classmethod
    def none(cls, seeds: int, keep: int, radius: float | Floats = NO_RADIUS) -> Nearest:
        distance = np.zeros((seeds, keep), np.float32)
        distance.T[:] = radius
        return cls(distance, np.full((seeds, keep), -1))


def search(
    queries: Floats, seed_places: Ints, near: int, windows: Windows, spacing: int, best: Nearest
) -> Ints:
    """Improve `best`, and count the pairs that leave at each of `EXITS`.

    `queries` is (seeds, versions, LENGTH). A window that overlaps the seed itself does not count,
    and of those within one stretch of `spacing` samples, only the nearest does.
    """
    reached = np.zeros(len(EXITS) + 1, dtype=np.int64)  # the pairs that come to each of them
    # The music `near` the seeds has their nearest matches, and so gives a tight limit early.
    tiles = TILE * np.argsort(abs(windows.starts[::TILE] * windows.scale - near), kind="stable")
    for first, stop in blocks(len(queries), AT_ONCE):
        flat, distance = queries[first:stop].reshape(-1, LENGTH), best.distance[first:stop]
        # A part that moves much is the hardest to match.
        moves = abs(np.diff(flat, prepend=flat[:, :1])).reshape(len(flat), -1, PART).sum(axis=2)
        likely = np.full((len(flat), LIKELY), -1)
        if len(windows.starts) >= FEW and distance.max() > NO_RADIUS / 2:
            likely = likely_blocks(flat, windows)
        queues = (len(flat), FULL + 1, FULL * SHORT_LANES)  # queries, stages, room
        _sweep(
            flat, envelopes(flat), PART * np.argsort(-moves), likely, seed_places[first:stop],
            tiles, *windows, spacing, distance, best.place[first:stop], reached,
            np.zeros(queues, np.int64), np.zeros(queues, np.float32),
            np.zeros(queues[:2], np.int64), np.zeros(SHORT_LANES, np.int64),
            np.zeros(LANES + 1, np.int64),
            *map(vectors, ((LANES + 1) * BOX, LANES + 1, 1, 4 * COLUMNS)),
            vectors(2 * COLUMNS, np.int16),
        )  # fmt: skip
    return -np.diff(np.minimum.accumulate(reached))


@kernel
def _sweep(
    queries: Floats, edges: Floats, parts: Ints, likely: Ints, seed_places: Ints, tiles: Ints,
    series: Floats, starts: Ints, masks: Ints, scale: float,
    spacing: int, distance: Floats, place: Ints, reached: Ints,
    queued: Ints, sums: Floats, counts: Ints, chosen: Ints, passed: Ints,
    boxes: Floats, sizes: Floats, counted: Floats, work: Floats, shorts: Ints,
) -> None:  # fmt: skip
    """The likely blocks, then each tile, and at last what is left in the queues."""
    versions = len(queries) // len(seed_places)
    for turn in range(-1, len(tiles) + 1):
        flushing = not 0 <= turn < len(tiles)
        first = 0 if flushing else tiles[turn]
        size = 0 if flushing else min(TILE, len(starts) - first)
        filled = (size + LANES - 1) // LANES
        for block in range(filled * LANES):
            sizes[block] = bit_count(masks[first + block]) if block < size else 0
            reached[0] += int(sizes[block]) * len(queries)
            chosen[block % LANES] = starts[first + min(block, size - 1)]
            if block % LANES == LANES - 1:
                box_up(series, chosen, work, boxes, block // LANES)
        box_the_boxes(boxes, chosen, work)
        for number in range(len(queries)):
            seed, box, bits = number // versions, 0, 0
            if turn < 0 and likely[number, 0] >= 0:
                for at in range(LIKELY):
                    queued[number, WHOLE, at] = likely[number, at]
                    for step in range(1, 4):
                        reached[step] += bit_count(masks[likely[number, at]])
                counts[number, WHOLE] = LIKELY
            alive, limit = np.int64(1 << LANES), distance[seed, -1]
            for level in range(2):  # the box of the boxes, and then those that it lets by
                alive = sieve(edges[number], boxes, alive, sizes, limit, passed, counted)
                if alive and not level:
                    alive = passed[LANES] & (1 << filled) - 1
            while True:
                count = counts[number, 0]
                while count < SHORT_LANES and (bits or alive):
                    if not bits:
                        box, alive = first_bit(alive), alive & alive - 1
                        bits = passed[box]
                    block, bits = box * LANES + first_bit(bits), bits & bits - 1
                    if likely[number, block % LIKELY] == first + block:
                        reached[1] -= int(sizes[block])
                    elif block < size:
                        reached[2] += int(sizes[block])
                        queued[number, 0, count], count = first + block, count + 1
                counts[number, 0] = count
                if count == SHORT_LANES or flushing:
                    _serve(
                        queries[number], parts[number], seed_places[seed], series, starts, masks,
                        scale, spacing, distance[seed], place[seed], reached, queued[number],
                        sums[number], counts[number], 1 if flushing else SHORT_LANES, chosen, work,
                        shorts,
                    )  # fmt: skip
                if count < SHORT_LANES:
                    break
        for lane in range(LANES):
            reached[1] += int(counted[lane])
            counted[lane] = 0


@kernel
def _serve(
    query: Floats, parts: Ints, seed_place: int, series: Floats, starts: Ints, masks: Ints,
    scale: float, spacing: int, distance: Floats, place: Ints, reached: Ints,
    queued: Ints, sums: Floats, counts: Ints, fewest: int, chosen: Ints, work: Floats, shorts: Ints,
) -> None:  # fmt: skip
    """Each of one query's queues, for as long as it holds the `fewest` that are worth a DTW."""
    for stage in range(FULL):
        while counts[stage] >= fewest:
            size = min(counts[stage], SHORT_LANES)
            counts[stage] = rest = counts[stage] - size
            for lane in range(SHORT_LANES):
                chosen[lane] = starts[queued[stage, rest + min(lane, size - 1)]]
            first = parts[stage] if stage < WHOLE else 0
            stop = first + PART if stage < WHOLE else LENGTH
            step = block_bounds(query, first, stop, series, chosen, distance[-1], work, shorts)
            for lane in range(size):
                block = queued[stage, rest + lane]
                least_steps = max(shorts[WIDE * SHORT_LANES + lane] - 1, 0)
                bound = sums[stage, rest + lane] + least_steps * step
                if stage < WHOLE:
                    at, passes = counts[stage + 1], bound < distance[-1]
                    queued[stage + 1, at], counts[stage + 1] = block, at + passes
                    if stage + 1 < WHOLE:
                        sums[stage + 1, at] = bound
                    else:
                        reached[3] += passes * bit_count(masks[block])
                    continue
                for window in range(LANES if bound < distance[-1] else 0):
                    bound = max(shorts[(BAND + window) * SHORT_LANES + lane] - 1, 0) * step
                    if masks[block] >> window & 1 and bound < distance[-1]:
                        at = round((starts[block] + window) * scale)
                        if abs(at - seed_place) >= LENGTH and (
                            spacing == 1 or bound < distance[_rank_of(place, at, spacing)]
                        ):
                            reached[4] += 1
                            queued[FULL, counts[FULL]] = starts[block] + window
                            counts[FULL] += 1
                if counts[FULL] >= LANES:
                    counts[FULL] -= LANES
                    full, count = queued[FULL, counts[FULL] :], np.int64(LANES)
                    distances(query, series, full, work)
                    _enter(work, full, count, scale, spacing, distance, place)
    if counts[FULL] >= fewest:
        full, count, counts[FULL] = queued[FULL], counts[FULL], 0
        for lane in range(count, LANES):
            full[lane] = full[0]
        distances(query, series, full, work)
        _enter(work, full, count, scale, spacing, distance, place)


@kernel
def _enter(
    measured: Floats, starts: Ints, count: int, scale: float, spacing: int, distance: Floats,
    place: Ints,
) -> None:  # fmt: skip
    """So many windows among the nearest."""
    for lane in range(count):
        value, at = measured[lane], round(starts[lane] * scale)
        if value >= distance[-1]:
            continue
        beaten, rank = _rank_of(place, at, spacing), 0
        if value < distance[beaten]:
            for entry in range(len(distance)):
                rank += distance[entry] <= value
            for entry in range(beaten, rank, -1):
                distance[np.uintp(entry)] = distance[np.uintp(entry - 1)]
            for entry in range(beaten, rank, -1):
                place[np.uintp(entry)] = place[np.uintp(entry - 1)]
            distance[rank], place[rank] = value, at


@kernel
def _rank_of(place: Ints, at: int, spacing: int) -> int:
    """The entry that a window must beat: its stretch's, or else the last."""
    low, last, from_last = at - at % spacing, len(place) - 1, 0
    for rank in range(len(place)):  # at most one is in the stretch; a sum runs in vectors
        from_last += last - rank if np.uint64(place[rank] - low) < np.uint64(spacing) else 0
    return last - from_last
