"""Transcriptions and slow results, kept by content, settings and the code that made them."""

from __future__ import annotations

import hashlib
import os
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

from melograph.model.errors import InputError
from melograph.model.machine.files import atomic
from melograph.model.saved.arrays import DAMAGE, read_arrays, write_arrays
from melograph.model.settings import Settings

HEARING = (
    "model",
    "notation",
    "readers",
    "hearing",
    "writing",
    "editing",
    "weights",
    "loading",
)  # the packages that decide a transcription
EVERYTHING = (*HEARING, "analysis", "running", "commands")
SCRATCH = "melograph-"
HEARD = ".heard"  # the ending of a transcription that is not yet written down
Kept = tuple[dict[str, Any], dict[str, Any]]  # plain values, and arrays


def digest(path: Path) -> str:
    status = path.stat()
    return _digest(path, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns)


@lru_cache(64)
def _digest(path: Path, *version: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def code_version(packages: tuple[str, ...] = EVERYTHING) -> str:
    """Changes whenever the code or the weights of these packages do."""
    root, hashed = Path(__file__).parent.parent, hashlib.sha256()
    for path in (path for name in packages for path in sorted((root / name).rglob("*"))):
        if path.suffix in (".py", ".onnx", ".npz"):
            hashed.update(path.read_bytes())
    return hashed.hexdigest()[:16]


def _key(path: Path, settings: Settings, *more: object) -> str:
    paired, corrected = (
        one and digest(Path(one)) for one in (settings.pitch_track, settings.corrections)
    )
    deciding = replace(
        settings, title=None, same_take=False, corrections=corrected, pitch_track=paired
    )
    return hashlib.sha256(f"{digest(path)}{deciding}{more}".encode()).hexdigest()[:40]


def entry_of(folder: Path, path: Path, settings: Settings) -> Path:
    heard = replace(settings, corrections=None, detail=None)
    return folder / f"{_key(path, heard, code_version(HEARING))}.melograph"


def used(entry: Path) -> Path:
    """The same path, marked as the last to be pruned."""
    with suppress(OSError):
        os.utime(entry)
    return entry


def remembered(
    folder: Path | None, path: Path, settings: Settings, what: object, make: Callable[[], Kept]
) -> Kept:
    """An analysis of one input. `what` must tell it from every other by its `repr`."""
    if folder is None or not path.is_file():
        return make()
    entry = folder / f"{_key(path, settings, code_version(), what)}.npz"
    with suppress(OSError, InputError, *DAMAGE):
        index, arrays = read_arrays(used(entry), 1)
        return index["values"], arrays
    values, arrays = make()
    with atomic(entry) as partial:
        write_arrays(partial, {"version": 1, "values": values}, arrays)
    return values, arrays
