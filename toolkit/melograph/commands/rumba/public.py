"""`melograph.rumba`"""

from __future__ import annotations

from typing import Unpack, overload

from melograph.commands.options import Inputs, Music
from melograph.commands.rumba.request import RumbaOptions, RumbaRequest
from melograph.commands.signatures import public
from melograph.model.found.cover import Cover
from melograph.model.shown import Results


@overload
def rumba(music: Music, **options: Unpack[RumbaOptions]) -> Cover: ...  # type: ignore[overload-overlap]
@overload
def rumba(music: Inputs, *more: Inputs, **options: Unpack[RumbaOptions]) -> Results[Cover]: ...
@public(RumbaRequest, RumbaOptions)
def rumba(music: Inputs, *more: Inputs, **options: Unpack[RumbaOptions]) -> Cover | Results[Cover]:
    """A melody as a flamenco rumba, with guitar and a score (after Roig et al. 2013).

    For the singer's own voice, `music` must be the recording's path, and `output` a folder.

    Args:
        music: A path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `Cover` for each; a bad one then only warns.

    Raises:
        InputError: if the music has no notes, or no input can be used.
        OptionError: if an option has an impossible value.

    >>> cover = rumba("song.wav", tempo_bpm=104)
    >>> cover.chords[2:6]
    ('Am', 'G', 'F', 'E')
    """
    from melograph.commands.calling import call, one_or_all
    from melograph.commands.rumba.view import covers_of
    from melograph.commands.rumba.work import Rumba

    done = call(Rumba, RumbaRequest, [music, *more], options, alone="one file")
    return one_or_all(done, covers_of(done))
