"""melograph styles, and melograph train-vocal"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, inputs_of, output_folder, run_over, show_files
from melograph.model.settings import Settings
from melograph.notation.text import printable

TO_HELP = (
    "Any of csv, scl, map, dictionary, musicxml, ly, pdf, svg, labels, wav, png, html; or all, "
    "or none."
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
    finish(styles_document(inputs, running, settings, wanted), running)


def styles_document(
    arguments: list[str], running: Running, settings: Settings, wanted: Wanted
) -> Record:
    from melograph.corpus.inputs import groups_by, input_ids
    from melograph.corpus.outputs import Outputs, file_ids
    from melograph.corpus.singing import style_formats, style_method, styles_one
    from melograph.corpus.style_files import compare_singers, write_comparison

    formats, inputs = style_formats(wanted.to), inputs_of(arguments, running)
    chosen = {name: value for name, value in vars(wanted).items() if name not in ("to", "group_by")}
    method, saved, settings = style_method(settings, **chosen)
    for column in wanted.group_by or ():
        groups_by(column, inputs)  # a misspelt one fails before the work
    work = partial(styles_one, method=method, formats=formats, contours=running.as_json)
    document = run_over(inputs, settings, running, work, describe)
    singers = [result.pop("singer") for result in document["results"]]
    compared = compare_singers(singers, method, wanted.group_by or (), saved)
    for result, style in zip(document["results"], compared.result.recordings, strict=True):
        result |= {
            "cluster": style.cluster,
            "position": style.position,
            "neighbours": style.neighbours,
        }
    protected = input_ids(inputs) | file_ids([wanted.dictionary, wanted.classifier])
    whole = Outputs(output_folder(running) / "all-inputs.styles", protected)
    document |= write_comparison(singers, compared, formats, whole, settings)
    if not running.as_json:
        print(f"\n{printable(document['note'])}")
        for one in document["clusters"]:
            print(f"Cluster {one['id']}, {len(one['inputs'])} recordings: {one['description']}")
    show_files(document, running)
    return document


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
    from melograph.corpus.inputs import input_ids
    from melograph.corpus.outputs import Outputs
    from melograph.corpus.singing import hearing_all_contours
    from melograph.corpus.vocal_training import labelled_one, train

    found, work = inputs_of(inputs, running), partial(labelled_one, settings=settings)
    counted = "{vocal_contours} of {contours} contours are vocal".format_map
    document = run_over(found, hearing_all_contours(settings), running, work, counted)
    if labelled := [result.pop("labelled") for result in document["results"]]:
        outputs = Outputs(output_folder(running) / "vocal-classifier", input_ids(found))
        document |= train(labelled, settings.method == "paper", outputs)
        if not running.as_json:
            own = document["accuracy"] or "unknown"
            print(
                f"Accuracy on held-out recordings: {own}; of the shipped judge: "
                f"{document['shipped_accuracy']}."
            )
        show_files(document, running)
    finish(document, running)
