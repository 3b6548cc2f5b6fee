"""melograph report"""

from __future__ import annotations

from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.transcribe import describe
from melograph.commands.report.request import ANALYSES, ReportRequest
from melograph.model.settings import Settings

TO_HELP = f"Exports to link: any of {', '.join(ReportRequest.known)}; or all, or none."


@with_groups(running=Running, settings=reading)
def report(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    analyses: Annotated[
        str, option("Report", "--analyses", "LIST", f"Any of {', '.join(ANALYSES)}; or none.")
    ] = str(ReportRequest.analyses),
    pattern: Annotated[
        str | None, option("Report", "--pattern", "PATTERN", "Search for this too.")
    ] = None,
    threshold: Annotated[
        float, option("Report", "--threshold", "X", "The search's least similarity.")
    ] = ReportRequest.threshold,
    tunebook: Annotated[
        str | None, option("Report", "--tunebook", "FILE", "Name the tunes of sets.")
    ] = None,
    group_by: Annotated[
        list[str] | None,
        option("Report", "--group-by", "COLUMN", "Count and test by a corpus table's column."),
    ] = None,
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = str(ReportRequest.to),
) -> None:
    """Analyse a corpus, and write pages on which to see and hear the findings.

    Example: melograph report recordings/ --analyses styles,mine -o report --layout folders
    """
    from melograph.cli.running import carry_out
    from melograph.commands.report.work import Report

    request = ReportRequest(
        to=to,
        analyses=analyses,
        pattern=pattern,
        threshold=threshold,
        tunebook=tunebook,
        group_by=group_by or (),
    )
    carry_out(Report, request, inputs, running, settings, describe)
