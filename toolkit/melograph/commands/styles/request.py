"""What `styles` is asked for."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from melograph.commands.request import Request
from melograph.model.errors import OptionError
from melograph.model.settings import check_range
from melograph.running.formats import FINDING_FORMATS, Names


@dataclass(frozen=True, kw_only=True)
class StylesRequest(Request):
    command = "styles"
    known = (*FINDING_FORMATS, "scl", "map", "dictionary")

    to: Names = "csv,scl,map,dictionary"
    group_by: Sequence[str] = ()
    include_all: bool = False
    clusters: int | None = None
    seed: int = 0
    dictionary: Path | None = None
    classifier: Path | None = None
    contours: bool = False  # has that file written, whatever the formats

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("--clusters", self.clusters, 2, 100)
        check_range("--seed", self.seed, 0, 2**32 - 1)
        if self.dictionary and self.clusters:
            raise OptionError("a saved dictionary has its own clusters. Leave out --clusters.")
