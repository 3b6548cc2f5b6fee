"""What `train-vocal` is asked for."""

from __future__ import annotations

from dataclasses import dataclass

from melograph.commands.request import Request
from melograph.running.formats import Names


@dataclass(frozen=True, kw_only=True)
class TrainVocalRequest(Request):
    command = "train-vocal"
    known = ("csv",)

    to: Names = "csv"
