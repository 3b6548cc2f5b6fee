"""melograph mine"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from melograph.cli.options import GivenTonic, GroupBy, Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, given, show_table, started
from melograph.model.settings import Settings

TO_HELP = (
    "Any of musicxml, ly, pdf, svg, csv, labels, eaf, textgrid, svl, wav, png, graphml, html; "
    "or all, or none."
)


@dataclass(frozen=True)
class Wanted:
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "csv,graphml"
    tonic_hz: GivenTonic = None
    octaves: Annotated[bool, option("Mining", "--octaves", None, "Match in any octave.")] = False
    cost: Annotated[int, option("Mining", "--cost", "N", "The paper's ranking cost, 1 to 4.")] = 2
    group_by: GroupBy = None
    sargam: Annotated[bool, option("Notation", "--sargam", None, "Write Sa as C, with sargam.")] = (
        False
    )


@with_groups(running=Running, settings=reading, wanted=Wanted)
def mine(inputs: Inputs, running: Running, settings: Settings, wanted: Wanted) -> None:
    """Find the phrases that recur in a recording or across a collection.

    Example: melograph mine concerts/corpus.csv --group-by raga --to csv,html
    """
    from melograph.commands import analyses

    with started("mine", inputs, running, settings, wanted.to, describe) as (run, formats):
        document = run.perform(analyses.mining(run, **given(wanted, formats)))
    summarise(document, running)
    finish(document, running)


def summarise(document: Record, running: Running) -> None:
    motifs = sorted(document["motifs"], key=lambda motif: -len(motif["occurrences"]))
    if not running.as_json:
        print(f"\n{len(motifs)} motifs" + "; the commonest:" * (len(motifs) > 10))
    rows = [
        {
            "motif": motif["id"],
            "occurrences": len(motif["occurrences"]),
            "typical": "{start_s} to {end_s} s".format(**motif["occurrences"][0]),
            "in": Path(motif["occurrences"][0]["input"]).name,
        }
        for motif in motifs[:10]
    ]
    show_table(rows, running)
    show_table(document.get("markers", [])[:10], running)


def describe(result: Record) -> str:
    drums_s = sum(span["end_s"] - span["start_s"] for span in result["percussion"])
    tonic = f"tonic {result['tonic_hz']:.2f} Hz" if result["tonic_hz"] else "no melody"
    return tonic + f", {drums_s:.0f} s of solo percussion left out" * bool(drums_s)
