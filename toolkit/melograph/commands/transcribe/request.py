"""What `transcribe` is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from typing import ClassVar

from melograph.commands.request import Request
from melograph.model.settings import check_choice
from melograph.running.formats import SCORE_FORMATS, SPAN_FORMATS, Names


@dataclass(frozen=True, kw_only=True)
class TranscribeRequest(Request):
    command = "transcribe"
    known: ClassVar[tuple[str, ...]] = (
        *SCORE_FORMATS,
        "midi",
        "csv",
        *SPAN_FORMATS,
        "wav",
        "png",
        "melograph",
    )

    to: Names = "musicxml,csv,melograph"
    quarter_tones: bool = False
    midi: str = "performed"
    wav: str = "contour"
    beside: bool = False
    contour: bool = False  # has that file written, whatever the formats

    def __post_init__(self) -> None:
        super().__post_init__()
        check_choice("--midi", self.midi, ("performed", "written"))
        check_choice("--wav", self.wav, ("contour", "notes"))
