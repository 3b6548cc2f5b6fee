"""What `search` finds in one input, and says of the corpus."""

from __future__ import annotations

from dataclasses import asdict, dataclass, fields

from melograph.model.found.match import Match
from melograph.running.results import Conclusion, Finding, Record

_PLACE = ("input", "tune")  # which a result says once for all its matches
COLUMNS = [one.name for one in fields(Match) if one.name not in (*_PLACE, "alignment")]


@dataclass(frozen=True)
class Searched(Finding):
    source: str
    matches: list[Match]
    clips: list[str]  # the path of each match's, or none

    def fields(self) -> Record:
        records = [
            {name: value for name, value in asdict(match).items() if name not in _PLACE}
            for match in self.matches
        ]
        for record, clip in zip(records, self.clips, strict=False):
            record["clip"] = clip
        return {"source": self.source, "matches": records}

    def cells(self, leading: bool) -> Record:
        return {"source": self.source, "matches": len(self.matches)}


@dataclass(frozen=True)
class Tallies(Conclusion):
    threshold: float
    counts: list[Record] | None  # by group
    evaluation: list[Record] | None  # against the user's annotations
    files: dict[str, str]

    @property
    def tables(self) -> dict[str, list[Record]]:
        both = {"counts": self.counts, "evaluation": self.evaluation}
        return {name: rows for name, rows in both.items() if rows is not None}

    def fields(self) -> Record:
        return {"threshold": self.threshold, **self.tables, "files": self.files}
