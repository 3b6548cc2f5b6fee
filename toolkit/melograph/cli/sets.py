"""melograph sets"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, given, started
from melograph.model.settings import Settings

TO_HELP = (
    "Any of musicxml, ly, pdf, svg, abc, txt, csv, labels, eaf, textgrid, svl, wav, png, html; "
    "or all, or none."
)


@dataclass(frozen=True)
class Wanted:
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "musicxml,abc,csv,labels"
    forms: Annotated[
        str | None, option("Sets", "--forms", "LIST", "The forms to choose from, like AABB,AAB.")
    ] = None
    tunebook: Annotated[
        str | None,
        option("Sets", "--tunebook", "FILE", "Name the tunes from ABC: a file or folder."),
    ] = None
    speed: Annotated[
        float,
        option("Output", "--speed", "SHARE", "Of the loops: 0.75 is slower, at the same pitch."),
    ] = 1.0


@with_groups(running=Running, settings=reading, wanted=Wanted)
def sets(inputs: Inputs, running: Running, settings: Settings, wanted: Wanted) -> None:
    """Find the tunes of a set of dance music, label their parts, and write each tune down.

    Example: melograph sets session.mp3 --tunebook tunes.abc --to pdf,abc,wav --speed 0.75
    """
    from melograph.commands import analyses

    with started("sets", inputs, running, settings, wanted.to, describe) as (run, formats):
        document = run.perform(analyses.labelling_sets(run, **given(wanted, formats)))
    finish(document, running)


def describe(result: Record) -> str:
    from melograph.commands.sets.work import form_text

    paths = (
        path
        for tune in result["tunes"]
        for own in ("files", "loops")
        for path in tune[own].values()
    )
    return "\n  ".join([form_text(result), *paths])
