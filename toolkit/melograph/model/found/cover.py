"""What `rumba` makes."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from melograph.model.sheet import Sheet
from melograph.model.shown import Shown

if TYPE_CHECKING:
    from music21.stream import Score


@dataclass(frozen=True)
class CoverNote:
    """Timed in the cover. `source_midi` and `source_onset_s` are as it was sung."""

    onset_s: float
    offset_s: float
    midi: int
    source_midi: float
    source_onset_s: float
    chord: str
    accented: bool


@dataclass(frozen=True, kw_only=True)
class Cover(Shown):
    tempo_bpm: float
    key: str
    chords: tuple[str, ...]  # one a bar, from the lead-in to the last
    notes: tuple[CoverNote, ...]
    _sheet: Sheet = field(repr=False, compare=False)

    @property
    def score(self) -> Score:
        """The lead sheet."""
        from melograph.notation.to_stream import stream_of_sheet

        return stream_of_sheet(self._sheet)
