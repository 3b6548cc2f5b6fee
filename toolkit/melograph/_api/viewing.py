"""Pages for a browser, and views for a notebook."""

from __future__ import annotations

import os
import warnings
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from melograph._api.arguments import AnyPath, Music, cache_of, settings_of
from melograph.model.match import THRESHOLD


def view(name: str, *arguments: Any) -> str:
    """One of `render.notebook`'s, which is slow to import."""
    from melograph.pages import notebook

    return str(getattr(notebook, name)(*arguments))


def report(
    *inputs: AnyPath,
    output: AnyPath = "melograph-out",
    analyses: str | Iterable[str] = "mine,sets,styles",
    pattern: Music | None = None,
    threshold: float = THRESHOLD,
    tunebook: AnyPath | None = None,
    group_by: str | Sequence[str] = (),
    to: str | Iterable[str] = "musicxml,csv",
    cache: AnyPath | None = None,
    jobs: int = 1,
    scheduler: str | None = None,
    **options: Any,
) -> Path:
    """Analyse files, folders and corpus tables, write their pages, and return the first.

    An input that fails is listed there, and gives a warning.
    """
    cache = cache_of(cache)

    from melograph.commands.report.work import report_document
    from melograph.loading.inputs import find_inputs
    from melograph.model.errors import InputError, OptionError
    from melograph.running.runs import Run

    if not inputs:
        raise OptionError("a report needs an input.")
    found = find_inputs([os.fspath(one) for one in inputs], Path(output), cache)
    run = Run(
        command="report",
        inputs=found,
        settings=settings_of(options),
        folder=Path(output),
        cache=cache,
        jobs=jobs,
        scheduler=scheduler,
    )
    book, columns = (
        None if tunebook is None else os.fspath(tunebook),
        [group_by] if isinstance(group_by, str) else group_by,
    )
    with run.closing:
        document = report_document(run, analyses, to, pattern, threshold, book, columns)
    for failure in document["failures"]:
        if not document["index"]:
            raise InputError(failure["input"], failure["error"])
        warnings.warn(f"{failure['input']}: {failure['error']}", stacklevel=2)
    return Path(document["index"])
