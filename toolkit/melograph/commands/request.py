"""What a command is asked for, from the terminal or from Python."""

from __future__ import annotations

from dataclasses import dataclass, fields
from functools import cached_property
from typing import ClassVar

from melograph.running.formats import Names, chosen_formats, listed


@dataclass(frozen=True, kw_only=True)
class Request:
    """A command's own options, with their defaults. An impossible one fails before any work."""

    command: ClassVar[str]
    known: ClassVar[tuple[str, ...]]  # the formats that it writes
    to: Names

    def __post_init__(self) -> None:
        _ = self.formats

    @cached_property
    def named(self) -> list[str]:
        return listed(self.to)

    @cached_property
    def formats(self) -> tuple[str, ...]:
        return chosen_formats(self.named, self.known)

    @property
    def pages(self) -> bool:
        return bool({"html", "all"} & set(self.named))

    @property
    def records(self) -> bool:
        return "none" not in self.named

    def options(self) -> dict[str, object]:
        """For the run's record, and to know a run that has been done before."""
        return {one.name: getattr(self, one.name) for one in fields(self) if one.name != "to"}
