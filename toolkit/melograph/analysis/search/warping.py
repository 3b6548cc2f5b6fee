"""Dynamic time warping of one contour against another."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

WARP_COST = 0.02  # semitones, for a step that is not one of each
OCTAVE_COST = 1.5  # within a phrase, a leap of an octave is mostly the tracker's


@kernel(fastmath=True)
def slide(
    phrase: Floats, weights: Floats, line: Floats, far: float, of_slope: float
) -> tuple[Floats, Ints]:
    """For each place of the line, the mean cost of the best path that ends there, and its start.

    A step takes one place of each, or two of either. A pair costs its distance in semitones, and
    `of_slope` times that of its slopes, each at most `far`.
    """
    count, single = len(line), np.float32
    totals, starts = np.full((3, count + 2), single(1e9)), np.zeros((3, count + 2), np.int32)
    totals[2, 1:] = 0
    for place in range(count + 2):
        starts[2, place] = place - 1
    cost, earlier = np.zeros(count + 1, single), np.zeros(count + 1, single)
    slopes, own_slopes = _slopes(line), _slopes(phrase)
    most, share, warp, octave = (
        single(far),
        single(of_slope),
        single(WARP_COST),
        single(OCTAVE_COST),
    )
    for step in range(len(phrase)):
        cost, earlier = earlier, cost
        midi, slope, weight, here = phrase[step], own_slopes[step], weights[step], cost[1:]
        for place in range(count):
            away = abs(line[place] - midi)
            away = min(away, abs(away - single(12)) + octave, most)
            here[place] = weight * (away + share * min(abs(slopes[place] - slope), most))
        total, start = totals[step % 3, 2:], starts[step % 3, 2:]
        wide, wide_start = totals[(step + 2) % 3], starts[(step + 2) % 3]
        tall, tall_start = totals[(step + 1) % 3, 1:], starts[(step + 1) % 3, 1:]
        even, even_start, above = wide[1:], wide_start[1:], earlier[1:]
        for place in range(count):  # without branches, so that it runs in vectors
            best, began = even[place] + here[place], even_start[place]
            slower = wide[place] + single(0.5) * (cost[place] + here[place]) + warp
            faster = tall[place] + above[place] + here[place] + warp
            if_slower, if_faster = wide_start[place], tall_start[place]
            began = if_slower if slower < best else began
            best = min(best, slower)
            start[place] = if_faster if faster < best else began
            total[place] = min(best, faster)
        totals[step % 3, :2] = 1e9
    last = (len(phrase) - 1) % 3
    return totals[last, 2:] / weights.sum(), starts[last, 2:]


@kernel
def _slopes(line: Floats) -> Floats:
    slopes = np.zeros(len(line), np.float32)
    for place in range(1, len(line) - 1):
        slopes[place] = (line[place + 1] - line[place - 1]) / 2
    return slopes


@kernel
def stretch(phrase: Floats, lines: Floats, far: float) -> tuple[Floats, Ints]:
    """Each line against the whole phrase, where any note may be held for any time: the mean cost,
    and where in the line each place of the phrase begins."""
    size, length = len(phrase), lines.shape[1]
    costs, begins = np.zeros(len(lines)), np.zeros((len(lines), size), np.int64)
    total, way = np.full((size + 1, length + 1), np.inf), np.zeros((size, length), np.int8)
    total[0, 0] = 0
    for row in range(len(lines)):
        for step in range(size):
            for place in range(length):
                cost = min(abs(lines[row, place] - phrase[step]), far)
                even, up, along = total[step, place], total[step, place + 1], total[step + 1, place]
                best = min(even + cost, min(up, along) + WARP_COST)
                way[step, place] = 0 if best == even + cost else 1 if up < along else 2
                total[step + 1, place + 1] = best + cost
        costs[row], step, place = total[size, length] / (size + length), size - 1, length - 1
        while step >= 0 and place >= 0:
            begins[row, step], came = place, way[step, place]
            step, place = step - (came != 2), place - (came != 1)
    return costs, begins
