"""melograph sets"""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, inputs_of, run_over, tell
from melograph.model.settings import Settings

TO_HELP = "Any of musicxml, ly, pdf, svg, abc, txt, csv, labels, wav, png, html; or all, or none."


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
    finish(sets_document(inputs, running, settings, wanted), running)


def sets_document(
    arguments: list[str], running: Running, settings: Settings, wanted: Wanted
) -> Record:
    from melograph.corpus.outputs import file_ids
    from melograph.corpus.tune_sets import form_text, set_export, set_method, sets_one

    export = set_export(wanted.to, wanted.speed)
    method, warnings = set_method(settings, wanted.forms, wanted.tunebook)
    for warning in warnings:
        tell(f"warning: left out of the tunebook: {warning}")
    work = partial(sets_one, method=method, export=export, settings=settings)

    def describe(result: Record) -> str:
        paths = [
            path
            for tune in result["tunes"]
            for path in (*tune["files"].values(), *tune["loops"].values())
        ]
        return "\n  ".join([form_text(result), *paths])

    inputs = inputs_of(arguments, running)
    return run_over(inputs, settings, running, work, describe, file_ids([wanted.tunebook]))
