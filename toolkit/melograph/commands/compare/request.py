"""What `compare` is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from melograph.commands.request import Request
from melograph.model.errors import OptionError
from melograph.model.settings import check_range
from melograph.running.formats import SCORE_FORMATS, Names


@dataclass(frozen=True, kw_only=True)
class CompareRequest(Request):
    command = "compare"
    known = (*SCORE_FORMATS, "csv", "nexus", "newick", "tree", "png")

    to: Names = "musicxml,csv,nexus,newick,tree"
    neighbours: int = 5
    threshold: float | None = None
    group_by: Sequence[str] = ()
    reference: str | None = None
    shortlist: int = 100

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("--neighbours", self.neighbours, 1)
        check_range("--threshold", self.threshold, 0, 1)
        check_range("--shortlist", self.shortlist, 0)
        if self.reference is not None and len(self.group_by) > 1:
            raise OptionError("one column names the families of a reference. Give one --group-by.")
