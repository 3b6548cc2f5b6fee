"""What `sets` finds."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from melograph.model.annotation import Located
from melograph.model.sheet import Sheet
from melograph.model.shown import Shown

if TYPE_CHECKING:
    from music21.stream import Score


@dataclass(frozen=True)
class TunePart(Located):
    """One pass of a part, from its first downbeat. `confidence` is that of its start, 0 to 1."""

    label: str
    start_s: float
    end_s: float
    confidence: float


@dataclass(frozen=True, kw_only=True)
class Tune(Shown):
    """One tune of a set, however often it comes round. `name` is from a tunebook."""

    start_s: float
    end_s: float
    form: str
    type: str  # reel, jig, slip jig, hornpipe, polka, slide or waltz
    meter: str
    key: str
    tempo_bpm: float  # in the metre's beats: half notes in a reel
    confidence: float  # that a tune starts within a second of `start_s`
    name: str | None
    parts: tuple[TunePart, ...]
    _consensus: Sheet = field(repr=False, compare=False)

    @property
    def score(self) -> Score:
        """The consensus of all its passes, with repeat signs."""
        from melograph.notation.to_stream import stream_of_sheet

        return stream_of_sheet(self._consensus)


@dataclass(frozen=True)
class TuneSet(Shown):
    """The tunes in order. Without any, `note` says why."""

    tunes: tuple[Tune, ...]
    note: str | None = None

    @property
    def form(self) -> str:
        """Such as "AABBAABB / AABBCCAABBCC"."""
        return " / ".join(tune.form for tune in self.tunes)
