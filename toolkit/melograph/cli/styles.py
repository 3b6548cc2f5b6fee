"""melograph styles, and melograph train-vocal"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, given, started
from melograph.model.settings import Settings
from melograph.notation.text import printable

TO_HELP = (
    "Any of csv, scl, map, dictionary, musicxml, ly, pdf, svg, labels, eaf, textgrid, svl, wav, "
    "png, html; or all, or none."
)


@dataclass(frozen=True)
class Wanted:
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "csv,scl,map,dictionary"
    group_by: Annotated[
        list[str] | None,
        option(
            "Styles",
            "--group-by",
            "COLUMN",
            "Test the clusters against a corpus table's column. Repeatable.",
        ),
    ] = None
    include_all: Annotated[
        bool, option("Styles", "--include-all", None, "Cluster speech and instruments too.")
    ] = False
    clusters: Annotated[
        int | None, option("Styles", "--clusters", "N", "How many.", show_default="by silhouette")
    ] = None
    seed: Annotated[int, option("Styles", "--seed", "N", "One seed gives one result.")] = 0
    dictionary: Annotated[
        Path | None, option("Styles", "--dictionary", "FILE", "Place the inputs on this saved map.")
    ] = None
    classifier: Annotated[
        Path | None, option("Styles", "--classifier", "FILE", "Your own, from train-vocal.")
    ] = None


@with_groups(running=Running, settings=reading, wanted=Wanted)
def styles(inputs: Inputs, running: Running, settings: Settings, wanted: Wanted) -> None:
    """Measure how each recording is sung, and map which are sung alike.

    Example: melograph styles field-recordings/ --group-by region --to csv,map,wav
    """
    from melograph.commands import analyses

    with started("styles", inputs, running, settings, wanted.to, describe) as (run, formats):
        document = run.perform(
            analyses.comparing_styles(run, contours=running.as_json, **given(wanted, formats))
        )
    if not running.as_json:
        print(f"\n{printable(document['note'])}")
        for one in document["clusters"]:
            print(f"Cluster {one['id']}, {len(one['inputs'])} recordings: {one['description']}")
    finish(document, running)


def describe(result: Record) -> str:
    measures, vibrato = result["measures"], result["vibrato"]
    if measures["notes_per_s"] is None:
        return result["kind"]
    waves = (
        "vibrato of {rate_hz:.1f} Hz and {extent_cents:.0f} cents for {coverage:.0%} of the time"
    )
    return (
        f"{result['kind']}, {measures['notes_per_s']:.1f} notes a second over "
        f"{measures['range_semitones']:.0f} semitones, "
        + (waves.format(**vibrato) if vibrato["rate_hz"] else "no vibrato")
    )


@with_groups(running=Running, settings=reading)
def train_vocal(inputs: Inputs, running: Running, settings: Settings) -> None:
    """Train a judge of vocal contours, on recordings with NAME.f0.csv beside them.

    Example: melograph train-vocal annotated/ -o models
    """
    from melograph.commands import analyses

    counted = "{vocal_contours} of {contours} contours are vocal".format_map
    with started("train-vocal", inputs, running, settings, "csv", counted) as (run, _):
        document = run.perform(analyses.training_vocal(run))
    if "accuracy" in document and not running.as_json:
        own, shipped = document["accuracy"] or "unknown", document["shipped_accuracy"]
        print(f"Accuracy on held-out recordings: {own}; of the shipped judge: {shipped}.")
    finish(document, running)
