"""The chance of each place for each note, summed over all ways to count through the bars.

The network scores each note by itself. This is the forward-backward pass of a conditional random
field (Lafferty et al. 2001) in which the steps must add up, so that a clear bar line anywhere
settles those around it. The network is trained through it.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.places import ANEW, UNUSUAL, UNWRITTEN, Places

NEGLIGIBLE = 3e-4  # of the likeliest move's weight


class Chances(NamedTuple):
    """With one row a note."""

    log_total: float  # of the weights of all readings
    place: Floats  # that it is written there
    move: Floats  # that it is reached so
    ahead: Floats  # the weight of all that follows it, by the place at which the count stands


def chances(on_place: Floats, by_move: Floats, places: Places, least: float = 0.0) -> Chances:
    """From the weights of places and moves, which are not logarithms here. No step is taken from
    a place with under the `least` share of the weight so far."""
    count, size = on_place.shape
    behind, ahead = np.zeros((2, count, size + 1), np.float32)
    place, move = np.zeros_like(ahead), np.zeros_like(by_move)
    totals, edges = np.ones(count), np.searchsorted(places.meter, range(len(places.meters) + 1))
    _sweep(
        on_place, by_move, least, places.onward, edges, np.zeros(size, np.uint32),
        behind, ahead, totals, np.zeros(size + 1, np.float32), place, move,
    )  # fmt: skip
    return Chances(float(np.log(totals).sum()), place[:, :size], move, ahead[:, :size])


def without_negligible(by_move: Floats) -> Floats:
    kept = by_move >= NEGLIGIBLE * by_move.max(axis=-1, keepdims=True)
    kept[..., UNWRITTEN:] = True
    return by_move * kept


@kernel(fastmath=True)
def _sweep(
    on_place: Floats, by_move: Floats, least: float, onward: Ints, edges: Ints, alive: Ints,
    behind: Floats, ahead: Floats, totals: Floats, landing: Floats, place: Floats, move: Floats,
) -> None:  # fmt: skip
    """Each metre's places lie between two `edges`. Rows are scaled by `totals` to stay in range."""
    count, size = on_place.shape
    zero = np.float32(0)
    for note in range(count):
        before, now, weights, arrived = behind[note - 1], behind[note], by_move[note], place[note]
        for meter in range(len(edges) - 1):
            first, stop, within = np.uint64(edges[meter]), np.uint64(edges[meter + 1]), zero
            for at in range(first, stop):
                within += before[at]
            evenly = weights[ANEW] / size + weights[UNUSUAL] * within / (stop - first)
            for at in range(first, stop):
                arrived[at] = evenly if note else 1 / size
        living = _living(before, least, alive) if note else 0
        for step in range(UNWRITTEN):
            weight, target = weights[step], onward[step]
            for at in alive[: living if weight else 0]:
                arrived[target[at]] += weight * before[at]
        total, stay, here = zero, weights[UNWRITTEN] if note else zero, on_place[note]
        for at in range(size):
            arrived[at] *= here[at]
            now[at] = arrived[at] + stay * before[at]
            total += now[at]
        totals[note], scale = total, np.float32(1) / total
        for at in range(size):
            now[at] *= scale
            arrived[at] *= scale
    for at in range(size):
        ahead[count - 1, at] = 1
    for note in range(count - 1, -1, -1):
        later, here, arrived, everywhere = ahead[note], on_place[note], place[note], zero
        scale = np.float32(1 / totals[note])
        for at in range(size):
            arrived[at] *= later[at]
            landing[at] = here[at] * later[at] * scale
            everywhere += landing[at]
        if not note:
            break
        before, now, weights = behind[note - 1], ahead[note - 1], by_move[note]
        anew, stay = np.float32(weights[ANEW] * everywhere / size), weights[UNWRITTEN] * scale
        move[note, ANEW] = anew
        for meter in range(len(edges) - 1):
            first, stop = np.uint64(edges[meter]), np.uint64(edges[meter + 1])
            within, reached, stayed = zero, zero, zero
            for at in range(first, stop):
                within += before[at]
                reached += landing[at]
                stayed += before[at] * later[at]
            unusual = np.float32(weights[UNUSUAL] * reached / (stop - first))
            move[note, UNUSUAL] += unusual * within
            move[note, UNWRITTEN] += stay * stayed
            for at in range(first, stop):
                now[at] = anew + unusual + stay * later[at]
        living = _living(before, least, alive)
        for step in range(UNWRITTEN):
            weight, target, taken = weights[step], onward[step], zero
            for at in alive[: living if weight else 0]:
                gain = weight * landing[target[at]]
                now[at] += gain
                taken += gain * before[at]
            move[note, step] = taken


@kernel
def _living(shares: Floats, least: float, alive: Ints) -> int:
    count = 0
    for at in range(len(alive)):
        alive[count] = at
        count += shares[at] >= least
    return count
