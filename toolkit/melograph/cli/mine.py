"""melograph mine"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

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
from melograph.commands.mine.request import MineRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.cli.terminal import Said
    from melograph.commands.mine.results import Collected, Entry

SHOWN = 10


@with_groups(running=Running, settings=reading)
def mine(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, formats_option(MineRequest)] = str(MineRequest.to),
    tonic_hz: GivenTonic = None,
    octaves: Annotated[bool, option("Mining", "--octaves", None, "Match in any octave.")] = False,
    cost: Annotated[
        int, option("Mining", "--cost", "N", "The paper's ranking cost, 1 to 4.")
    ] = MineRequest.cost,
    group_by: GroupBy = None,
    sargam: Annotated[
        bool, option("Notation", "--sargam", None, "Write Sa as C, with sargam.")
    ] = False,
) -> None:
    """Find the phrases that recur in a recording or across a collection.

    Example: melograph mine concerts/corpus.csv --group-by raga --to csv,html --layout folders
    """
    from melograph.cli.running import carry_out
    from melograph.commands.mine.work import Mine

    request = MineRequest(
        to=to, tonic_hz=tonic_hz, octaves=octaves, cost=cost, group_by=group_by, sargam=sargam
    )
    carry_out(Mine, request, inputs, running, settings, describe, summarise)


def describe(found: Entry) -> list[str]:
    drums_s = sum(end_s - start_s for start_s, end_s in found.percussion)
    own = found.tonic
    tonic = f"tonic {own.tonic_hz:.2f} Hz, confidence {own.confidence:.2f}" if own else "no melody"
    return [tonic + f", {drums_s:.0f} s of solo percussion left out" * bool(drums_s)]


def summarise(whole: Collected) -> list[Said]:
    count = len(whole.catalogue.motifs)
    rows = [
        {
            "motif": motif.id,
            "occurrences": len(motif.occurrences),
            "typical": f"{motif.occurrences[0].start_s} to {motif.occurrences[0].end_s} s",
            "in": Path(motif.occurrences[0].input).name,
        }
        for motif in whole.catalogue.commonest(SHOWN)
    ]
    heading = f"{count} motifs" + "; the commonest:" * (count > SHOWN)
    return ["", heading, rows, (whole.markers or [])[:SHOWN]]
