"""The recording that a saved transcription was made from."""

from __future__ import annotations

import json
import os
from contextlib import suppress
from pathlib import Path

from melograph.loading.cache import digest
from melograph.loading.inputs import WHOLE
from melograph.readers.kinds import RECORDING_ENDINGS


def note_on(recording: Path, saved: Path) -> str:
    """For the saved file: the recording's hash, and the way to it."""
    with suppress(OSError, ValueError):  # gone, or on another drive
        way = os.path.relpath(recording, saved.parent).replace(os.sep, "/")
        return f"{digest(recording)} {way}"
    return ""


def _is_it(path: Path, sha256: str) -> bool:
    with suppress(OSError):
        return (
            path.suffix.lower() in RECORDING_ENDINGS and path.is_file() and digest(path) == sha256
        )
    return False


def is_other(recording: Path, note: str) -> bool:
    return bool(note) and digest(recording) != note.partition(" ")[0]


def recording_of(saved: Path, note: str) -> Path | None:
    """The one that its `note` names, or else the one of its name: beside it, or among the inputs
    of the run that wrote it."""
    sha256, _, relative = note.partition(" ")
    if _is_it(saved.parent / relative, sha256):
        return saved.parent / relative
    endings = [ending for low in sorted(RECORDING_ENDINGS) for ending in (low, low.upper())]
    if beside := next(filter(Path.is_file, map(saved.with_suffix, endings)), None):
        return beside
    for folder in saved.absolute().parents[:3]:  # an output folder has its inputs' subfolders
        for record in sorted(folder.glob(f"{WHOLE}.*.run.json")):
            with suppress(OSError, ValueError, LookupError, TypeError):
                if found := _listed_in(record, saved.stem):
                    return found
    return None


def _listed_in(record: Path, name: str) -> Path | None:
    """Only if it is the one of that name, and has not changed since."""
    inputs = json.loads(record.read_bytes())["inputs"]
    named = [one for one in inputs if Path(one["input"]).stem == name]
    if len(named) != 1:
        return None
    paths = (folder / named[0]["input"] for folder in (Path(), record.parent.parent))
    return next((one for one in paths if _is_it(one, named[0]["sha256"])), None)
