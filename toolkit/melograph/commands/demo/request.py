"""The options of `demo`."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.commands.transcribe.request import TranscribeRequest
from melograph.model.options import option
from melograph.running.formats import Names


@dataclass(frozen=True, kw_only=True)
class DemoRequest(TranscribeRequest):
    command = "demo"

    to: Names = option(
        "musicxml,ly,svg,midi,csv,labels,wav,png,melograph,html",
        "Formats, as for transcribe.",
        panel="Output",
        metavar="LIST",
        unset="all but pdf",
    )
    beside: bool = True
    contour: bool = True
