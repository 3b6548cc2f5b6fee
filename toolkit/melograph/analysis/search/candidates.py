"""Places worth a close look: a coarse DTW in every key at once, at several speeds."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.ndimage import minimum_filter1d

from melograph.analysis.search.pattern import Pattern
from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

# Contour frames to a coarse one. A usual note is NOTE_FRAMES of these, and may take half or twice
# as many, so it may last from 60 ms to 2.4 s.
STEPS = (3, 7, 15, 30)
NOTE_FRAMES = 4
KEYS = 24  # quarter tones; octaves are alike
CLASSES = 96  # of pitch, in eighths of a semitone
UNIT = 1 << 12  # a cost is kept above the bits that count the frames of its path
FAR = 32  # the cost of a frame two semitones or more from the note
NEVER = 1 << 30
SILENT, WARP = 13, 2
MOST_COST = 0.42  # of FAR, on average
RIVALS = 2  # a place is dropped if this many better ones cover much the same stretch


@cache
def frame_costs() -> Ints:
    """By the class of the distance from the note, or silence, or a rest; and by key."""
    away = abs((np.arange(CLASSES)[:, None] - 4 * np.arange(KEYS) + 48) % CLASSES - 48)
    costs = np.rint(np.interp(away, (2, 16), (0, FAR)))
    return (UNIT * np.r_[costs, np.full((1, KEYS), SILENT), np.full((1, KEYS), 4)]).astype(np.int32)


def classes_of(midi: Floats) -> Ints:
    """-1 where there is no pitch."""
    return np.where(np.isfinite(midi), np.rint(np.nan_to_num(midi) * 8) % CLASSES, -1).astype(int)


def _template(pattern: Pattern) -> Ints:
    length_s = pattern.length_s
    frame_s = max(float(np.median(length_s)) / NOTE_FRAMES, length_s.sum() / 1500)
    sounding = np.maximum(np.rint(np.array(pattern.sounding_s) / frame_s), 1)
    sounding[-1] = min(sounding[-1], 2 * NOTE_FRAMES)  # singers cut the last note short
    rests = np.maximum(np.rint(length_s / frame_s) - sounding, 0) * (np.array(pattern.rest_s) > 0)
    values = np.c_[classes_of(np.array(pattern.midi)), np.full(len(length_s), -1)]
    return np.repeat(values.ravel(), np.c_[sounding, rests].ravel().astype(int))


def candidates(pattern: Pattern, classes: Ints) -> Floats:
    """Rows of first frame, end, the transposition within the octave, and the cost from 0 to 1."""
    template, found = _template(pattern), []
    for step in STEPS:
        packed, key = warp(classes[step // 2 :: step].copy(), template, frame_costs())
        cost = packed // UNIT / (FAR * len(template))
        least = minimum_filter1d(cost, 2 * (len(template) // 5) + 1) if len(cost) else cost
        end = np.flatnonzero((cost == least) & (cost < MOST_COST) & (cost != np.roll(cost, -1)))
        start = end + 1 - packed[end] % UNIT
        found.append(np.c_[start * step, (end + 1) * step, key[end] / 2, cost[end]])
    rows = np.concatenate(found)
    rows = rows[np.argsort(rows[:, 0], kind="stable")]
    rivals = np.zeros(len(rows), dtype=int)
    for apart in range(1, 13):
        one, other = rows[:-apart], rows[apart:]
        shared = np.minimum(one[:, 1], other[:, 1]) - other[:, 0]
        alike = shared > 0.6 * (np.maximum(one[:, 1], other[:, 1]) - one[:, 0])
        rivals[:-apart] += alike & (other[:, 3] < one[:, 3])
        rivals[apart:] += alike & (one[:, 3] <= other[:, 3])
    return rows[rivals < RIVALS]


def warp(classes: Ints, template: Ints, costs: Ints) -> tuple[Ints, Ints]:
    """For each frame, the best path that ends there, as cost * UNIT + length, and its key.

    A step takes one frame of each, or two of either for WARP more.
    """
    rows = np.full((4, (len(template) + 2) * KEYS), NEVER, dtype=np.int32)
    rows[:3, KEYS : 2 * KEYS] = 0  # three take turns, and the last comes before any frame
    # One flat row of costs for each class, so that the inner loop is long and runs in vectors.
    heard = np.arange(CLASSES + 1)[:, None]
    apart = np.where(heard == CLASSES, CLASSES, (heard - template) % CLASSES)
    flat = costs[np.where(template >= 0, apart, -1)].reshape(CLASSES + 1, -1)
    packed, keys = np.zeros(len(classes), dtype=np.int32), np.zeros(len(classes), dtype=np.int8)
    _warp(classes, flat, rows, packed, keys)
    return packed, keys


@kernel
def _warp(classes: Ints, flat: Ints, rows: Ints, packed: Ints, keys: Ints) -> None:
    never = np.int32(NEVER)
    even, slower, faster = np.int32(1), np.int32(WARP * UNIT + 2), np.int32(WARP * UNIT + 1)
    for frame, heard in enumerate(classes):
        cost, now = flat[heard], rows[frame % 3, 2 * KEYS :]
        skipped, before = rows[(frame + 2) % 3], rows[(frame + 2) % 3, KEYS:]
        earlier = rows[(frame + 1) % 3 if frame else 3, KEYS:]
        for cell in range(len(now)):
            best = min(np.int32(before[cell] + even), np.int32(earlier[cell] + slower))
            best = min(best, np.int32(skipped[cell] + cost[cell] + faster))
            now[cell] = min(np.int32(best + cost[cell]), never)
        last, key = len(now) - KEYS, 0
        for other in range(1, KEYS):
            key = other if now[last + other] < now[last + key] else key
        keys[frame], packed[frame] = key, now[last + key]
