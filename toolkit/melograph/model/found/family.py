"""What `compare` finds."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING, Any

from melograph.model.shown import Shown
from melograph.model.units import Floats

if TYPE_CHECKING:
    from music21.stream import Score


@dataclass(frozen=True, kw_only=True)
class ComparedMelody:
    """`family` is the `id` of its family, or None if it has no relative."""

    input: str
    family: int | str | None
    neighbours: tuple[dict[str, Any], ...]  # the nearest first: `input`, `similarity`, `pairwise`


@dataclass(frozen=True, kw_only=True)
class Family:
    """Versions of one melody. With a reference, `id` is the name that it has there."""

    id: int | str
    inputs: tuple[str, ...]  # the most typical first
    similarity: float  # the mean of its pairs, 0 to 1
    stability: float | None  # under resampling, 0 to 1; None for a family of the reference
    _engrave: Callable[[], Score] = field(repr=False, compare=False)

    @cached_property
    def score(self) -> Score:
        """The synoptic score, with a part for each of `inputs`. It is built on first use."""
        return self._engrave()


@dataclass(frozen=True, kw_only=True, eq=False)
class Comparison(Shown):
    """`note` says in words how far the families can be trusted."""

    recordings: tuple[ComparedMelody, ...]
    families: tuple[Family, ...]
    note: str
    threshold: float  # the least similarity at which melodies were put together
    agreement: tuple[dict[str, Any], ...]
    names: tuple[str, ...]  # of the rows and columns of `distances`: the inputs, then a reference's
    distances: Floats = field(repr=False)  # 1 less the similarity
