"""melograph edit"""

from __future__ import annotations

from functools import partial
from pathlib import Path
from typing import Annotated

import typer

from melograph.cli.options import Inputs, Running, layout_option, option, reading, with_groups
from melograph.commands.edit.request import EditRequest
from melograph.model.settings import Settings

OUTPUT_HELP = "Save and export to this folder."
OUTPUT_DEFAULT = "saved beside the input, exports in melograph-out"


@with_groups(settings=reading)
def edit(
    inputs: Inputs,
    settings: Settings,
    recording: Annotated[
        Path | None,
        option("Editor", "--recording", "FILE", "The sound of a saved file or a pitch track."),
    ] = None,
    port: Annotated[
        int,
        option("Editor", "--port", "N", "Of its address.", min=0, max=65535, show_default="any"),
    ] = 0,
    no_browser: Annotated[
        bool, option("Editor", "--no-browser", None, "Only print the address.")
    ] = False,
    output: Annotated[
        Path | None,
        option("Output", "--output -o", "DIR", OUTPUT_HELP, show_default=OUTPUT_DEFAULT),
    ] = None,
    layout: Annotated[str, layout_option()] = "flat",
    cache: Annotated[
        Path | None, option("Running", "--cache", "DIR", "Keep transcriptions here.")
    ] = None,
    no_cache: Annotated[
        bool, option("Running", "--no-cache", None, "Keep and reuse no transcription.")
    ] = False,
) -> None:
    """Correct a transcription by ear, in your browser. Nothing leaves your machine.

    Example: melograph edit song.wav
    """
    from melograph.cli.running import run_of
    from melograph.commands.edit.work import serve, shelf_of

    request = EditRequest(recording=recording, beside=not output, port=port, browser=not no_browser)
    running = Running(output=output, layout=layout, cache=cache, no_cache=no_cache)
    shelf = shelf_of(run_of(request, inputs, running, settings), request)
    if not serve(shelf, request, partial(print, flush=True)):
        raise typer.Exit(1)
