"""An option, stated once as a field of a dataclass. Its flag, help and check follow from that."""

from __future__ import annotations

import inspect
import math
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cache
from pathlib import Path
from types import UnionType
from typing import Any, Literal, TypeAlias, TypeVar, Union, get_args, get_origin, get_type_hints

from melograph.model.errors import OptionError

T = TypeVar("T")
AnyPath: TypeAlias = str | os.PathLike[str]
UNITS = {"hz": "HZ", "s": "SECONDS", "bpm": "BPM", "mm": "MM"}  # a name's ending, and its metavar


@dataclass(frozen=True, kw_only=True, eq=False)
class Option:
    name: str  # in Python
    annotation: Any  # a `Literal` gives the choices, and a `Sequence` makes the flag repeatable
    default: Any  # `MISSING` makes it an argument on the terminal
    help: str
    python_help: str = ""  # where a program needs other words
    unset: str = ""  # the default in words, where its value does not say it
    within: tuple[float, ...] = ()  # the least value, and perhaps the greatest
    panel: str = ""  # its heading in --help; by default Reading, Running or the command's name
    flags: str = ""  # by default the name without its unit: `hop_s` is --hop
    metavar: str = ""  # by default the unit, or else N, X, FILE or NAME by its type
    typer: Mapping[str, Any] = field(default_factory=dict)  # more for `typer.Option`

    @property
    def unit(self) -> str:
        ending = self.name.rpartition("_")[2]
        return ending if ending in UNITS else ""

    @property
    def flag(self) -> str:
        return "--" + self.name.removesuffix(f"_{self.unit}").replace("_", "-")

    @property
    def alternatives(self) -> tuple[Any, ...]:
        is_union = get_origin(self.annotation) in (Union, UnionType)
        return get_args(self.annotation) if is_union else (self.annotation,)

    @property
    def choices(self) -> tuple[str, ...]:
        first = self.alternatives[0]
        return get_args(first) if get_origin(first) is Literal else ()

    @property
    def plain_type(self) -> Any:
        """What the terminal reads it as: the first of its alternatives."""
        first = self.alternatives[0]
        return str if self.choices else list[str] if get_origin(first) is Sequence else first

    def converted(self, value: Any) -> Any:
        """A program may give a path in either form, and one name in place of a list."""
        if value is None or os.PathLike[str] in self.alternatives:
            return value
        if self.plain_type is Path:
            return Path(value)
        if self.plain_type == list[str]:
            return [value] if isinstance(value, str) else list(value)
        return os.fspath(value) if isinstance(value, os.PathLike) else value


def option(default: Any, help: str, **more: Any) -> Any:
    """A field that users can set. `more` is any other field of `Option`."""
    return field(default=default, metadata={"help": help, **more})


@cache
def options_of(record: Any) -> dict[str, Option]:
    """Those that a dataclass states, then those of its root class, which all its kin share."""
    types, by_name = get_type_hints(record), {entry.name: entry for entry in fields(record)}
    root = record.__mro__[-2]  # the last is `object`
    return {
        name: Option(name=name, annotation=types[name], default=entry.default, **entry.metadata)
        for name in inspect.get_annotations(record) | inspect.get_annotations(root)
        if (entry := by_name.get(name)) and entry.metadata
    }


def filled(record: Callable[..., T], values: Mapping[str, Any]) -> T:
    """The dataclass, from the values that a user gave. An unknown name is a TypeError."""
    known = options_of(record)
    converted = {name: known[name].converted(values[name]) for name in known if name in values}
    return record(**{**values, **converted})


def check_options(record: Any) -> None:
    for name, stated in options_of(record.__class__).items():
        if stated.choices:
            check_choice(stated.flag, getattr(record, name), stated.choices)
        if stated.within:
            check_range(stated.flag, getattr(record, name), *stated.within)


def check_choice(name: str, value: str | None, choices: tuple[str, ...]) -> None:
    if value is not None and value not in choices:
        raise OptionError(f"{name} cannot be {value!r}. Choose from {', '.join(choices)}.")


def check_range(name: str, value: float | None, low: float, high: float = math.inf) -> None:
    if value is not None and not (low <= value <= high and math.isfinite(value)):
        allowed = f"at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
        raise OptionError(f"{name} cannot be {value:g}. It must be {allowed}.")
