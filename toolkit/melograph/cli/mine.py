"""melograph mine"""

from __future__ import annotations

from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from melograph.cli.options import GivenTonic, GroupBy, Inputs, Running, option, reading, with_groups
from melograph.cli.running import (
    Record,
    finish,
    inputs_of,
    output_folder,
    progress_bars,
    run_over,
    show_files,
    show_table,
)
from melograph.model.settings import Settings

TO_HELP = "Any of musicxml, ly, pdf, svg, csv, labels, wav, png, graphml; or all, or none."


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

    Example: melograph mine concerts/corpus.csv --group-by raga --cache cache
    """
    finish(mine_document(inputs, running, settings, wanted), running)


def mine_document(
    arguments: list[str], running: Running, settings: Settings, wanted: Wanted
) -> Record:
    from melograph.analysis.mining import collection
    from melograph.corpus import motif_files
    from melograph.corpus.inputs import groups_by, input_ids
    from melograph.corpus.mining import mine_entries, mine_one, mining_method, scratch_folder
    from melograph.corpus.outputs import Outputs
    from melograph.model.cores import core_count

    formats, inputs = motif_files.motif_formats(wanted.to), inputs_of(arguments, running)
    method = mining_method(settings, wanted.tonic_hz, wanted.octaves, wanted.cost)
    groups = groups_by(wanted.group_by, inputs) if wanted.group_by else None
    with scratch_folder(running.cache) as scratch:
        again = bool(motif_files.ANNOTATED & set(formats))
        work = partial(
            mine_one,
            method=method,
            given_hz=wanted.tonic_hz,
            scratch=scratch,
            keep_transcription=again,
        )
        document = run_over(inputs, settings, running, work, describe)
        entries = [result.pop("entry") for result in document["results"]]
        with progress_bars() as progress:
            searching = collection.Running(running.jobs or core_count(), running.cache, progress)
            mined = mine_entries(entries, method, searching, scratch)
            motif_files.write_recordings(mined, formats, settings, wanted.sargam, progress)
        for result, entry in zip(document["results"], entries, strict=True):
            result["files"], result["warnings"] = (
                entry.outputs.files,
                list(dict.fromkeys([*result["warnings"], *entry.outputs.warnings])),
            )
        whole = Outputs(output_folder(running) / "all-inputs.motifs", input_ids(inputs))
        document |= {"motifs": [asdict(motif) for motif in mined.motifs], "stats": mined.stats}
        document |= motif_files.write_collection(mined, formats if entries else (), groups, whole)
    _summarise(document, running)
    return document


def _summarise(document: Record, running: Running) -> None:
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
    show_files(document, running)


def describe(result: Record) -> str:
    drums_s = sum(span["end_s"] - span["start_s"] for span in result["percussion"])
    tonic = f"tonic {result['tonic_hz']:.2f} Hz" if result["tonic_hz"] else "no melody"
    return tonic + f", {drums_s:.0f} s of solo percussion left out" * bool(drums_s)
