"""Every place in a bar on which a note may be written, and the steps from one to the next."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np

from melograph.model.rhythm import Meter
from melograph.model.units import Ints

TICKS, EIGHTH = 24, 12  # ticks in a quarter and in an eighth
DIVISIONS = (0, 3, 4, 6, 8, 9)  # of an eighth: thirty-seconds and triplets
# The metres that the network has learned. 2/2, 3/2, 6/4 and 9/4 are these in other values.
METERS = tuple(
    Meter.parse(name)
    for name in (
        *("2/4", "4/4", "3/4", "3/8", "6/8", "9/8", "12/8", "2+3/8", "3+2/8"),
        *("2+2+3/8", "3+2+2/8", "3+2+3/8", "2+2+2+3/8", "2+3+2+2/8", "3+2+2+3/8"),
    )
)
# A note is reached by one of these steps in ticks, or by one of three other moves: it is no
# written note; the step is an unusual one; or the count starts anew, perhaps in another metre.
STEPS = np.r_[3, 4, 6, 8, 9, 12, 15, 16, 18, 20, 21, 24, 27, 28, 30, 32, 33, 36, 40, 42:193:6]
UNWRITTEN, UNUSUAL, ANEW = range(len(STEPS), len(STEPS) + 3)
MOVES = ANEW + 1
MOVE_OF_STEP = np.full(STEPS[-1] + 2, UNUSUAL)  # the last stands for all longer steps
MOVE_OF_STEP[STEPS], MOVE_OF_STEP[0] = np.arange(len(STEPS)), UNWRITTEN


def bar_ticks(meter: Meter) -> int:
    return int(meter.bar_q * TICKS)


@dataclass(frozen=True, eq=False)
class Places:
    """The places of some metres, numbered through one bar of each in turn."""

    meters: tuple[Meter, ...]
    meter: Ints  # for each place, the number of its metre
    tick: Ints  # from the bar line
    bar: Ints  # the ticks in its bar
    at_tick: Ints  # by metre and tick: the place, or -1

    def __len__(self) -> int:
        return len(self.tick)

    @cached_property
    def onward(self) -> Ints:
        """By step and place: where it leads. One past the last place stands for nowhere."""
        reached = self.at_tick[self.meter, (self.tick + STEPS[:, None]) % self.bar]
        return np.where(reached < 0, len(self), reached).astype(np.uint32)


@cache
def places_of(meters: tuple[Meter, ...] = METERS) -> Places:
    bars = np.array([bar_ticks(meter) for meter in meters])
    ticks = np.arange(bars.max())
    allowed = (ticks < bars[:, None]) & np.isin(ticks % EIGHTH, DIVISIONS)
    meter, tick = np.array(np.nonzero(allowed), order="C")
    at_tick = np.where(allowed, np.cumsum(allowed).reshape(allowed.shape) - 1, -1)
    return Places(meters, meter, tick, bars[meter], at_tick)
