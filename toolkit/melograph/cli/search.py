"""melograph search"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from melograph.cli.options import GroupBy, Inputs, Running, option, reading, with_groups
from melograph.cli.running import (
    Record,
    finish,
    inputs_of,
    output_folder,
    run_over,
    show_files,
    show_table,
    tell,
)
from melograph.model.match import THRESHOLD
from melograph.model.settings import Settings

PATTERN_HELP = "A score or a folder of them, notes like 'Bb4/8 A4/4 C5/2', or take.wav@12.5-16."
TO_HELP = "Any of musicxml, ly, pdf, svg, csv, labels, wav, png; or all, or none."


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
    document = search_document(
        pattern, inputs, running, settings, to, threshold, most, group_by, truth
    )
    for table in ("counts", "evaluation"):
        show_table(document.get(table, []), running)
    show_files(document, running)
    finish(document, running)


def search_document(
    pattern: str,
    arguments: list[str],
    running: Running,
    settings: Settings,
    to: str,
    threshold: float = THRESHOLD,
    most: int | None = None,
    group_by: str | None = None,
    truth: Path | None = None,
) -> Record:
    from melograph.corpus.inputs import groups_by, input_ids
    from melograph.corpus.outputs import Outputs, file_ids
    from melograph.corpus.patterns import load_patterns
    from melograph.corpus.search_tables import corpus_tables
    from melograph.corpus.searching import Query, search_one
    from melograph.corpus.truth import load_truth, truth_files

    formats, (patterns, refused) = Query.formats(to), load_patterns(pattern, settings)
    query = Query(tuple(patterns), threshold, most, settings.method)
    inputs = inputs_of(arguments, running) if patterns else []
    groups = groups_by(group_by, inputs) if group_by and inputs else None
    annotated = None
    if truth and inputs:
        annotated, warnings = load_truth(truth, inputs, query.names)
        for warning in warnings:
            tell(f"{truth}: warning: {warning}")
    read = file_ids([*(one.origin for one in patterns), *(truth_files(truth) if truth else ())])
    work = partial(search_one, query=query, formats=formats, settings=settings)
    document = run_over(inputs, settings, running, work, describe, read)
    document["failures"][:0] = [{"input": error.path, "error": error.cause} for error in refused]
    whole = Outputs(output_folder(running) / "all-inputs.matches", read | input_ids(inputs))
    wanted = "csv" in formats and document["results"]
    return document | corpus_tables(
        document["results"], query, groups, annotated, whole if wanted else None
    )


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
