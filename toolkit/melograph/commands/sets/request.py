"""What `sets` is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from melograph.commands.request import Request
from melograph.model.settings import check_range
from melograph.running.formats import FINDING_FORMATS, Names


@dataclass(frozen=True, kw_only=True)
class SetsRequest(Request):
    command = "sets"
    known = (*FINDING_FORMATS, "abc", "txt")

    to: Names = "musicxml,abc,csv,labels"
    forms: str | Sequence[str] | None = None
    tunebook: str | None = None
    speed: float = 1.0  # of the loops

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("--speed", self.speed, 0.25, 2)
