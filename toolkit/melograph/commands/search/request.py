"""What `search` is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from melograph.commands.options import Music
from melograph.commands.request import Request
from melograph.model.errors import OptionError
from melograph.model.found.match import THRESHOLD
from melograph.model.settings import check_range
from melograph.model.tonic import RANGE_HZ
from melograph.running.formats import FINDING_FORMATS, Names

TRANSPOSITIONS = ("any", "octave", "none")


@dataclass(frozen=True, kw_only=True)
class SearchRequest(Request):
    command = "search"
    known = FINDING_FORMATS

    to: Names = "musicxml,csv"
    pattern: Music
    threshold: float = THRESHOLD
    max_matches: int | None = None
    transpose: str | None = None  # octave for degrees, and any for the rest
    tonic_hz: float | None = None
    pattern_tonic_hz: float | None = None
    examples: bool = False
    group_by: str | None = None
    truth: Path | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        check_range("--threshold", self.threshold, 0, 1)
        check_range("--max-matches", self.max_matches, 1)
        check_range("--tonic", self.tonic_hz, *RANGE_HZ)
        check_range("--pattern-tonic", self.pattern_tonic_hz, *RANGE_HZ)
        if self.transpose not in (None, *TRANSPOSITIONS):
            raise OptionError(f"--transpose is any, octave or none, not {self.transpose!r}.")
