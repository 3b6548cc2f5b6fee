"""How an input is to be read and transcribed."""

from __future__ import annotations

import math
from dataclasses import dataclass

from melograph.model.errors import OptionError
from melograph.model.key import Key
from melograph.model.rhythm import FREE, Meter

SOURCES = ("auto", "solo", "accompanied", "unison", "polyphonic")
LEADS = ("auto", "voice", "instrument", "any", "prominent")
DETAILS = ("outline", "usual", "full")
METHODS = ("default", "paper")
PITCH_UNITS = ("hz", "midi")
TIME_UNITS = ("s", "ms")
RANGE_HZ = (46.0, 4500.0)  # under a bass's lowest note, and over a whistle's highest


def check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise OptionError(f"{name} cannot be {value!r}. Choose from {', '.join(choices)}.")


def check_range(name: str, value: float | None, low: float, high: float = math.inf) -> None:
    if value is not None and not (low <= value <= high and math.isfinite(value)):
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise OptionError(f"{name} cannot be {value:g}. It must be {allowed}.")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The keyword options of `melograph.load`; docs/python.md explains each."""

    source: str = "auto"
    lead: str = "auto"
    method: str = "default"
    fmin_hz: float = RANGE_HZ[0]
    fmax_hz: float = RANGE_HZ[1]
    shortest_note_s: float | None = None
    tempo_bpm: float | None = None
    meter: str | None = None
    key: str | None = None
    title: str | None = None
    channel: int | None = None
    start_s: float = 0.0
    end_s: float | None = None
    part: str | None = None
    tune: int | None = None
    pitch_track: str | None = None
    pitch_unit: str | None = None
    time_unit: str | None = None
    hop_s: float | None = None
    corrections: str | None = None
    detail: str | None = None

    def __post_init__(self) -> None:
        check_choice("--source", self.source, SOURCES)
        check_choice("--lead", self.lead, LEADS)
        check_choice("--detail", self.detail, DETAILS)
        check_choice("--method", self.method, METHODS)
        check_choice("--pitch-unit", self.pitch_unit, PITCH_UNITS)
        check_choice("--time-unit", self.time_unit, TIME_UNITS)
        check_range("--fmin", self.fmin_hz, 20, 4000)
        check_range("--fmax", self.fmax_hz, round(self.fmin_hz * 1.12), 8000)
        check_range("--shortest-note", self.shortest_note_s, 0.01, 2)
        check_range("--tempo", self.tempo_bpm, 20, 400)
        check_range("--channel", self.channel, 1)
        check_range("--start", self.start_s, 0)
        check_range("--end", self.end_s, self.start_s + 0.01)
        check_range("--hop", self.hop_s, 0.0001, 1)
        if self.lead != "auto" and self.source in ("unison", "polyphonic"):
            raise OptionError(f"--source {self.source} has no lead. Leave out --lead or --source.")
        if self.lead != "auto" and self.method == "paper":
            raise OptionError(
                "the paper's method cannot choose a lead. Leave out --lead or --method."
            )
        if self.meter == FREE and self.tempo_bpm:
            raise OptionError("free rhythm has no tempo. Leave out --tempo or --meter.")
        _ = self.given_key, self.given_meter  # a misspelt one fails before any work is done

    @property
    def given_key(self) -> Key | None:
        return None if self.key is None else Key.parse(self.key)

    @property
    def given_meter(self) -> Meter | None:
        return None if self.meter is None or self.meter == FREE else Meter.parse(self.meter)
