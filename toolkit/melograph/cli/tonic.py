"""melograph tonic"""

from __future__ import annotations

from functools import partial
from typing import Annotated

from melograph.cli.options import GivenTonic, Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, inputs_of, run_over
from melograph.model.settings import Settings, check_range
from melograph.model.tonic import RANGE_HZ

TO_HELP = "A score with sargam, Sa written as C: any of musicxml, ly, pdf, svg; or none."


@with_groups(running=Running, settings=reading)
def tonic(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "none",
    given_hz: GivenTonic = None,
) -> None:
    """Find the tonic of Indian art music, from the drone and the melody.

    Example: melograph tonic concert.mp3 --to pdf
    """
    from melograph.corpus.export import SCORE_FORMATS, parse_formats
    from melograph.corpus.tonics import tonic_one

    check_range("--tonic", given_hz, *RANGE_HZ)
    formats = parse_formats(to, SCORE_FORMATS)
    work = partial(tonic_one, given_hz=given_hz, formats=formats)
    finish(run_over(inputs_of(inputs, running), settings, running, work, describe), running)


def describe(result: Record) -> str:
    return f"{result['tonic_hz']:.2f} Hz ({result['basis']}), confidence {result['confidence']:.2f}"
