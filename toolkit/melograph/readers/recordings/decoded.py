"""What a decoder returns."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from melograph.model.units import Floats

BLOCK = 2**17  # samples


class CutShortError(Exception):
    """Raised after the last sound that could be read."""


@dataclass(frozen=True)
class Decoded:
    rate_hz: int
    declared_s: float
    blocks: Iterator[Floats]  # samples by channels
