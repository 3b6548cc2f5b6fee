"""melograph rumba"""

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
from melograph.commands.rumba.request import RumbaRequest
from melograph.model.settings import Settings

if TYPE_CHECKING:
    from melograph.commands.rumba.results import Covered

KEY_HELP = "Of the cover: Dm or 'A flamenco' for Dm C Bb A; auto for the least shifting."
LOOP_HELP = "Your own recording of the chords, in whole bars."


@with_groups(running=Running, settings=reading)
def rumba(
    inputs: Inputs,
    running: Running,
    settings: Settings,
    to: Annotated[str, formats_option(RumbaRequest)] = str(RumbaRequest.to),
    tempo_bpm: Annotated[
        float | None,
        option("Rumba", "--tempo", "BPM", "Of the cover.", show_default="near 100 to 120"),
    ] = None,
    key: Annotated[str | None, option("Rumba", "--key", "KEY", KEY_HELP)] = None,
    progression: Annotated[
        str | None,
        option("Rumba", "--progression", "CHORDS", "A bar each.", show_default="Am G F E"),
    ] = None,
    shifter: Annotated[
        str, option("Rumba", "--shifter", "NAME", "sinusoidal or rubberband.")
    ] = RumbaRequest.shifter,
    palmas: Annotated[bool, option("Rumba", "--palmas", None, "Add hand claps.")] = False,
    accompaniment: Annotated[
        Path | None, option("Rumba", "--accompaniment", "LOOP", LOOP_HELP)
    ] = None,
    loop_bars: Annotated[
        int | None, option("Rumba", "--loop-bars", "N", "How many bars that holds.")
    ] = None,
    with_original: Annotated[
        bool, option("Output", "--with-original", None, "Write the sung pitches on a staff above.")
    ] = False,
) -> None:
    """Turn a sung melody into a flamenco rumba in the same voice, with guitar and a score.

    Example: melograph rumba song.wav --key auto --palmas --to wav,pdf
    """
    from melograph.cli.running import carry_out
    from melograph.commands.rumba.work import Rumba

    request = RumbaRequest(
        to=to,
        tempo_bpm=tempo_bpm,
        key=key,
        progression=progression,
        shifter=shifter,
        palmas=palmas,
        accompaniment=accompaniment,
        loop_bars=loop_bars,
        with_original=with_original,
        whole=running.as_json,
    )
    carry_out(Rumba, request, inputs, running, settings, describe)


def describe(found: Covered) -> list[str]:
    own = found.cover
    return [f"{len(own.notes)} notes in {len(own.chords)} bars, {own.key}, {own.tempo_bpm:.0f} bpm"]
