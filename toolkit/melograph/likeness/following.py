"""How well one melody is explained as a performance of another.

A hidden Markov model walks through the other melody: it may linger or hurry, leap from the end of
a phrase to the start of any, or step outside for a prelude. All walks are summed.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from melograph.likeness.outline import CADENCE, OPENING, PITCH
from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

_f = np.float32
# Tuned on half of the families of each set in docs/figures.md.
PER_SEMITONE = _f(1 / 1.4)
OCTAVE = _f(1.0)  # added to the squared distance of a point that is an octave out
WRONG = _f(0.015)  # the least that a point fits
OUTSIDE = _f(0.2)  # how well any point fits as no part of the other melody
STAY, STEP, SKIP, SKIP_TWO = _f(0.28), _f(0.44), _f(0.24), _f(0.04)
LEAP, LEAP_AT_REST, LEAVE = _f(2e-4), _f(5e-3), _f(1e-3)
MID_PHRASE = _f(0.03)  # a leap lands there so often, against the start of a phrase
ELSEWHERE = _f(0.1)  # it ends where the other does not
_LANES = 16  # places that the processor takes at once; a remainder would take longer than the rest
_TINY = _f(1e-20)  # smaller numbers are slow


class Shelf(NamedTuple):
    """The views of many melodies, end to end."""

    points: Floats
    edges: Ints
    own: Floats  # each one's cost against itself; NaN until it is asked for

    @classmethod
    def of(cls, views: Sequence[Floats]) -> Shelf:
        edges = np.cumsum([0, *(view.shape[1] for view in views)], dtype=np.int64)
        points = np.ascontiguousarray(np.hstack(views), dtype=np.float32)
        return cls(points, edges, np.full(len(views), np.nan, dtype=np.float32))

    def own_costs(self, places: Ints) -> Floats:
        if len(unknown := np.unique(places[np.isnan(self.own[places])])):
            self.own[unknown] = costs(self, unknown, unknown, np.zeros(1))
        return self.own[places]


def costs(shelf: Shelf, sung: Ints, models: Ints, shifts: Floats) -> Floats:
    """For each of `sung`, the surprise at a point, given that one of `models` moved up by that
    one of `shifts`. The three are broadcast."""
    sung, models, shifts = np.broadcast_arrays(sung, models, shifts)
    found = np.empty(sung.size, dtype=np.float32)
    rows = np.empty((6, np.diff(shelf.edges).max() + 3 + _LANES), dtype=np.float32)
    pairs = (np.array(one, dtype=np.int64).ravel() for one in (sung, models))
    _follow(*shelf[:2], *pairs, np.array(shifts, dtype=np.float32).ravel(), rows, found)
    return found.reshape(sung.shape)


@kernel(fastmath=True, error_model="numpy")
def _follow(
    points: Floats,
    edges: Ints,
    sung: Ints,
    models: Ints,
    shifts: Floats,
    rows: Floats,
    found: Floats,
) -> None:
    before, now = rows[0], rows[1]  # a walk's place is 3 further on in these
    pitch, cadence, landing, real = rows[2], rows[3], rows[4], rows[5]
    for pair in range(len(found)):
        first, size = edges[models[pair]], edges[models[pair] + 1] - edges[models[pair]]
        padded, landings = (size + _LANES - 1) // _LANES * _LANES, _f(0)
        for place in range(padded):
            point, real[place] = first + min(place, size - 1), place < size
            pitch[place], cadence[place] = points[PITCH, point], points[CADENCE, point]
            landing[place] = (points[OPENING, point] + MID_PHRASE) * real[place]
            landings += landing[place]
        for place in range(padded + 3):
            before[place] = now[place] = 0
        before[2] = 1
        inside, outside, scale, fit, log_fit = _f(1), _f(0), _f(1), 1.0, 0.0
        start, end = edges[sung[pair]], edges[sung[pair] + 1]
        for point in range(start, end):
            own_pitch, own_cadence = points[PITCH, point] - shifts[pair], points[CADENCE, point]
            leaps = inside * (LEAP + LEAP_AT_REST * points[OPENING, point]) + outside * LEAVE
            leaps /= landings
            outside, inside = (outside + inside * LEAVE) * OUTSIDE, _f(0)
            for place in range(padded):
                off = abs(own_pitch - pitch[place]) * PER_SEMITONE
                octave_off, late = off - _f(12) * PER_SEMITONE, own_cadence - cadence[place]
                near = _f(1) / (
                    _f(1) + min(off * off, octave_off * octave_off + OCTAVE) + late * late
                )
                walks = (
                    before[place + 3] * STAY
                    + before[place + 2] * STEP
                    + before[place + 1] * SKIP
                    + before[place] * SKIP_TWO
                )
                here = (near * near + WRONG) * (walks * scale + leaps * landing[place])
                here *= real[place]
                now[place + 3] = here
                inside += here
            fit *= np.float64(inside + outside)
            if fit < 1e-200:
                fit, log_fit = 1.0, log_fit + np.log(fit)
            scale = _f(1) / (inside + outside)
            inside, outside, before[2] = inside * scale + _TINY, outside * scale + _TINY, 0
            before, now = now, before
        ending = ELSEWHERE + scale * (before[size] + before[size + 1] + before[size + 2])
        found[pair] = -(log_fit + np.log(fit * ending)) / (end - start)
