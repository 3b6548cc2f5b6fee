"""melograph tonic"""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

from melograph.cli.options import (
    GivenTonic,
    Inputs,
    Running,
    option,
    reading,
    with_groups,
)
from melograph.commands.tonic.request import TonicRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.commands.tonic.results import Centred

TO_HELP = "Any of csv, html, and musicxml, ly, pdf, svg for a score with sargam; or none."


@with_groups(running=Running, settings=reading)
def tonic(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = str(TonicRequest.to),
    tonic_hz: GivenTonic = None,
) -> None:
    """Find the tonic of Indian art music, from the drone and the melody.

    Example: melograph tonic concert.mp3 --to pdf
    """
    from melograph.cli.running import carry_out
    from melograph.commands.tonic.work import FindTonic

    request = TonicRequest(to=to, tonic_hz=tonic_hz)
    carry_out(FindTonic, request, inputs, running, settings, describe)


def describe(found: Centred) -> list[str]:
    own = found.tonic
    return [f"{own.tonic_hz:.2f} Hz ({own.basis}), confidence {own.confidence:.2f}"]
