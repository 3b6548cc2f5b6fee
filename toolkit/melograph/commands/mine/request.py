"""What `mine` is asked for."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.commands.request import Request
from melograph.model.settings import check_range
from melograph.model.tonic import RANGE_HZ
from melograph.running.formats import FINDING_FORMATS, Names


@dataclass(frozen=True, kw_only=True)
class MineRequest(Request):
    command = "mine"
    known = (*FINDING_FORMATS, "graphml")

    to: Names = "csv,graphml"
    tonic_hz: float | None = None
    octaves: bool = False
    cost: int = 2
    group_by: str | None = None
    sargam: bool = False

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("--tonic", self.tonic_hz, *RANGE_HZ)
        check_range("--cost", self.cost, 1, 4)
