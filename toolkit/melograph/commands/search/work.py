"""The work of `search` for one input."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import asdict, dataclass, fields
from itertools import cycle
from pathlib import Path
from typing import Any

from melograph.analysis.search.matches import find_matches
from melograph.analysis.search.pattern import Pattern
from melograph.loading.inputs import Input
from melograph.loading.loader import recording_at
from melograph.model.annotation import COLOURS, Annotation, notes_between
from melograph.model.match import Match
from melograph.model.settings import Settings, check_range
from melograph.model.transcription import Transcription
from melograph.render.tables import write_records
from melograph.running.export import parse_formats
from melograph.running.findings import FINDING_FORMATS, write_annotations, write_clips
from melograph.running.outputs import Outputs

KIND = ".matches"
COLUMNS = [field.name for field in fields(Match) if field.name != "alignment"]


@dataclass(frozen=True)
class Query:
    patterns: tuple[Pattern, ...]
    threshold: float
    most: int | None
    method: str

    def __post_init__(self) -> None:
        check_range("--threshold", self.threshold, 0, 1)
        check_range("--max-matches", self.most, 1)

    @staticmethod
    def formats(names: str | Iterable[str]) -> tuple[str, ...]:
        return parse_formats(names, FINDING_FORMATS)

    @property
    def names(self) -> list[str]:
        return [pattern.name for pattern in self.patterns]

    def matches(self, music: Transcription) -> list[Match]:
        return find_matches(
            self.patterns, music, threshold=self.threshold, most=self.most, method=self.method
        )


def search_one(
    one: Input,
    transcription: Transcription,
    outputs: Outputs,
    *,
    query: Query,
    formats: tuple[str, ...],
    settings: Settings,
) -> dict[str, Any]:
    matches = query.matches(transcription)
    recording = recording_at(one.path)
    clips = write_matches(transcription, query, matches, formats, outputs, recording, settings)
    records = [asdict(match) for match in matches]
    for record, clip in zip(records, clips, strict=False):
        record["clip"] = clip
    return {"source": transcription.source, "matches": records}


def write_matches(
    transcription: Transcription,
    query: Query,
    matches: list[Match],
    formats: tuple[str, ...],
    outputs: Outputs,
    recording: Path | None,
    settings: Settings,
) -> list[str]:
    """Returns the paths of the clips, if there are any."""
    colours = dict(zip(query.names, cycle(COLOURS)))
    annotations = [
        Annotation(
            f"{match.pattern if len(match.pattern) <= 24 else match.pattern[:20] + '...'} "
            f"({match.similarity:.2f})",
            match.start_s,
            match.end_s,
            notes_between(transcription, match.start_s, match.end_s),
            colours[match.pattern],
        )
        for match in (matches if formats else ())
    ]
    write_annotations(transcription, annotations, KIND, formats, outputs, recording)
    if "csv" in formats:
        outputs.write(
            "csv", f"{KIND}.csv", lambda path: write_records(path, COLUMNS, map(asdict, matches))
        )
    if "png" in formats:
        from melograph.commands.search.plot import write_match_plot

        outputs.write(
            "png",
            f"{KIND}.png",
            lambda path: write_match_plot(transcription, matches, colours, path),
        )
    if "wav" in formats:
        return write_clips(transcription, annotations, KIND, outputs, recording, settings)
    return []
