"""What mining finds."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.model.shown import Shown


@dataclass(frozen=True)
class Occurrence:
    """`distance` is from the motif's typical occurrence; docs/mining.md gives its unit."""

    input: str
    start_s: float
    end_s: float
    distance: float
    tune: int | None = None


@dataclass(frozen=True)
class Motif(Shown):
    """The typical occurrence comes first, then the others from the nearest."""

    id: int
    occurrences: tuple[Occurrence, ...]
    category: str | None = None  # S1, S2 or S3, by the paper's method
