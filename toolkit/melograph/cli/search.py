"""melograph search"""

from __future__ import annotations

from pathlib import Path
from typing import Annotated

import typer

from melograph.cli.options import GroupBy, Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, show_table, started
from melograph.model.match import THRESHOLD
from melograph.model.settings import Settings

PATTERN_HELP = "A score or a folder of them, notes like 'Bb4/8 A4/4 C5/2', or take.wav@12.5-16."
TO_HELP = (
    "Any of musicxml, ly, pdf, svg, csv, labels, eaf, textgrid, svl, wav, png, html; or all, "
    "or none."
)


@with_groups(running=Running, settings=reading)
def search(
    pattern: Annotated[str, typer.Argument(metavar="PATTERN", help=PATTERN_HELP)],
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "musicxml,csv",
    threshold: Annotated[
        float, option("Search", "--threshold", "X", "The least similarity, from 0 to 1.")
    ] = THRESHOLD,
    most: Annotated[
        int | None, option("Search", "--max-matches", "N", "For each pattern in each input.")
    ] = None,
    group_by: GroupBy = None,
    truth: Annotated[
        Path | None, option("Search", "--truth", "FILE", "Score against your own annotations.")
    ] = None,
) -> None:
    """Find where a melodic pattern is performed, in any key and at any tempo.

    Example: melograph search corpora/valverde fandangos/ --to pdf,png,wav
    """
    from melograph.commands import analyses

    with started("search", inputs, running, settings, to, describe) as (run, formats):
        document = run.perform(
            analyses.searching(run, pattern, formats, threshold, most, group_by, truth)
        )
    for table in ("counts", "evaluation"):
        show_table(document.get(table, []), running)
    finish(document, running)


def describe(result: Record) -> str:
    lines = [
        f"  {match['pattern']}: {match['start_s']:.2f} to {match['end_s']:.2f} s, "
        f"from bar {match['first_bar']}, similarity {match['similarity']:.2f}"
        for match in result["matches"][:10]
    ]
    count = len(result["matches"])
    return "\n".join(
        [f"{count} match{'es' * (count != 1)}" + ", the best 10:" * (count > 10), *lines]
    )
