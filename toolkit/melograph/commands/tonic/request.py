"""What `tonic` is asked for."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.commands.request import Request
from melograph.model.settings import check_range
from melograph.model.tonic import RANGE_HZ
from melograph.running.formats import SCORE_FORMATS, Names


@dataclass(frozen=True, kw_only=True)
class TonicRequest(Request):
    command = "tonic"
    known = (*SCORE_FORMATS, "csv")  # the scores have sargam, and the table is the run's summary

    to: Names = "csv"
    tonic_hz: float | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("--tonic", self.tonic_hz, *RANGE_HZ)
