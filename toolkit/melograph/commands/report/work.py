"""The analyses of a report, all from one transcription of each input."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from typing import Any

from melograph.commands import analyses
from melograph.model.errors import OptionError
from melograph.model.settings import check_choice
from melograph.running.export import SCORE_FORMATS, parse_formats
from melograph.running.runs import Analysis, Record, Run
from melograph.running.span_files import SPAN_FORMATS

ANALYSES = ("tonic", "search", "mine", "sets", "styles", "rumba")
EXPORTS = (*SCORE_FORMATS, "csv", *SPAN_FORMATS)  # those that every analysis has


def report_document(
    run: Run,
    chosen: str | Iterable[str],
    to: str | Iterable[str],
    pattern: Any,
    threshold: float,
    tunebook: str | None,
    group_by: Sequence[str],
) -> Record:
    names = {
        name.strip().lower() for name in (chosen.split(",") if isinstance(chosen, str) else chosen)
    }
    for name in names:
        check_choice("--analyses", name, (*ANALYSES, "transcribe", "none"))
    if "search" in names and pattern is None:
        raise OptionError("a search needs its --pattern.")
    names |= {
        name for name, given in (("search", pattern), ("sets", tunebook)) if given is not None
    }
    formats, column = parse_formats(to, EXPORTS), next(iter(group_by), None)
    ready: dict[str, Callable[[], Analysis]] = {
        "tonic": lambda: analyses.finding_tonics(run, set(formats) - set(SPAN_FORMATS)),
        "search": lambda: analyses.searching(run, pattern, formats, threshold, group_by=column),
        "mine": lambda: analyses.mining(run, formats, group_by=column),
        "sets": lambda: analyses.labelling_sets(run, formats, tunebook=tunebook),
        "styles": lambda: analyses.comparing_styles(run, formats, group_by),
        "rumba": lambda: analyses.adapting(run, formats),
    }
    run.pages = run.records = True
    document = run.perform(
        analyses.transcribing(run, formats), [ready[name]() for name in ANALYSES if name in names]
    )
    return {"index": None} | document
