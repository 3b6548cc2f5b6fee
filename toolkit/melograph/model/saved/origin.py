"""What a transcription was made from, as `Edits.recording` has it: checksums, a space, and a path.

In memory the path is absolute. In a file it leads from that file's folder, so that the two can be
moved together. A path that would lead in through the user's home folder, and so give away their
name, starts from `~` instead.
"""

from __future__ import annotations

import os
from pathlib import Path
from typing import Any, NamedTuple, Self

HOME = Path("~")


class Origin(NamedTuple):
    checksums: tuple[str, ...] = ()  # SHA-256 of the input, and of each copy that a user has named
    path: Path | None = None  # where the last of them was

    @classmethod
    def parse(cls, text: str) -> Self:
        checksums, _, path = text.partition(" ")
        return cls(tuple(filter(None, checksums.split(","))), Path(path) if path else None)

    def __str__(self) -> str:
        return f"{','.join(self.checksums)} {self.path.as_posix() if self.path else ''}".lstrip()

    def with_file(self, path: Path, sha256: str) -> Origin:
        whole = Path(os.path.realpath(path.parent), path.name)
        return Origin(tuple(dict.fromkeys((*self.checksums, sha256))), whole)

    def differs_from(self, other: Origin) -> bool:
        """Whether both are known, and are two recordings."""
        known = self.checksums and other.checksums
        return bool(known) and set(self.checksums).isdisjoint(other.checksums)


def origin_in(index: dict[str, Any]) -> Origin:
    return Origin.parse(str((index.get("edits") or {}).get("recording") or ""))


def as_stored(index: dict[str, Any], folder: Path) -> dict[str, Any]:
    """The index of a transcription, for a file in that folder."""
    if not (path := origin_in(index).path):
        return index
    folder, home = Path(os.path.realpath(folder)), _home()
    if path.is_relative_to(home) and not folder.is_relative_to(home):
        return _with_path(index, str(HOME / path.relative_to(home)))
    try:
        return _with_path(index, os.path.relpath(path, folder))
    except ValueError:  # on another drive
        return _with_path(index, path.name)


def as_opened(index: dict[str, Any], folder: Path) -> dict[str, Any]:
    if not (path := origin_in(index).path):
        return index
    whole = os.path.realpath(folder) / path
    if path.is_relative_to(HOME) and not os.path.lexists(whole):  # a folder can be called ~
        whole = _home() / path.relative_to(HOME)
    return _with_path(index, os.path.normpath(whole))


def _home() -> Path:
    return Path(os.path.realpath(os.path.expanduser(HOME)))


def _with_path(index: dict[str, Any], path: str) -> dict[str, Any]:
    origin = origin_in(index)._replace(path=Path(path))
    return index | {"edits": index["edits"] | {"recording": str(origin)}}
