"""`melograph.tonic`"""

from __future__ import annotations

from typing import Unpack, overload

from melograph.commands.options import AnyPath, Inputs, Music, Options, cache_of
from melograph.commands.tonic.request import TonicRequest
from melograph.model.shown import Results
from melograph.model.tonic import Tonic
from melograph.running.formats import Names


class _Options(Options, total=False):
    tonic_hz: float | None
    output: AnyPath | None
    to: Names
    cache: AnyPath | None


@overload
def tonic(music: Music, **options: Unpack[_Options]) -> Tonic: ...  # type: ignore[overload-overlap]
@overload
def tonic(music: Inputs, *more: Inputs, **options: Unpack[_Options]) -> Results[Tonic]: ...
def tonic(
    music: Inputs,
    *more: Inputs,
    tonic_hz: float | None = None,
    output: AnyPath | None = None,
    to: Names = TonicRequest.to,
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> Tonic | Results[Tonic]:
    """The tonic of a performance, from its drone and its melody (Salamon, Gulati and Serra 2012).

    Check `doubtful` before you rely on it.

    Args:
        music: a path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `Tonic` for each; a bad one then only warns.
        tonic_hz: the tonic, if you know it and want only the score with sargam.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of musicxml, ly, pdf, svg for that score, csv for a corpus's
            table, html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Raises:
        InputError: if the music has no melody, or no input can be used.
        OptionError: if an option has an impossible value.

    >>> round(tonic("song.wav").tonic_hz / 5) * 5  # A4, sung a little flat
    435
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, one_or_all, run_of
    from melograph.commands.tonic.view import shown_tonic
    from melograph.commands.tonic.work import FindTonic

    request = TonicRequest(tonic_hz=tonic_hz, to=to)
    run = run_of(request.command, [music, *more], output, cache, options, alone="one file")
    done = call(FindTonic, request, run, options.get("progress", False))
    return one_or_all(done, (shown_tonic(run, one) for one in done.results))
