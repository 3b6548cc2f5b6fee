"""melograph rumba"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Annotated

from melograph.cli.options import Inputs, Running, option, reading, with_groups
from melograph.cli.running import Record, finish, inputs_of, run_over
from melograph.model.settings import Settings

TO_HELP = "Any of wav, musicxml, ly, pdf, svg, midi, csv, labels, html; or all, or none."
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
    finish(rumba_document(inputs, running, settings, wanted), running)


def rumba_document(
    arguments: list[str], running: Running, settings: Settings, wanted: Wanted
) -> Record:
    from melograph.analysis.rumba.plan import rumba_method
    from melograph.corpus.covers import arrangement, rumba_one
    from melograph.corpus.outputs import file_ids

    method = rumba_method(settings.method, wanted.progression, wanted.key, wanted.tempo_bpm)
    chosen = ("shifter", "palmas", "with_original", "accompaniment", "loop_bars")
    arranged = arrangement(wanted.to, method, **{name: getattr(wanted, name) for name in chosen})
    if running.as_json:
        arranged = replace(arranged, formats=(*arranged.formats, "wav", "musicxml", "ly"))
    work = partial(rumba_one, method=method, arranged=arranged, settings=settings)
    inputs = inputs_of(arguments, running)
    return run_over(inputs, settings, running, work, describe, file_ids([wanted.accompaniment]))


def describe(result: Record) -> str:
    return (
        f"{len(result['notes'])} notes in {len(result['chords'])} bars, {result['key']}, "
        f"{result['tempo_bpm']:.0f} bpm"
    )
