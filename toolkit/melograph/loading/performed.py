"""Recordings and tables, transcribed as far as they are read, and cached as far as that."""

from __future__ import annotations

from contextlib import ExitStack
from pathlib import Path

from melograph.loading.cache import entry_of
from melograph.loading.deferred import Deferred
from melograph.loading.kept_parts import keep_parts, progress_of, recall_parts
from melograph.loading.parts import Needs, Parts
from melograph.loading.recording import Recording
from melograph.model.errors import InputError
from melograph.model.heard import Melody
from melograph.model.performance import Contour, Notes
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.readers.pitch_track import read_pitch_table


def from_performance(
    path: Path, kind: str, settings: Settings, cache: Path | None, needs: Needs
) -> Transcription:
    entry = cache and entry_of(cache, path, settings)
    recording = Recording(path, settings)
    parts = Parts(settings, recording if kind == "recording" else None)
    if entry:
        recall_parts(entry, parts)
    cached = progress_of(parts)
    with ExitStack() as on_failure:
        on_failure.callback(recording.close)
        if not cached and parts.recording:
            parts.hear(needs)
        elif not cached:
            parts.melody = _melody_of_table(path, kind, settings)
        for part in ("melody", "written", "contours")[:needs]:
            getattr(parts, part)
        on_failure.pop_all()

    def put_away() -> None:
        nonlocal cached
        recording.close()
        if entry and progress_of(parts) != cached:
            cached = progress_of(parts)
            keep_parts(entry, parts)

    return Deferred.of(parts, put_away)


def _melody_of_table(path: Path, kind: str, settings: Settings) -> Melody:
    warnings: list[str] = []
    found = read_pitch_table(path, kind, settings, warnings)
    if isinstance(found, Notes):
        line = Contour._of_notes(found, 0, found.offset_s.max(initial=0))
        return Melody("notes", found, line, warnings=tuple(warnings))
    if settings.start_s and settings.start_s >= found.end_s:
        raise InputError(path, f"it ends at {found.end_s:.1f} s, before --start.")
    line = found.between(settings.start_s, settings.end_s or found.end_s)
    return Melody("pitch track", None, line, warnings=tuple(warnings))
