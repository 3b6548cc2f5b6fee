"""What a saved transcription, or an editor's journal, says of itself without being opened whole."""

from __future__ import annotations

import json
import re
import zlib
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from melograph.model.errors import InputError
from melograph.model.machine import limits
from melograph.model.machine.files import open_archive
from melograph.model.saved import store
from melograph.model.saved.arrays import DAMAGE
from melograph.model.saved.journal import unsaved_start
from melograph.model.saved.origin import Origin, as_opened, origin_in
from melograph.model.units import HOP_S

SAVED = ".melograph"
_NPY_HEADER_BYTES = 128
_TELLING = ("notes/onset_s", "notes/midi", "rhythm/onset_q", "rhythm/beat_s")


@dataclass(frozen=True)
class Saved:
    path: Path
    has_work: bool = True  # corrections, syllables or spans
    origin: Origin = field(default_factory=Origin)
    source: str = ""  # empty for a journal that cannot be read
    start_s: float = 0.0  # of its contour
    end_s: float = 0.0
    reading: int = 0  # a checksum that is the same in a file and in its export
    is_export: bool = False  # a command wrote it, perhaps from another saved file
    version: int = store.VERSION
    in_journal: bool = False  # these are edits that `path` lacks


def saved_at(path: Path) -> Saved | None:
    """None if there is no such file, or it is damaged."""
    return _read(path, path) if path.is_file() else None


def unsaved_at(path: Path) -> Saved | None:
    """The edits that an editor has yet to save to that path."""
    if (start := unsaved_start(path)) is None:
        return None
    with TemporaryDirectory() as folder:
        (file := Path(folder, "start")).write_bytes(start)
        return replace(_read(file, path) or Saved(path), has_work=True, in_journal=True)


def holds_work(path: Path) -> bool:
    return bool((saved := saved_at(path)) and saved.has_work)


def _read(file: Path, path: Path) -> Saved | None:
    with (
        suppress(*DAMAGE, AttributeError, InputError, OSError),
        open_archive(file, limits.DOCUMENT_BYTES) as archive,
    ):
        index = json.loads(archive.read(store.INDEX))
        with archive.open("contour/f0_hz.npy") as line:
            frames = int(re.findall(rb"'shape': \((\d+)", line.read(_NPY_HEADER_BYTES))[0])
        edits = index.get("edits") or {}
        counted = edits.get("count")  # version 1 counted no edits
        notes = [archive.getinfo(f"{name}.npy").CRC for name in _TELLING]
        reading = [counted, edits.get("spans"), edits.get("syllables"), index["key"], notes]
        return Saved(
            path,
            has_work=bool(counted) or "corrected/f0_hz.npy" in archive.namelist(),
            origin=origin_in(as_opened(index, path.parent)),
            source=index["source"],
            start_s=index["start_s"],
            end_s=index["start_s"] + frames * HOP_S,
            reading=zlib.crc32(ascii(reading).encode()),
            is_export=bool(index.get("output")),
            version=index["version"],
        )
    return None
