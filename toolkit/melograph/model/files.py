"""Writing files whole or not at all, and unpacking within a limit."""

from __future__ import annotations

import os
import uuid
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from melograph.model.errors import InputError, MelographError

_unfinished: set[Path] = set()


@contextmanager
def atomic(path: Path) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once it has been written."""
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    _unfinished.add(partial)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
        os.replace(partial, path)
    except OSError as error:
        raise MelographError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
        _unfinished.discard(partial)


def leave_at_once(*_: object) -> None:
    """End this process, without what it was writing."""
    for path in list(_unfinished):
        with suppress(OSError):
            path.unlink()
    os._exit(1)


def check_size(path: Path, size_bytes: int, limit_bytes: int, what: str = "it is") -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            path, f"{what} larger than the limit of {limit_bytes >> 20:,} MB. Split it."
        )


def open_archive(path: Path, limit_bytes: int) -> zipfile.ZipFile:
    """A zip file whose members fit the limit. zipfile never reads past their declared sizes."""
    archive = zipfile.ZipFile(path)
    try:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(path, unpacked, limit_bytes, "unpacked, it is")
    except InputError:
        archive.close()
        raise
    return archive
