"""A transcription in the making: each of its fields is worked out when first asked for."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, fields
from enum import IntEnum
from typing import Any

from melograph.model.key import Key
from melograph.model.rhythm import Rhythm
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription

Known = dict[str, Any]  # fields of a `Transcription` by name, and the `aims` of its notes
Steps = dict[str, Callable[["Parts"], Known]]  # each works out that field, and perhaps others
FIELDS = tuple(one.name for one in fields(Transcription))
# What a recording tells besides its melody, and what a pitch track has in its place.
SETTING: Known = {
    "percussion": (),
    "_pitch_classes": None,
    "_attacks": None,
    "_lasting_partials": None,
    "_pitch_histogram": None,
}
_HEARD = ("source", "notes", "contour", "warnings", "lead", "chroma", "_voice", *SETTING)
UNTOUCHED: Known = {"title": ""} | {
    one.name: one.default
    for one in fields(Transcription)
    if one.name in ("tune", "_sheet", "_corrected", "_edits", "_detail")
}


class Needs(IntEnum):
    """What is worked out before a command gets a transcription. Whatever else it reads is worked
    out then, so this decides how long it takes and never what it finds."""

    MELODY = 1  # the contour
    SCORE = 2  # notes, rhythm and key too
    ALL = 3  # and every candidate line of an accompanied recording


@dataclass
class Parts:
    """A field that is neither `known` nor has one of the `steps` comes of writing it down."""

    settings: Settings
    known: Known
    steps: Steps

    def __post_init__(self) -> None:
        self.known = UNTOUCHED | {"method": self.settings.method} | self.known

    def __getitem__(self, name: str) -> Any:
        if name not in self.known:
            self.known |= self.steps.get(name, _written)(self)
        return self.known[name]

    @property
    def is_written(self) -> bool:
        return "rhythm" in self.known

    def so_far(self) -> Transcription:
        """Written down, but perhaps without the candidate lines."""
        return Transcription(
            **{name: self[name] for name in FIELDS if name != "contours" or name in self.known}
        )


def unwritten(settings: Settings, **heard: Any) -> Transcription:
    return Transcription(
        title="",
        method=settings.method,
        rhythm=Rhythm._empty(),
        tuning_cents=0.0,
        _key=Key(),
        **heard,
    )


def _written(parts: Parts) -> Known:
    from melograph.writing.write_down import write_down

    heard = unwritten(parts.settings, **{name: parts[name] for name in _HEARD})
    music = write_down(heard, parts.settings, parts["aims"])
    return {name: getattr(music, name) for name in FIELDS if name != "contours"}
