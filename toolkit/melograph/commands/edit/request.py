"""The options of `edit`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from melograph.commands.request import Request
from melograph.model.options import option
from melograph.running.formats import Names


@dataclass(frozen=True, kw_only=True)
class EditRequest(Request):
    command = "edit"
    known = ()

    to: Names = "none"  # the page chooses what to export
    recording: Path | None = option(
        None, "The sound of a saved file or a pitch track.", panel="Editor"
    )
    beside: bool = True  # save by each input, and not in the output folder
    port: int = option(
        0, "Of its address.", panel="Editor", unset="any", typer={"min": 0, "max": 65535}
    )
    no_browser: bool = option(False, "Only print the address.", panel="Editor")
