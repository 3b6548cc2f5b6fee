"""Written time, in quarter notes (`_q`), and its map to performed time."""

from __future__ import annotations

import re
from dataclasses import dataclass
from fractions import Fraction

from melograph.model.errors import OptionError
from melograph.model.units import Floats, Ints

FREE = "free"


@dataclass(frozen=True)
class Meter:
    count: int
    unit: int

    @classmethod
    def parse(cls, text: str) -> Meter:
        plain = {"C": "4/4", "C|": "2/2"}.get(text.strip(), text)
        match = re.fullmatch(r"\s*([1-9]\d?)\s*/\s*(1|2|4|8|16|32)\s*", plain, re.ASCII)
        if not match:
            raise OptionError(f"{text!r} is not a metre. Write it like 3/4 or 6/8, or say {FREE}.")
        return cls(int(match[1]), int(match[2]))

    @property
    def compound(self) -> bool:
        return self.count % 3 == 0 and (self.count > 3 or self.unit >= 8)

    @property
    def beats(self) -> int:
        return self.count // 3 if self.compound else self.count

    @property
    def bar_q(self) -> Fraction:
        return Fraction(4 * self.count, self.unit)

    @property
    def beat_q(self) -> Fraction:
        return self.bar_q / self.beats

    def __str__(self) -> str:
        return f"{self.count}/{self.unit}"


@dataclass(frozen=True, eq=False)
class Rhythm:
    """Where each note is written, and when each beat falls.

    `onset_q`, `duration_q` and `bar` run parallel to the notes. Position 0 is the first downbeat,
    so an upbeat is negative, in bar 0. A duration of 0 is a grace note. In free rhythm there is
    no metre, tempo or beat, and a bar is a phrase.
    """

    onset_q: Floats
    duration_q: Floats
    bar: Ints
    beat_s: Floats
    beat_q: Floats
    meter: Meter | None
    tempo_bpm: float | None  # in the metre's beats: dotted quarters in 6/8

    def __repr__(self) -> str:
        return (
            "<Rhythm: free>"
            if self.meter is None
            else f"<Rhythm: {self.meter}, {self.tempo_bpm:.0f} bpm>"
        )


def exact(quarters: float | Fraction) -> Fraction:
    """The fraction that a stored position or duration stands for."""
    return Fraction(float(quarters)).limit_denominator(10080)
