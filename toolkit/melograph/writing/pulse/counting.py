"""How a metre is counted in the pulses of a grid."""

from __future__ import annotations

from dataclasses import dataclass
from fractions import Fraction

import numpy as np

from melograph.model.rhythm import Meter
from melograph.model.units import Bools
from melograph.writing.pulse.judge import PLACES

SLOWEST_PULSE_S, QUICKEST_TO_DIVIDE_S = 1.25, 0.44


@dataclass(frozen=True)
class Count:
    """What the user has said of the metre and the tempo. A pulse is a quarter, a dotted quarter
    or an eighth; a beat that is longer, or very slow, is several pulses."""

    meter: Meter | None
    pulse_q: Fraction = Fraction(1)
    pulse_s: float | None = None

    @classmethod
    def of(cls, meter: Meter | None, tempo_bpm: float | None = None) -> Count:
        beat_q = pulse_q = meter.beat_q if meter else Fraction(1)
        beat_s = 60 / tempo_bpm if tempo_bpm else None
        while pulse_q >= 2 and (not beat_s or beat_s * pulse_q / beat_q > QUICKEST_TO_DIVIDE_S):
            pulse_q /= 2 if pulse_q != 3 else 3
        while beat_s and beat_s * pulse_q / beat_q > SLOWEST_PULSE_S:
            pulse_q /= 3 if pulse_q.numerator == 3 else 2
        return cls(meter, pulse_q, beat_s and beat_s * float(pulse_q / beat_q))

    @property
    def pulses(self) -> int:
        """In a bar."""
        assert self.meter
        return int(self.meter.bar_q / self.pulse_q)

    @property
    def in_threes(self) -> bool:
        return self.pulse_q.numerator == 3


def family(meter: Meter) -> Meter:
    """2/4 and 4/4 differ on the page more than in the ear, and so do 3/8, 6/8 and 12/8."""
    if meter.unit == 2 and not meter.groups:
        meter = Meter(2 * meter.count, 4)
    if meter.beats in (1, 2, 4) and meter.beat_q >= 1:
        return Meter(12, 8) if meter.compound else Meter(4, 4)
    return Meter(meter.count, meter.unit)


def kindred_places(meter: Meter) -> Bools:
    """Which of the network's `PLACES` are in this metre's family, or failing that have its beat."""
    alike = np.array([family(other) == family(meter) for other, _ in PLACES])
    return alike if alike.any() else np.array([other.beat_q == 1 for other, _ in PLACES])
