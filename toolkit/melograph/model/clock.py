"""How a MIDI file counts time, which its player may not have followed."""

from __future__ import annotations

from fractions import Fraction
from typing import NamedTuple

import numpy as np

from melograph.model.rhythm import Meter
from melograph.model.units import Floats

Signs = list[tuple[Fraction, Meter]]  # each time signature with its place; the first is at 0


class Clock(NamedTuple):
    """Places are quarters from the start of the file. The tempo map reaches beyond its end."""

    map_q: Floats
    map_s: Floats
    signs: Signs
    tick_q: float

    def seconds(self, places_q: Floats) -> Floats:
        return np.interp(places_q, self.map_q, self.map_s)

    def quarters(self, times_s: Floats) -> Floats:
        return np.interp(times_s, self.map_s, self.map_q)
