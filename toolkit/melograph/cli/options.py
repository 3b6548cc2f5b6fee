"""The options that commands share, in groups."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, wraps
from pathlib import Path
from typing import Annotated, Any

import typer

from melograph.commands.request import Request
from melograph.model.machine.folders import house_libraries
from melograph.model.settings import RANGE_HZ, Settings

Inputs = Annotated[
    list[str],
    typer.Argument(
        metavar="INPUT...",
        help="Recordings, pitch tracks, scores, folders or corpus tables.",
        show_default=False,
    ),
]


def option(panel: str, flag: str, metavar: str | None, text: str, **more: Any) -> Any:
    return typer.Option(*flag.split(), metavar=metavar, help=text, rich_help_panel=panel, **more)


def formats_option(request: type[Request]) -> Any:
    names = ", ".join(request.known)
    return option("Output", "--to", "LIST", f"Any of {names}, html; or all, or none.")


def layout_option() -> Any:
    return option("Output", "--layout", "NAME", "flat, or folders for a folder for each recording.")


GivenTonic = Annotated[
    float | None, option("Hearing", "--tonic", "HZ", "The tonic, if you know it.")
]
GroupBy = Annotated[
    str | None, option("Output", "--group-by", "COLUMN", "Count by a corpus table's column.")
]


def reading(
    source: Annotated[
        str,
        option(
            "Hearing",
            "--source",
            "KIND",
            "What a recording holds: auto, solo, accompanied, unison or polyphonic.",
        ),
    ] = "auto",
    lead: Annotated[
        str,
        option(
            "Hearing", "--lead", "WHO", "Whose tune: auto, voice, instrument, any or prominent."
        ),
    ] = "auto",
    method: Annotated[
        str, option("Hearing", "--method", "NAME", "default, or paper for the published method.")
    ] = "default",
    fmin_hz: Annotated[
        float, option("Hearing", "--fmin", "HZ", "The lowest pitch to look for.")
    ] = RANGE_HZ[0],
    fmax_hz: Annotated[
        float, option("Hearing", "--fmax", "HZ", "The highest pitch to look for.")
    ] = RANGE_HZ[1],
    shortest_note_s: Annotated[
        float | None,
        option("Hearing", "--shortest-note", "SECONDS", "In a polyphonic recording."),
    ] = None,
    tempo_bpm: Annotated[
        float | None,
        option("Notation", "--tempo", "BPM", "Beats a minute; dotted quarters in 6/8."),
    ] = None,
    meter: Annotated[
        str | None, option("Notation", "--meter", "METER", "Such as 3/4, 6/8, 2+2+3/8 or free.")
    ] = None,
    key: Annotated[
        str | None,
        option(
            "Notation", "--key", "KEY", "Such as D, 'F# minor', Edor, 'E flamenco' or 'D modal'."
        ),
    ] = None,
    detail: Annotated[
        str | None,
        option(
            "Notation",
            "--detail",
            "LEVEL",
            "outline; usual, with signs for ornaments; or full, with every heard note.",
        ),
    ] = None,
    title: Annotated[
        str | None, option("Notation", "--title", "TEXT", "The title of the score.")
    ] = None,
    channel: Annotated[
        int | None, option("Reading", "--channel", "N", "Hear one channel only; 1 is the left.")
    ] = None,
    start_s: Annotated[
        float,
        option(
            "Reading",
            "--start",
            "SECONDS",
            "Begin here. Times stay those of the whole file.",
            show_default=False,
        ),
    ] = 0.0,
    end_s: Annotated[float | None, option("Reading", "--end", "SECONDS", "Stop here.")] = None,
    part: Annotated[
        str | None,
        option(
            "Reading",
            "--part",
            "PART",
            "A score's part, by name or number from 1. The default is the melody.",
        ),
    ] = None,
    tune: Annotated[
        int | None, option("Reading", "--tune", "N", "One tune of an ABC file, by its X: number.")
    ] = None,
    pitch_track: Annotated[
        str | None,
        option("Reading", "--pitch-track", "FILE", "Use this contour with the recording."),
    ] = None,
    pitch_unit: Annotated[
        str | None,
        option("Reading", "--pitch-unit", "UNIT", "A table's pitches are in hz or midi."),
    ] = None,
    time_unit: Annotated[
        str | None, option("Reading", "--time-unit", "UNIT", "A table's times are in s or ms.")
    ] = None,
    hop_s: Annotated[
        float | None,
        option(
            "Reading",
            "--hop",
            "SECONDS",
            "The time between rows of a pitch track that has no times.",
        ),
    ] = None,
    corrections: Annotated[
        str | None,
        option(
            "Reading",
            "--corrections",
            "FILE",
            "The input's score, as you corrected it in an editor.",
        ),
    ] = None,
) -> Settings:
    return Settings(**locals())


@dataclass(frozen=True)
class Running:
    output: Annotated[
        Path | None,
        option(
            "Output", "--output -o", "DIR", "The folder to write to.", show_default="melograph-out"
        ),
    ] = None
    layout: Annotated[str, layout_option()] = "flat"
    as_json: Annotated[
        bool, option("Output", "--json", None, "Print one JSON document and nothing else.")
    ] = False
    jobs: Annotated[
        int | None,
        option(
            "Running", "--jobs", "N", "Inputs to work on at once.", min=1, show_default="all cores"
        ),
    ] = None
    cache: Annotated[
        Path | None,
        option(
            "Running",
            "--cache",
            "DIR",
            "Keep transcriptions here, and reuse them.",
            show_default="your cache folder",
        ),
    ] = None
    no_cache: Annotated[bool, option("Running", "--no-cache", None, "Keep and reuse nothing.")] = (
        False
    )
    scheduler: Annotated[
        str | None,
        option(
            "Running", "--scheduler", "ADDRESS", "Work on this Dask cluster, like tcp://node:8786."
        ),
    ] = None


@cache
def _parameters(function: Callable[..., object]) -> list[inspect.Parameter]:
    signature = inspect.signature(function, eval_str=True)
    return [one.replace(kind=one.KEYWORD_ONLY) for one in signature.parameters.values()]


def with_groups(
    **groups: Callable[..., object],
) -> Callable[[Callable[..., None]], Callable[..., None]]:
    """Give a command each group's parameters as options, and pass it what the group returns."""

    def decorate(command: Callable[..., None]) -> Callable[..., None]:
        def parameters(function: Callable[..., object]) -> list[inspect.Parameter]:
            return [one for one in _parameters(function) if one.name not in groups]

        shared: dict[str, list[inspect.Parameter]] = {}
        taken = {one.name for one in parameters(command)}  # a command's own option replaces it
        for name, group in groups.items():
            shared[name] = [one for one in parameters(group) if one.name not in taken]

        @wraps(command)
        def run(**given: Any) -> None:
            house_libraries(given.get("cache"))  # before the command imports its kernels
            made = {
                name: group(**{one.name: given.pop(one.name) for one in shared[name]})
                for name, group in groups.items()
            }
            command(**given, **made)

        everything = [*parameters(command), *(one for group in shared.values() for one in group)]
        run.__signature__ = inspect.Signature(everything)  # type: ignore[attr-defined]
        run.__annotations__ = {one.name: one.annotation for one in everything}
        return run

    return decorate
