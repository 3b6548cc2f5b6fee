"""Recordings and tables, transcribed as far as they are read, and cached as far as that."""

from __future__ import annotations

from contextlib import ExitStack
from functools import partial
from pathlib import Path

from threadpoolctl import threadpool_limits

from melograph.loading.cache import entry_of
from melograph.loading.deferred import Deferred
from melograph.loading.kept_parts import keep_parts, kept_parts
from melograph.loading.parts import FIELDS, SETTING, Known, Needs, Parts, Steps
from melograph.model.errors import InputError
from melograph.model.performance import Contour, Notes
from melograph.model.settings import Settings
from melograph.model.sound import Sound
from melograph.model.transcription import Transcription
from melograph.readers.audio import open_recording
from melograph.readers.kinds import TABLE_KINDS, kind_of
from melograph.readers.pitch_track import read_pitch_table


def from_performance(
    path: Path, kind: str, settings: Settings, cache: Path | None, needs: Needs
) -> Transcription:
    entry = cache and entry_of(cache, path, settings)
    kept, recording = kept_parts(entry) if entry else {}, _Recording(path, settings)
    with ExitStack() as on_failure:
        on_failure.callback(recording.close)
        if kind == "recording":
            steps: Steps = {name: partial(recording.more, name) for name in (*SETTING, "contours")}
            parts = Parts(settings, kept or recording.heard(needs), steps)
        else:
            steps = dict.fromkeys(("notes", "aims"), _notes_of_track)
            parts = Parts(settings, kept or _of_table(path, kind, settings), steps)
        cached = len(parts.known) if kept else 0
        for name in ("contour", "rhythm", "contours")[:needs]:
            parts[name]
        on_failure.pop_all()

    def put_away() -> None:
        nonlocal cached
        recording.close()
        if entry and len(parts.known) > cached:
            cached = len(parts.known)
            keep_parts(entry, parts)

    return Deferred.of(parts, put_away)


class _Recording:
    """It is decoded when first needed, and again if it is needed after being closed."""

    def __init__(self, path: Path, settings: Settings) -> None:
        self.path, self.settings, self.opened = path, settings, ExitStack()
        self._sound: Sound | None = None

    def close(self) -> None:
        self.opened.close()
        self._sound = None

    @property
    def sound(self) -> Sound:
        if self._sound is None:
            # Our products are small, and BLAS's spinning threads would take the models' cores.
            self.opened.enter_context(threadpool_limits(1, "blas"))
            self._sound = self.opened.enter_context(open_recording(self.path, self.settings))
        return self._sound

    def more(self, name: str, parts: Parts) -> Known:
        from melograph.loading import pipeline

        return pipeline.more_of_sound(name, self.sound, parts)

    def heard(self, needs: Needs) -> Known:
        from melograph.loading import pipeline

        sound, settings = self.sound, self.settings
        warnings = list(sound.warnings)
        if settings.pitch_track:
            track = _paired_track(Path(settings.pitch_track), sound, settings, warnings)
            known = pipeline.from_paired(sound, track, settings, needs)
        else:
            at_rate = partial(open_recording, self.path, settings)
            known = pipeline.from_sound(sound, settings, at_rate, needs)
        return known | {"warnings": (*known["warnings"], *warnings)}


def _of_table(path: Path, kind: str, settings: Settings) -> Known:
    warnings: list[str] = []
    found = read_pitch_table(path, kind, settings, warnings)
    if isinstance(found, Notes):
        from melograph.loading.pipeline import from_notes

        music = from_notes(found, "notes", settings)
        known = {name: getattr(music, name) for name in FIELDS}
        return known | {"warnings": (*music.warnings, *warnings)}
    if settings.start_s and settings.start_s >= found.end_s:
        raise InputError(path, f"it ends at {found.end_s:.1f} s, before --start.")
    line = found.between(settings.start_s, settings.end_s or found.end_s)
    return {
        "source": "pitch track",
        "contour": line,
        "contours": (),
        "warnings": tuple(warnings),
        **dict.fromkeys(("lead", "chroma", "_voice")),
        **SETTING,
    }


def _notes_of_track(parts: Parts) -> Known:
    from melograph.loading import pipeline

    return pipeline.notes_of_track(parts)


def _paired_track(path: Path, sound: Sound, settings: Settings, warnings: list[str]) -> Contour:
    kind = kind_of(path)
    track = read_pitch_table(path, kind, settings, warnings) if kind in TABLE_KINDS else None
    if not isinstance(track, Contour):
        raise InputError(path, "--pitch-track needs a table of time and frequency.")
    end_s = sound.start_s + sound.duration_s
    if settings.end_s is None and track.end_s > 1.02 * end_s + 1:
        raise InputError(
            path,
            f"it runs to {track.end_s:.0f} s and the recording to {end_s:.0f} s. "
            "Check that they belong together, or give --end.",
        )
    return track
