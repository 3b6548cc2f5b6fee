"""A transcription that a command gets before all of it is worked out."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from melograph.loading.parts import FIELDS, Parts
from melograph.model.transcription import Transcription


class Deferred(Transcription):
    """Reading a field works it out. It never leaves the work on its input: to copy or pickle it,
    or to `replace` a field, works out all of it."""

    _parts: Parts
    _put_away: Callable[[], None]

    @classmethod
    def of(cls, parts: Parts, put_away: Callable[[], None]) -> Transcription:
        if all(name in parts.known for name in FIELDS):
            put_away()
            return parts.so_far()
        music = object.__new__(cls)
        vars(music).update(_parts=parts, _put_away=put_away)
        return music

    def __reduce__(self) -> tuple[Any, ...]:
        return partial(Transcription, **_fields(self)), ()


class _WhenRead:
    """Having no `__set__`, it gives way to a value in the instance."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __get__(self, music: Deferred | None, kind: object = None) -> Any:
        return self if music is None else music._parts[self.name]


for _name in FIELDS:
    setattr(Deferred, _name, _WhenRead(_name))


def _fields(music: Transcription) -> dict[str, Any]:
    return {name: getattr(music, name) for name in FIELDS}


def _is_deferred(music: Transcription) -> bool:
    return "_parts" in vars(music)  # `replace` makes a `Deferred` that has every field


def is_known(music: Transcription, name: str) -> bool:
    return not _is_deferred(music) or name in vars(music)["_parts"].known


def changed(music: Transcription, **fields: Any) -> Transcription:
    """Like `replace`, without working anything out."""
    if not _is_deferred(music):
        return replace(music, **fields)
    other = object.__new__(Deferred)
    vars(other).update(vars(music), **fields)
    return other


def put_away(music: Transcription) -> None:
    """Close its recording, and cache what has been worked out."""
    if _is_deferred(music):
        vars(music)["_put_away"]()


def whole(music: Transcription) -> Transcription:
    if not isinstance(music, Deferred):
        return music
    try:
        return Transcription(**_fields(music))
    finally:
        put_away(music)
