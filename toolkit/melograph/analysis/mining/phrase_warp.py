"""A phrase of any length looked for in a line, by subsequence DTW on capped cents."""

from __future__ import annotations

import numpy as np
from numba import njit

from melograph.model.units import Floats, Ints

STEP = 2  # samples to a frame here
UNIT = 1 << 10  # a cost is kept above the bits that count the frames of its path
FAR_CENTS, WARP_CENTS = 350, 12


def frames_of(cents: Floats) -> Ints:
    return np.rint(cents[: len(cents) // STEP * STEP].reshape(-1, STEP).mean(axis=1)).astype(
        np.int32
    )


@njit(cache=True, nogil=True)
def warp_rows(phrase: Ints, line: Ints, wanted: Ints, octaves: bool) -> Ints:
    """After each `wanted` number of the phrase's frames, the best path to every frame of the line,
    as cost * UNIT + length. A step takes one frame of each, or two of either."""
    never, count = np.int32(1 << 30), len(line)
    rows, found = np.full((3, count + 2), never), np.zeros((len(wanted), count), dtype=np.int32)
    rows[2, 1:] = 0
    cost, earlier_cost = np.zeros(count + 1, np.int32), np.zeros(count + 1, np.int32)
    far, slower, faster = (
        np.int32(FAR_CENTS),
        np.int32(WARP_CENTS * UNIT + 2),
        np.int32(WARP_CENTS * UNIT + 1),
    )
    folded = (line % 1200).astype(np.int32) if octaves else line
    around = np.int32(1200 if octaves else 1 << 20)
    for step in range(wanted[-1]):
        cost, earlier_cost = earlier_cost, cost
        cents = np.int32(phrase[step] % 1200 if octaves else phrase[step])
        for frame in range(count):
            away = np.int32(abs(np.int32(folded[frame] - cents)))
            cost[frame + 1] = min(away, np.int32(around - away), far) * np.int32(UNIT)
        now, skipped, twice = rows[step % 3, 2:], rows[(step + 2) % 3], rows[(step + 1) % 3, 1:]
        before, here, above = skipped[1:], cost[1:], earlier_cost[1:]
        for frame in range(count):
            # A frame that is stepped over counts half, so that nothing can hide there.
            wide = np.int32(
                skipped[frame] + slower + (np.int32(cost[frame] - here[frame]) >> 1 & -UNIT)
            )
            best = min(
                np.int32(before[frame] + 1), wide, np.int32(twice[frame] + above[frame] + faster)
            )
            now[frame] = min(np.int32(best + here[frame]), never)
        rows[step % 3, :2] = never
        for index in np.flatnonzero(wanted == step + 1):
            found[index] = now
    return found


@njit(cache=True, nogil=True)
def best_apart(packed: Ints, frames: int, limit_cents: float, ends: Floats, own: int) -> Floats:
    """Rows of first frame, end and distance, best first, that overlap nothing and hold no pause."""
    stops = np.flatnonzero(packed < limit_cents * frames * UNIT) + 1
    taken, rows = np.zeros(len(packed), dtype=np.bool_), np.zeros((len(stops), 3))
    taken[max(own, 0) : max(own + frames, 0)] = True
    count = 0
    for stop in stops[np.argsort(packed[stops - 1])]:
        first = stop - packed[stop - 1] % UNIT
        if not taken[first + 3 : stop - 3].any() and np.isfinite(ends[first + 5 : stop - 4]).all():
            taken[first:stop] = True
            rows[count], count = (
                (float(first), float(stop), packed[stop - 1] // UNIT / frames),
                count + 1,
            )
    return rows[:count]
