"""`melograph.report`"""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Unpack

from melograph.commands.options import (
    AnyPath,
    Inputs,
    Layout,
    Music,
    Reading,
    Watching,
    cache_of,
    names_of,
)
from melograph.commands.report.request import ReportRequest
from melograph.model.errors import OptionError
from melograph.running.formats import Names


def report(
    *inputs: Inputs,
    output: AnyPath = "melograph-out",
    analyses: Names = ReportRequest.analyses,
    pattern: Music | None = None,
    threshold: float = ReportRequest.threshold,
    tunebook: AnyPath | None = None,
    group_by: str | Sequence[str] = (),
    to: Names = ReportRequest.to,
    layout: Layout = "flat",
    cache: AnyPath | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Watching = False,
    **options: Unpack[Reading],
) -> Path:
    """Analyse a corpus, and write pages on which to see and hear the findings.

    Args:
        inputs: paths of files, folders and corpus tables, music21 streams or transcriptions. One
            that fails is listed on the first page, and gives a warning.
        output: the folder to write to.
        analyses: any of tonic, search, mine, sets, styles, compare, rumba; or "none".
        pattern: one to search for, as `search` takes it.
        threshold: the least similarity of its matches, from 0 to 1.
        tunebook: an ABC file or a folder of them, from which to name the tunes of sets.
        group_by: columns of the corpus table to count and test by.
        to: the files to link: any of musicxml, ly, pdf, svg, csv, labels, eaf, textgrid, svl; or
            "all", or "none".
        layout: "flat" for all files side by side, or "folders" for a folder for each recording.
        cache: a folder in which to keep transcriptions, and to look for them.
        jobs: how many inputs to work on at once; None for all cores.
        scheduler: the address of a Dask cluster to work on.
        progress: True for a bar, or a function of what is being done, how much, and of how much.
        options: how to read the inputs, as for `load`.

    Returns:
        The path of the first page.

    Raises:
        InputError: if no input can be used.
        OptionError: if an option has an impossible value.

    >>> report("recordings", output="report", analyses="styles", layout="folders").as_posix()
    'report/index.html'
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, run_of
    from melograph.commands.report.work import Report

    request = ReportRequest(
        analyses=analyses,
        pattern=pattern,
        threshold=threshold,
        tunebook=None if tunebook is None else os.fspath(tunebook),
        group_by=names_of(group_by),
        to=to,
    )
    running = {"layout": layout, "jobs": jobs, "scheduler": scheduler}
    run = run_of(request.command, inputs, output, cache, {**options, **running})
    if index := call(Report, request, run, progress).index:
        return Path(index)
    raise OptionError("a report needs an input.")
