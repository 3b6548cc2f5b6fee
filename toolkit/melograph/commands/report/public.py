"""`melograph.report`"""

from __future__ import annotations

from pathlib import Path
from typing import Unpack

from melograph.commands.options import Inputs, Layout, Watching
from melograph.commands.report.request import ReportOptions, ReportRequest
from melograph.commands.signatures import public
from melograph.model.errors import OptionError
from melograph.model.options import AnyPath


@public(ReportRequest, ReportOptions)
def report(
    *inputs: Inputs,
    output: AnyPath = "melograph-out",
    layout: Layout = "flat",
    cache: AnyPath | None = None,
    jobs: int | None = 1,
    scheduler: str | None = None,
    progress: Watching = False,
    **options: Unpack[ReportOptions],
) -> Path:
    """Analyse a corpus, and write pages on which to see and hear the findings.

    Args:
        inputs: Paths of files, folders and corpus tables, music21 streams or transcriptions. One
            that fails is listed on the first page, and gives a warning.

    Returns:
        The path of the first page.

    Raises:
        InputError: if no input can be used.
        OptionError: if an option has an impossible value.

    >>> report("recordings", output="report", analyses="styles", layout="folders").as_posix()
    'report/index.html'
    """
    from melograph.commands.calling import call
    from melograph.commands.report.work import Report

    folders = {"output": output, "layout": layout, "cache": cache}
    working = {"jobs": jobs, "scheduler": scheduler, "progress": progress}
    done = call(Report, ReportRequest, inputs, {**options, **folders, **working})
    if index := done.index:
        return Path(index)
    raise OptionError("a report needs an input.")
