"""melograph tonic"""

from __future__ import annotations

from typing import Annotated

from melograph.cli.options import GivenTonic, Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, started
from melograph.model.settings import Settings

TO_HELP = "Any of csv, html, and musicxml, ly, pdf, svg for a score with sargam; or none."


@with_groups(running=Running, settings=reading)
def tonic(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "csv",
    given_hz: GivenTonic = None,
) -> None:
    """Find the tonic of Indian art music, from the drone and the melody.

    Example: melograph tonic concert.mp3 --to pdf
    """
    from melograph.commands import analyses

    with started("tonic", inputs, running, settings, to, describe) as (run, formats):
        document = run.perform(analyses.finding_tonics(run, formats, given_hz))
    finish(document, running)


def describe(result: Record) -> str:
    return f"{result['tonic_hz']:.2f} Hz ({result['basis']}), confidence {result['confidence']:.2f}"
