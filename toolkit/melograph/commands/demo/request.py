"""What `demo` is asked for."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.commands.transcribe.request import TranscribeRequest
from melograph.running.formats import Names


@dataclass(frozen=True, kw_only=True)
class DemoRequest(TranscribeRequest):
    command = "demo"

    to: Names = "musicxml,ly,svg,midi,csv,labels,wav,png,melograph,html"
    beside: bool = True
    contour: bool = True
