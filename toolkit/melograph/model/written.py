"""How a performance is read as a score, besides its rhythm."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.model.key import Key
from melograph.model.sheet import Sheet
from melograph.model.spelling import Spelling
from melograph.model.tonic import Tonic


@dataclass(frozen=True, eq=False, kw_only=True)
class Written:
    key: Key
    tonic: Tonic | None = None  # the centre of that key, as performed
    spelling: Spelling | None = None  # without it, each note is rounded against the one tuning
    sheet: Sheet | None = None  # where somebody has written the music down
    detail: str = "usual"  # how much of what was heard the score shows
