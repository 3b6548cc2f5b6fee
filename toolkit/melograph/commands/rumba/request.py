"""What `rumba` is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from melograph.commands.request import Request
from melograph.model.settings import check_range
from melograph.running.formats import SCORE_FORMATS, SPAN_FORMATS, Names


@dataclass(frozen=True, kw_only=True)
class RumbaRequest(Request):
    command = "rumba"
    known = (*SCORE_FORMATS, "wav", "midi", "csv", *SPAN_FORMATS)

    to: Names = "wav,musicxml,ly,midi"
    tempo_bpm: float | None = None  # of the cover, as is the key
    key: str | None = None
    progression: str | Sequence[str] | None = None
    shifter: str = "sinusoidal"
    palmas: bool = False
    accompaniment: Path | None = None
    loop_bars: int | None = None
    with_original: bool = False
    whole: bool = False  # has the sound and the score written, whatever the formats

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("--loop-bars", self.loop_bars, 1, 128)
