"""`melograph.rumba`"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Unpack, overload

from melograph.commands.options import AnyPath, Hearing, Inputs, Music, Running, cache_of, path_of
from melograph.commands.rumba.request import RumbaRequest
from melograph.model.found.cover import Cover
from melograph.model.shown import Results
from melograph.running.formats import Names


class _Shared(Hearing, Running, total=False):
    """The key and the tempo are the cover's, so neither can be given for the input."""


class _Options(_Shared, total=False):
    tempo_bpm: float | None
    key: str | None
    progression: str | Sequence[str] | None
    shifter: str
    palmas: bool
    accompaniment: AnyPath | None
    loop_bars: int | None
    with_original: bool
    output: AnyPath | None
    to: Names
    cache: AnyPath | None


@overload
def rumba(music: Music, **options: Unpack[_Options]) -> Cover: ...  # type: ignore[overload-overlap]
@overload
def rumba(music: Inputs, *more: Inputs, **options: Unpack[_Options]) -> Results[Cover]: ...
def rumba(
    music: Inputs,
    *more: Inputs,
    tempo_bpm: float | None = None,
    key: str | None = None,
    progression: str | Sequence[str] | None = None,
    shifter: str = RumbaRequest.shifter,
    palmas: bool = False,
    accompaniment: AnyPath | None = None,
    loop_bars: int | None = None,
    with_original: bool = False,
    output: AnyPath | None = None,
    to: Names = RumbaRequest.to,
    cache: AnyPath | None = None,
    **options: Unpack[_Shared],
) -> Cover | Results[Cover]:
    """A melody as a flamenco rumba, with guitar and a score (after Roig et al. 2013).

    For the singer's own voice, `music` must be the recording's path, and `output` a folder.

    Args:
        music: a path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `Cover` for each; a bad one then only warns.
        tempo_bpm: of the cover, from 40 to 240. The default is near 100 to 120.
        key: of the cover, such as "Dm" or "A flamenco"; "auto" for the least shifting.
        progression: a chord for each bar. The default is "Am G F E".
        shifter: of the voice: "sinusoidal" or "rubberband".
        palmas: whether to add hand claps.
        accompaniment: your own recording of the chords, in whole bars.
        loop_bars: how many bars that holds.
        with_original: whether the score has the sung pitches on a staff above.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of wav, musicxml, ly, pdf, svg, midi, csv, labels, eaf,
            textgrid, svl, html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Raises:
        InputError: if the music has no notes, or no input can be used.
        OptionError: if an option has an impossible value.

    >>> cover = rumba("song.wav", tempo_bpm=104)
    >>> cover.chords[2:6]
    ('Am', 'G', 'F', 'E')
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, one_or_all, run_of
    from melograph.commands.rumba.view import covers_of
    from melograph.commands.rumba.work import Rumba

    request = RumbaRequest(
        tempo_bpm=tempo_bpm,
        key=key,
        progression=progression,
        shifter=shifter,
        palmas=palmas,
        accompaniment=path_of(accompaniment),
        loop_bars=loop_bars,
        with_original=with_original,
        to=to,
    )
    run = run_of(request.command, [music, *more], output, cache, options, alone="one file")
    done = call(Rumba, request, run, options.get("progress", False))
    return one_or_all(done, covers_of(done))
