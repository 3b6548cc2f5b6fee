"""What a musician has set in a transcription, which no automatic step may change."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import compress
from typing import Any, Generic, NamedTuple, Self, TypeVar

import numpy as np

from melograph.model.performance import Contour
from melograph.model.units import Bools

T = TypeVar("T")  # the transcription, which holds one of these


class Span(NamedTuple):
    """A labelled stretch. A `rejected` one is a match that was turned down, and no annotation."""

    label: str
    start_s: float
    end_s: float
    rejected: bool = False


@dataclass(frozen=True, eq=False, kw_only=True)
class Edits(Generic[T]):
    """`set_notes` and `syllables` run parallel to the notes, or are empty."""

    count: int = 0
    automatic: T | None = None  # before the first correction, without its sound
    contour: Contour | None = None  # silenced at deleted notes, and moved onto unmeasured ones
    set_notes: tuple[bool, ...] = ()
    syllables: tuple[str, ...] = ()  # a written score holds its own
    spans: tuple[Span, ...] = ()
    timed_s: tuple[tuple[float, float], ...] = ()  # where the beats or the metre are set
    downbeats_s: tuple[float, ...] = ()
    keyed_s: tuple[tuple[float, float], ...] = ()
    tonics: tuple[tuple[float, float, float], ...] = ()  # start_s, end_s and Hz; the latest last
    recording: str = ""  # what it was made from; see saved/origin.py

    def settled(self, count: int) -> Bools:
        """Which of so many notes keep their pitch, their times and their being an ornament."""
        return np.array(self.set_notes, bool) if self.set_notes else np.zeros(count, bool)

    def of_notes(self, kept: Bools) -> Self:
        chosen = kept.tolist()
        return replace(
            self,
            set_notes=tuple(compress(self.set_notes, chosen)),
            syllables=tuple(compress(self.syllables, chosen)),
        )


UNEDITED: Edits[Any] = Edits()
