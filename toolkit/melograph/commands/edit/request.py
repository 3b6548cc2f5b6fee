"""What `edit` is asked for."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from melograph.commands.request import Request
from melograph.running.formats import Names


@dataclass(frozen=True, kw_only=True)
class EditRequest(Request):
    command = "edit"
    known = ()

    to: Names = "none"  # the page chooses what to export
    recording: Path | None = None
    beside: bool = True  # save by each input, and not in the output folder
    port: int = 0  # any that is free
    browser: bool = True
