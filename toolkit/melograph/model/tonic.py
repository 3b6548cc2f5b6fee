"""The pitch that a performance is heard against."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.model.shown import Shown

RANGE_HZ = (30.0, 2000.0)
NO_TONIC = "no melody was heard, so there is no tonic."


@dataclass(frozen=True)
class Tonic(Shown):
    tonic_hz: float
    confidence: float  # from 0 to 1, that the pitch class is right
    basis: str  # drone and melody, melody, closing note, key, or given

    @property
    def doubtful(self) -> bool:
        return self.confidence < 0.78
