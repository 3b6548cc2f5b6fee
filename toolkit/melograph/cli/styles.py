"""melograph styles"""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from melograph.cli.options import (
    Inputs,
    Running,
    formats_option,
    option,
    reading,
    with_groups,
)
from melograph.commands.styles.request import StylesRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.cli.terminal import Said
    from melograph.commands.styles.results import Mapped, Singer

GROUP_HELP = "Test the clusters against a corpus table's column. Repeatable."


@with_groups(running=Running, settings=reading)
def styles(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, formats_option(StylesRequest)] = str(StylesRequest.to),
    group_by: Annotated[
        list[str] | None, option("Styles", "--group-by", "COLUMN", GROUP_HELP)
    ] = None,
    include_all: Annotated[
        bool, option("Styles", "--include-all", None, "Cluster speech and instruments too.")
    ] = False,
    clusters: Annotated[
        int | None, option("Styles", "--clusters", "N", "How many.", show_default="by silhouette")
    ] = None,
    seed: Annotated[
        int, option("Styles", "--seed", "N", "One seed gives one result.")
    ] = StylesRequest.seed,
    dictionary: Annotated[
        Path | None, option("Styles", "--dictionary", "FILE", "Place the inputs on this saved map.")
    ] = None,
    classifier: Annotated[
        Path | None, option("Styles", "--classifier", "FILE", "Your own, from train-vocal.")
    ] = None,
) -> None:
    """Measure how each recording is sung, and map which are sung alike.

    Example: melograph styles field-recordings/ --group-by region --to csv,map,wav
    """
    from melograph.cli.running import carry_out
    from melograph.commands.styles.work import Styles

    request = StylesRequest(
        to=to,
        group_by=group_by or (),
        include_all=include_all,
        clusters=clusters,
        seed=seed,
        dictionary=dictionary,
        classifier=classifier,
        contours=running.as_json,
    )
    carry_out(Styles, request, inputs, running, settings, describe, summarise)


def describe(found: Singer) -> list[str]:
    kind, measures, vibrato = found.style.kind, found.style.measures, found.style.vibrato
    if measures["notes_per_s"] is None:
        return [kind]
    waves = "vibrato of {0.rate_hz:.1f} Hz and {0.extent_cents:.0f} cents for {0.coverage:.0%}"
    return [
        f"{kind}, {measures['notes_per_s']:.1f} notes a second over "
        f"{measures['range_semitones']:.0f} semitones, "
        + (f"{waves.format(vibrato)} of the time" if vibrato.rate_hz else "no vibrato")
    ]


def summarise(whole: Mapped) -> list[Said]:
    clusters = (
        f"Cluster {one.id}, {len(one.inputs)} recording{'s' * (len(one.inputs) != 1)}: "
        + one.description
        for one in whole.styles.clusters
    )
    return ["", whole.styles.note, *clusters]
