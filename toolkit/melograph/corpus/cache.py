"""Transcriptions of recordings, kept by content, settings and the code that made them."""

from __future__ import annotations

import hashlib
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

from melograph.model.errors import InputError
from melograph.model.settings import Settings
from melograph.model.store import reopen
from melograph.model.transcription import Transcription


def _digest(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


@cache
def _algorithm() -> str:
    """Changes whenever the code or weights that decide a transcription do."""
    package = Path(__file__).parent.parent
    paths = [
        path
        for part in ("model", "readers", "transcriber")
        for path in sorted((package / part).rglob("*"))
    ]
    return "".join(_digest(path) for path in paths if path.suffix in (".py", ".onnx", ".npz"))


def cached(
    folder: Path | None, path: Path, settings: Settings, make: Callable[[], Transcription]
) -> Transcription:
    if folder is None:
        return make()
    paired = settings.pitch_track and _digest(Path(settings.pitch_track))
    deciding = replace(settings, title=None, corrections=None, pitch_track=paired)
    key = hashlib.sha256(f"{_algorithm()}{_digest(path)}{deciding}".encode()).hexdigest()
    entry = folder / f"{key[:40]}.melograph"
    with suppress(OSError, InputError):  # absent or damaged: make it again
        return reopen(entry)
    transcription = make()
    transcription.save(entry)
    return transcription
