"""melograph report"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import finish, started
from melograph.cli.transcribe import describe
from melograph.model.match import THRESHOLD
from melograph.model.settings import Settings

TO_HELP = (
    "Exports to link: any of musicxml, ly, pdf, svg, csv, labels, eaf, textgrid, svl; or all, "
    "or none."
)


@dataclass(frozen=True)
class Wanted:
    analyses: Annotated[
        str,
        option(
            "Report",
            "--analyses",
            "LIST",
            "Any of tonic, search, mine, sets, styles, rumba; or none.",
        ),
    ] = "mine,sets,styles"
    pattern: Annotated[
        str | None, option("Report", "--pattern", "PATTERN", "Search for this too.")
    ] = None
    threshold: Annotated[
        float, option("Report", "--threshold", "X", "The search's least similarity.")
    ] = THRESHOLD
    tunebook: Annotated[
        str | None, option("Report", "--tunebook", "FILE", "Name the tunes of sets.")
    ] = None
    group_by: Annotated[
        list[str] | None,
        option("Report", "--group-by", "COLUMN", "Count and test by a corpus table's column."),
    ] = None
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "musicxml,csv"


@with_groups(running=Running, settings=reading, wanted=Wanted)
def report(inputs: Inputs, running: Running, settings: Settings, wanted: Wanted) -> None:
    """Analyse a corpus, and write pages on which to see and hear the findings.

    Example: melograph report recordings/ --analyses styles,mine --group-by region -o report
    """
    from melograph.commands.report.work import report_document

    with started("report", inputs, running, settings, wanted.to, describe) as (run, formats):
        document = report_document(
            run,
            wanted.analyses,
            formats,
            wanted.pattern,
            wanted.threshold,
            wanted.tunebook,
            wanted.group_by or (),
        )
    finish(document, running)
