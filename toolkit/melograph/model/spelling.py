"""How the performed notes of an automatic score are read as written ones."""

from __future__ import annotations

from dataclasses import dataclass, replace

from melograph.model.key import Key
from melograph.model.units import Bools, Floats, Ints

DOUBTFUL = 0.4  # a note with less confidence is written in brackets
ARRAYS = ("aim_midi", "aim_spread", "start_odds", "written_midi", "reference_cents", "confidence")


@dataclass(frozen=True, eq=False, kw_only=True)
class Spelling:
    """The arrays run parallel to the notes. The first three are kept to write them anew."""

    aim_midi: Floats
    aim_spread: Floats
    start_odds: Floats
    written_midi: Floats
    reference_cents: Floats  # the performer's A4 at each note, from 440 Hz
    confidence: Floats
    keys: tuple[tuple[int, Key], ...]  # with the number of the bar where each begins
    scale_cents: tuple[float, ...]  # the degrees as performed, above the centre

    def taken(self, which: Bools | Ints) -> Spelling:
        return replace(self, **{name: getattr(self, name)[which] for name in ARRAYS})
