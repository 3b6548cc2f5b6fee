"""The types of what the public functions are given."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, TypeAlias, TypedDict

from melograph.model.machine.folders import house_libraries
from melograph.model.transcription import Transcription

if TYPE_CHECKING:
    from music21.stream import Stream
else:  # music21 is slow to import, and `typing.get_type_hints` needs some class here

    class Stream(list):
        """Stands for `music21.stream.Stream`."""


AnyPath: TypeAlias = str | os.PathLike[str]
Music: TypeAlias = AnyPath | Stream[Any] | Transcription
Inputs: TypeAlias = Music | Iterable[Music]
Layout: TypeAlias = Literal["flat", "folders"]
Watching: TypeAlias = bool | Callable[[str, int, int], None]


class Hearing(TypedDict, total=False):
    """How an input is read, but for its key and its tempo. `melograph.load` explains each."""

    source: Literal["auto", "solo", "accompanied", "unison", "polyphonic"]
    lead: Literal["auto", "voice", "instrument", "any", "prominent"]
    method: Literal["default", "paper"]
    fmin_hz: float
    fmax_hz: float
    shortest_note_s: float | None
    meter: str | None
    detail: Literal["outline", "usual", "full"] | None
    title: str | None
    channel: int | None
    start_s: float
    end_s: float | None
    part: str | None
    tune: int | None
    pitch_track: AnyPath | None
    pitch_unit: Literal["hz", "midi"] | None
    time_unit: Literal["s", "ms"] | None
    hop_s: float | None
    corrections: AnyPath | None


class Reading(Hearing, total=False):
    key: str | None
    tempo_bpm: float | None


class Running(TypedDict, total=False):
    """How a corpus is worked through. `melograph.report` explains each."""

    jobs: int | None
    scheduler: str | None
    layout: Layout
    progress: Watching


class Options(Reading, Running, total=False):
    """What every analysis takes."""


def path_of(given: AnyPath | None) -> Path | None:
    return None if given is None else Path(given)


def names_of(given: str | Iterable[str]) -> list[str]:
    return [given] if isinstance(given, str) else list(given)


def cache_of(given: AnyPath | None) -> Path | None:
    """Call it before importing kernels: on a read-only machine they are kept there too."""
    if given is not None:
        house_libraries(Path(given))
    return path_of(given)
