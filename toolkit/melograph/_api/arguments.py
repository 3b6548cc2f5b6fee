"""What the public functions are given, as what the machinery needs."""

from __future__ import annotations

import os
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from melograph.model.folders import house_libraries
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription

if TYPE_CHECKING:
    from music21.stream import Stream

    from melograph.running.outputs import Outputs

AnyPath: TypeAlias = str | os.PathLike[str]
Music: TypeAlias = "AnyPath | Stream[Any] | Transcription"


def settings_of(options: dict[str, Any]) -> Settings:
    return Settings(
        **{
            name: os.fspath(value) if isinstance(value, os.PathLike) else value
            for name, value in options.items()
        }
    )


def path_of(given: AnyPath | None) -> Path | None:
    return None if given is None else Path(given)


def cache_of(given: AnyPath | None) -> Path | None:
    """Call it before importing kernels: on a read-only machine they are kept there too."""
    if given is not None:
        house_libraries(Path(given))
    return path_of(given)


def destination_of(
    music: Music, transcription: Transcription, output: AnyPath, options: dict[str, Any]
) -> tuple[Outputs, Path | None, Settings]:
    """Where files go, the recording if `music` is one, and how to read that."""
    from melograph.loading.loader import recording_at
    from melograph.running.outputs import Outputs, file_ids, safe_name

    settings = settings_of(options)
    path = Path(music) if isinstance(music, str | os.PathLike) else None
    stem = path.stem if path else safe_name(transcription.title)
    stem += f"-{transcription.tune}" * (settings.tune is not None)
    read = file_ids([path, settings.pitch_track, settings.corrections])
    return Outputs(Path(output, stem), read), path and recording_at(path), settings
