"""melograph rumba"""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, given, started
from melograph.model.settings import Settings

TO_HELP = (
    "Any of wav, musicxml, ly, pdf, svg, midi, csv, labels, eaf, textgrid, svl, html; or all, "
    "or none."
)
KEY_HELP = "Of the cover: Dm or 'A flamenco' for Dm C Bb A; auto for the least shifting."


@dataclass(frozen=True)
class Wanted:
    to: Annotated[str, option("Output", "--to", "LIST", TO_HELP)] = "wav,musicxml,ly,midi"
    tempo_bpm: Annotated[
        float | None,
        option("Rumba", "--tempo", "BPM", "Of the cover.", show_default="near 100 to 120"),
    ] = None
    key: Annotated[str | None, option("Rumba", "--key", "KEY", KEY_HELP)] = None
    progression: Annotated[
        str | None,
        option("Rumba", "--progression", "CHORDS", "A bar each.", show_default="Am G F E"),
    ] = None
    shifter: Annotated[str, option("Rumba", "--shifter", "NAME", "sinusoidal or rubberband.")] = (
        "sinusoidal"
    )
    palmas: Annotated[bool, option("Rumba", "--palmas", None, "Add hand claps.")] = False
    accompaniment: Annotated[
        Path | None,
        option(
            "Rumba", "--accompaniment", "LOOP", "Your own recording of the chords, in whole bars."
        ),
    ] = None
    loop_bars: Annotated[
        int | None, option("Rumba", "--loop-bars", "N", "How many bars that holds.")
    ] = None
    with_original: Annotated[
        bool, option("Output", "--with-original", None, "Write the sung pitches on a staff above.")
    ] = False


@with_groups(running=Running, wanted=Wanted, settings=reading)
def rumba(inputs: Inputs, running: Running, settings: Settings, wanted: Wanted) -> None:
    """Turn a sung melody into a flamenco rumba in the same voice, with guitar and a score.

    Example: melograph rumba song.wav --key auto --palmas --to wav,pdf
    """
    from melograph.commands import analyses

    with started("rumba", inputs, running, settings, wanted.to, describe) as (run, formats):
        document = run.perform(
            analyses.adapting(run, whole=running.as_json, **given(wanted, formats))
        )
    finish(document, running)


def describe(result: Record) -> str:
    return (
        f"{len(result['notes'])} notes in {len(result['chords'])} bars, {result['key']}, "
        f"{result['tempo_bpm']:.0f} bpm"
    )
