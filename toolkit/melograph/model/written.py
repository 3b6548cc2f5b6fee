"""How a performance is read as a score, besides its rhythm."""

from __future__ import annotations

import math
from dataclasses import dataclass

from melograph.model.key import Key
from melograph.model.laid import Laid
from melograph.model.sheet import Sheet
from melograph.model.spelling import Spelling
from melograph.model.tonic import Tonic


@dataclass(frozen=True, eq=False, kw_only=True)
class Written:
    key: Key
    tonic: Tonic | None = None  # the centre of that key, as performed
    spelling: Spelling | None = None  # without it, each note is rounded against the one tuning
    sheet: Sheet | None = None  # where somebody has written the music down
    laid: Laid | None = None  # where that is a score of the scholar's, laid on the performance
    detail: str = "usual"  # how much of what was heard the score shows
    a4_hz: float = 440.0  # what the performers are said to have tuned to; notes are named from it

    @property
    def standard(self) -> float:
        """The semitones from 440 Hz to that. The measured tuning lies about it."""
        return 12 * math.log2(self.a4_hz / 440)
