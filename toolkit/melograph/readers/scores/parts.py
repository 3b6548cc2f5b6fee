"""Choosing one part of a score."""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import dataclass, replace
from enum import IntEnum
from pathlib import Path
from statistics import median

from melograph.model.errors import InputError
from melograph.model.sheet import Sheet

_MELODY_NAMES = (
    "melod",
    "voice",
    "vocal",
    "voz",
    "voix",
    "canto",
    "cante",
    "sopran",
    "lead",
    "tune",
    "gesang",
    "singstimme",
)


class Standing(IntEnum):
    """A part's claim to be read when none is asked for."""

    ON_REQUEST = -1
    USUAL = 0
    FIRST = 1


@dataclass(frozen=True)
class Candidate:
    """What is known of a part before it is read in full."""

    names: tuple[str, ...]
    midi: Sequence[float]
    attacks: int
    sung: bool = False
    standing: Standing = Standing.USUAL


@dataclass(frozen=True)
class Part:
    name: str
    sheet: Sheet
    label: str = ""
    states_mode: bool = True
    warnings: tuple[str, ...] = ()
    standing: Standing = Standing.USUAL

    @property
    def candidate(self) -> Candidate:
        events = [event for bar in self.sheet.bars for event in bar.events]
        midi = [head.midi for head in self.sheet.heads()]
        sung = any(event.lyric for event in events)
        return Candidate((self.name, self.label), midi, len(events), sung, self.standing)


def on_two_staves(upper: Part, lower: Part) -> Part:
    sheet = deepcopy(upper.sheet)
    sheet.clefs = ["treble", "bass"]
    for bar, below in zip(sheet.bars, lower.sheet.bars, strict=False):
        bar.events += [replace(event, staff=1) for event in deepcopy(below.events)]
        bar.length_q = max(bar.length_q, below.length_q)
    return replace(upper, sheet=sheet, warnings=upper.warnings + lower.warnings)


def choose_part(path: Path, candidates: list[Candidate], wanted: str | None) -> int:
    """By number from 1 or by name; or else the melody: sung, named so, or high, busy and single."""
    if wanted is None:
        most = max(one.attacks for one in candidates if one.standing >= Standing.USUAL) or 1

        def likeness(one: Candidate) -> float:
            if not one.midi:
                return -10_000
            named = any(word in one.names[0].casefold() for word in _MELODY_NAMES)
            return (
                median(one.midi)
                + 1000 * one.standing
                + 30 * one.sung
                + 24 * named
                + 30 * one.attacks / len(one.midi)
                + 80 * min(one.attacks / most, 0.3)
            )

        return max(range(len(candidates)), key=lambda index: likeness(candidates[index]))
    text = str(wanted).strip().casefold()
    if text.isdecimal() and 1 <= int(text) <= len(candidates):
        return int(text) - 1
    exact = [index for index, one in enumerate(candidates) if text in map(str.casefold, one.names)]
    partial = [index for index, one in enumerate(candidates) if text in one.names[0].casefold()]
    partial = [
        index for index in partial if candidates[index].standing >= Standing.USUAL
    ] or partial
    if exact or len(partial) == 1:
        return (exact or partial)[0]
    listed = ", ".join(
        f"{number} ({one.names[0] or 'unnamed'})" for number, one in enumerate(candidates, 1)
    )
    raise InputError(path, f"--part {wanted} is not one of its parts: {listed}.")
