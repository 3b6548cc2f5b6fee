"""`melograph.sets`"""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Unpack, overload

from melograph.commands.options import AnyPath, Inputs, Music, Options, cache_of
from melograph.commands.sets.request import SetsRequest
from melograph.model.found.tune_set import TuneSet
from melograph.model.shown import Results
from melograph.running.formats import Names


class _Options(Options, total=False):
    forms: str | Sequence[str] | None
    tunebook: AnyPath | None
    output: AnyPath | None
    to: Names
    speed: float
    cache: AnyPath | None


@overload
def sets(music: Music, **options: Unpack[_Options]) -> TuneSet: ...  # type: ignore[overload-overlap]
@overload
def sets(music: Inputs, *more: Inputs, **options: Unpack[_Options]) -> Results[TuneSet]: ...
def sets(
    music: Inputs,
    *more: Inputs,
    forms: str | Sequence[str] | None = None,
    tunebook: AnyPath | None = None,
    output: AnyPath | None = None,
    to: Names = SetsRequest.to,
    speed: float = SetsRequest.speed,
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> TuneSet | Results[TuneSet]:
    """The tunes of a set of dance music, and their parts (after Kelly et al. 2010).

    Args:
        music: a path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `TuneSet` for each; a bad one then only warns.
        forms: those to choose from in place of the usual ones, such as "AABB,AAB".
        tunebook: an ABC file or a folder of them, from which to name the tunes.
        speed: of the loops that `to="wav"` writes: 0.75 is slower, at the same pitch.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of musicxml, ly, pdf, svg, abc, txt, csv, labels, eaf,
            textgrid, svl, wav, png, html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Raises:
        InputError: if the tunebook cannot be used, or no input can.
        OptionError: if an option has an impossible value.

    >>> found = sets("session.wav")
    >>> found.form, found.tunes[0].type
    ('AABB / AABB', 'jig')
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, one_or_all, run_of
    from melograph.commands.sets.view import shown_set
    from melograph.commands.sets.work import Sets

    book = None if tunebook is None else os.fspath(tunebook)
    request = SetsRequest(forms=forms, tunebook=book, speed=speed, to=to)
    run = run_of(request.command, [music, *more], output, cache, options, alone="one file")
    done = call(Sets, request, run, options.get("progress", False))
    return one_or_all(done, (shown_set(done, one) for one in done.results))
