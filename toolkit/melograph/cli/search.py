"""melograph search"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from melograph.cli.options import (
    GivenTonic,
    GroupBy,
    Inputs,
    Running,
    formats_option,
    option,
    reading,
    with_groups,
)
from melograph.commands.search.request import SearchRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.cli.terminal import Said
    from melograph.commands.search.results import Searched, Tallies

PATTERN_HELP = (
    "A score or a folder of them, notes like 'Bb4/8 A4/4 C5/2', sargam like 'G r S', degrees like "
    "'3 b2 1', take.wav@12.5-16, or annotations that mark examples in the inputs."
)
TRANSPOSE_HELP = "any, octave or none. The default is octave for sargam and degrees, else any."
SHOWN = 10


@with_groups(running=Running, settings=reading)
def search(
    pattern: Annotated[str, typer.Argument(metavar="PATTERN", help=PATTERN_HELP)],
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, formats_option(SearchRequest)] = str(SearchRequest.to),
    threshold: Annotated[
        float, option("Search", "--threshold", "X", "The least similarity, from 0 to 1.")
    ] = SearchRequest.threshold,
    max_matches: Annotated[
        int | None, option("Search", "--max-matches", "N", "For each pattern in each input.")
    ] = None,
    transpose: Annotated[str | None, option("Search", "--transpose", "HOW", TRANSPOSE_HELP)] = None,
    tonic_hz: GivenTonic = None,
    pattern_tonic_hz: Annotated[
        float | None, option("Search", "--pattern-tonic", "HZ", "If the pattern is from no input.")
    ] = None,
    examples: Annotated[
        bool, option("Search", "--examples", None, "The folder holds examples of one phrase.")
    ] = False,
    group_by: GroupBy = None,
    truth: Annotated[
        Path | None, option("Search", "--truth", "FILE", "Score against your own annotations.")
    ] = None,
) -> None:
    """Find where a melodic pattern is performed, in any key and at any tempo.

    Example: melograph search corpora/valverde fandangos/ --to pdf,png,wav
    """
    from melograph.cli.running import carry_out
    from melograph.commands.search.work import Search

    request = SearchRequest(
        to=to,
        pattern=pattern,
        threshold=threshold,
        max_matches=max_matches,
        transpose=transpose,
        tonic_hz=tonic_hz,
        pattern_tonic_hz=pattern_tonic_hz,
        examples=examples,
        group_by=group_by,
        truth=truth,
    )
    carry_out(Search, request, inputs, running, settings, describe, summarise)


def describe(found: Searched) -> list[str]:
    matches, count = found.matches, len(found.matches)
    best = f", the best {matches[0].similarity:.2f} at {matches[0].start_s:.1f} s" if count else ""
    return [
        f"{count} match{'es' * (count != 1)}{best}",
        *(
            f"  {match.pattern}: {match.start_s:.2f} to {match.end_s:.2f} s, "
            f"from bar {match.first_bar}, similarity {match.similarity:.2f}"
            for match in matches[:SHOWN]
        ),
        *[f"  and {count - SHOWN} more"] * (count > SHOWN),
    ]


def summarise(whole: Tallies) -> list[Said]:
    return list(whole.tables.values())
