"""`melograph.sets`"""

from __future__ import annotations

from typing import Unpack, overload

from melograph.commands.options import Inputs, Music
from melograph.commands.sets.request import SetsOptions, SetsRequest
from melograph.commands.signatures import public
from melograph.model.found.tune_set import TuneSet
from melograph.model.shown import Results


@overload
def sets(music: Music, **options: Unpack[SetsOptions]) -> TuneSet: ...  # type: ignore[overload-overlap]
@overload
def sets(music: Inputs, *more: Inputs, **options: Unpack[SetsOptions]) -> Results[TuneSet]: ...
@public(SetsRequest, SetsOptions)
def sets(
    music: Inputs, *more: Inputs, **options: Unpack[SetsOptions]
) -> TuneSet | Results[TuneSet]:
    """The tunes of a set of dance music, and their parts (after Kelly et al. 2010).

    Args:
        music: A path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `TuneSet` for each; a bad one then only warns.

    Raises:
        InputError: if the tunebook cannot be used, or no input can.
        OptionError: if an option has an impossible value.

    >>> found = sets("session.wav")
    >>> found.form, found.tunes[0].type
    ('AABB / AABB', 'jig')
    """
    from melograph.commands.calling import call, one_or_all
    from melograph.commands.sets.view import shown_set
    from melograph.commands.sets.work import Sets

    done = call(Sets, SetsRequest, [music, *more], options, alone="one file")
    return one_or_all(done, (shown_set(done, result) for result in done.results))
