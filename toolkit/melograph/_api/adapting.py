"""The rumba, and its steps on the score."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from melograph._api.arguments import AnyPath, Music, cache_of, destination_of, path_of
from melograph._api.loading import load
from melograph._api.viewing import view
from melograph.model.cover import Cover
from melograph.model.errors import InputError

if TYPE_CHECKING:
    from music21.stream import Part


def rumba(
    music: Music,
    *,
    tempo_bpm: float | None = None,
    key: str | None = None,
    progression: str | Sequence[str] | None = None,
    shifter: str = "sinusoidal",
    palmas: bool = False,
    accompaniment: AnyPath | None = None,
    loop_bars: int | None = None,
    with_original: bool = False,
    output: AnyPath | None = None,
    to: str | Iterable[str] = "wav,musicxml,ly,midi",
    cache: AnyPath | None = None,
    **options: Any,
) -> Cover:
    """A melody as a flamenco rumba. `tempo_bpm` and `key`, which may be "auto", are the cover's.

    For the singer's own voice, `music` must be the recording's path, and `output` a folder.
    `method="paper"` follows Roig et al. (2013).
    """
    cache = cache_of(cache)

    from melograph.analysis.rumba.plan import NO_NOTES, rumba_method
    from melograph.commands.rumba.work import arrangement, make_cover
    from melograph.running.outputs import file_ids

    method = rumba_method(options.get("method", "default"), progression, key, tempo_bpm)
    arranged = arrangement(
        "none" if output is None else to,
        method,
        shifter=shifter,
        palmas=palmas,
        with_original=with_original,
        accompaniment=path_of(accompaniment),
        loop_bars=loop_bars,
    )
    transcription = load(music, cache=cache, **options)
    if not len(transcription.notes):
        raise InputError(
            music if isinstance(music, str | os.PathLike) else transcription.title, NO_NOTES
        )
    outputs, recording, settings = destination_of(music, transcription, output or "", options)
    outputs.protected |= file_ids([path_of(accompaniment)])
    cover = make_cover(transcription, method, arranged, outputs, recording, settings)
    return cover._seen_as(partial(view, "cover_view", cover))


def adapt_tempo(melody: Music, *, tempo_bpm: float | None = None) -> Part:
    """The melody with its values doubled or halved, so that its tempo is nearest 100 to 120."""
    from melograph.analysis.rumba.plan import rumba_method
    from melograph.analysis.rumba.streams import with_tempo

    return with_tempo(load(melody), rumba_method("default", tempo_bpm=tempo_bpm))


def adapt_rhythm(melody: Music, *, method: str = "default") -> Part:
    """The melody moved onto the quarters of 4/4, by section 6.1 of Roig et al. (2013)."""
    from melograph.analysis.rumba.plan import rumba_method
    from melograph.analysis.rumba.streams import with_rhythm

    return with_rhythm(load(melody), rumba_method(method))


def adapt_harmony(
    melody: Music,
    progression: str | Sequence[str] | None = None,
    *,
    key: str | None = None,
    method: str = "default",
) -> Part:
    """The melody fitted to chords, one to each four quarters, with their symbols (section 6.2)."""
    from melograph.analysis.rumba.plan import rumba_method
    from melograph.analysis.rumba.streams import with_harmony

    return with_harmony(load(melody), rumba_method(method, progression, key))
