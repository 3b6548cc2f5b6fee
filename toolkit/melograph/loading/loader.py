"""The one way in: any input becomes a `Transcription`."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from threadpoolctl import threadpool_limits

from melograph.loading.adjusting import adjusted, cropped
from melograph.loading.cache import cached
from melograph.loading.written import corrected_part, from_midi, from_parts
from melograph.model.errors import InputError, MelographError, OptionError
from melograph.model.machine import limits
from melograph.model.performance import Contour, Notes
from melograph.model.saved import store
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.readers.audio import open_recording
from melograph.readers.kinds import TABLE_KINDS, kind_of
from melograph.readers.pitch_track import read_pitch_table
from melograph.readers.scores.abc import AbcTune, read_tune, split_tunes
from melograph.readers.scores.abc_fields import AbcError
from melograph.readers.scores.files import parts_of_stream, read_score
from melograph.readers.text import decode, read_bytes


class Piece(NamedTuple):
    """One thing to transcribe. In a file of several, `label` keeps its output apart."""

    label: str
    tune: int | None
    load: Callable[[], Transcription]


def load_each(path: Path, settings: Settings, cache: Path | None = None) -> Iterator[Piece]:
    kind = kind_of(path)
    if settings.pitch_track and kind != "recording":
        raise InputError(path, "--pitch-track goes with a recording, and this is none.")
    if kind != "abc":
        yield Piece(
            "",
            None,
            partial(_finished, path, settings, partial(_read, path, kind, settings, cache)),
        )
        return
    tunes, seen = split_tunes(decode(read_bytes(path, limits.SCORE_BYTES))), Counter[int]()
    if settings.tune is not None and all(tune.number != settings.tune for tune in tunes):
        raise InputError(path, f"it has no tune with X:{settings.tune}.")
    for tune in tunes:
        seen[tune.number] += 1
        if settings.tune in (None, tune.number):
            number = tune.number if len(tunes) > 1 else None
            label = f"-{tune.number}" * (len(tunes) > 1) + f"-{seen[tune.number]}" * (
                seen[tune.number] > 1
            )
            yield Piece(
                label,
                number,
                partial(
                    _finished, path, settings, partial(_read_abc, path, tune, number, settings)
                ),
            )


def load_one(music: Any, settings: Settings, cache: Path | None = None) -> Transcription:
    if isinstance(music, Transcription):
        return _finished(Path(music.title), settings, lambda: adjusted(music, settings))
    if not isinstance(music, str | os.PathLike):
        from music21.stream import Opus, Stream

        if not isinstance(music, Stream) or isinstance(music, Opus):
            raise TypeError(
                f"Give a path, one music21 stream or a Transcription, not {type(music).__name__}."
            )
        return _finished(
            Path("stream"),
            settings,
            lambda: from_parts(Path("stream"), parts_of_stream(music), settings),
        )
    pieces = list(load_each(Path(music), settings, cache))
    if len(pieces) > 1 and settings.tune is None:
        raise InputError(
            music,
            f"it holds {len(pieces)} tunes. Choose one with --tune, or read all with load_corpus.",
        )
    return pieces[0].load()


def _finished(path: Path, settings: Settings, read: Callable[[], Transcription]) -> Transcription:
    try:
        transcription = read()
        if settings.detail:
            transcription = replace(transcription, _detail=settings.detail)
        if settings.corrections:
            from melograph.transcriber.corrections import apply_corrections

            edited = corrected_part(Path(settings.corrections), transcription)
            transcription = _warned(apply_corrections(transcription, edited.sheet), edited.warnings)
    except (InputError, OptionError):
        raise
    except MelographError as error:
        raise InputError(path, str(error)) from error
    transcription = cropped(transcription, settings.start_s, settings.end_s)
    title, sheet = (
        settings.title or transcription.title or Path(path.name.removesuffix(".gz")).stem,
        transcription._sheet,
    )
    empty = () if len(transcription.notes) else ("no notes were found, so the score is empty.",)
    warnings = tuple(dict.fromkeys((*transcription.warnings, *empty)))
    return replace(
        transcription, title=title, warnings=warnings, _sheet=sheet and replace(sheet, title=title)
    )


def _read_abc(path: Path, tune: AbcTune, number: int | None, settings: Settings) -> Transcription:
    try:
        return replace(from_parts(path, read_tune(tune), settings), tune=number)
    except AbcError as error:
        raise InputError(path, f"{error}.") from error


def _read(path: Path, kind: str, settings: Settings, cache: Path | None) -> Transcription:
    if kind == "saved":
        return adjusted(store.reopen(path), settings)
    if kind == "midi":
        return from_midi(path, settings)
    if kind == "recording":
        return cached(cache, path, settings, partial(_from_recording, path, settings))
    if kind in TABLE_KINDS:
        return cached(cache, path, settings, partial(_from_table, path, kind, settings))
    transcription = from_parts(path, read_score(path, kind), settings)
    if (saved := path.with_suffix(".melograph")).is_file():
        hint = (
            "read as a plain score. For its performed times, "
            f"give {saved.name} with --corrections {path.name}."
        )
        transcription = _warned(transcription, [hint])
    return transcription


def _warned(transcription: Transcription, warnings: Iterable[str]) -> Transcription:
    return replace(transcription, warnings=(*transcription.warnings, *warnings))


def _from_recording(path: Path, settings: Settings) -> Transcription:
    from melograph.transcriber import pipeline

    # Our products are small, and BLAS's spinning threads would take the cores from the models.
    with threadpool_limits(1, "blas"), open_recording(path, settings) as sound:
        if not settings.pitch_track:
            heard = pipeline.from_sound(sound, settings, partial(open_recording, path, settings))
            return _warned(heard, sound.warnings)
        track_path, warnings = Path(settings.pitch_track), list(sound.warnings)
        kind = kind_of(track_path)
        track = (
            read_pitch_table(track_path, kind, settings, warnings) if kind in TABLE_KINDS else None
        )
        if not isinstance(track, Contour):
            raise InputError(track_path, "--pitch-track needs a table of time and frequency.")
        end_s = sound.start_s + sound.duration_s
        if settings.end_s is None and track.end_s > 1.02 * end_s + 1:
            raise InputError(
                track_path,
                f"it runs to {track.end_s:.0f} s and the recording to {end_s:.0f} s. "
                "Check that they belong together, or give --end.",
            )
        return _warned(pipeline.from_paired(sound, track, settings), warnings)


def _from_table(path: Path, kind: str, settings: Settings) -> Transcription:
    from melograph.transcriber import pipeline

    warnings: list[str] = []
    found = read_pitch_table(path, kind, settings, warnings)
    if isinstance(found, Notes):
        return _warned(pipeline.from_notes(found, "notes", settings), warnings)
    if settings.start_s and settings.start_s >= found.end_s:
        raise InputError(path, f"it ends at {found.end_s:.1f} s, before --start.")
    line = found.between(settings.start_s, settings.end_s or found.end_s)
    return _warned(pipeline.from_contour(line, settings), warnings)
