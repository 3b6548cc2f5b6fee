"""`melograph.tonic`"""

from __future__ import annotations

from typing import Unpack, overload

from melograph.commands.options import Inputs, Music
from melograph.commands.signatures import public
from melograph.commands.tonic.request import TonicOptions, TonicRequest
from melograph.model.shown import Results
from melograph.model.tonic import Tonic


@overload
def tonic(music: Music, **options: Unpack[TonicOptions]) -> Tonic: ...  # type: ignore[overload-overlap]
@overload
def tonic(music: Inputs, *more: Inputs, **options: Unpack[TonicOptions]) -> Results[Tonic]: ...
@public(TonicRequest, TonicOptions)
def tonic(music: Inputs, *more: Inputs, **options: Unpack[TonicOptions]) -> Tonic | Results[Tonic]:
    """The tonic of a performance, from its drone and its melody (Salamon, Gulati and Serra 2012).

    Check `doubtful` before you rely on it.

    Args:
        music: A path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `Tonic` for each; a bad one then only warns.

    Raises:
        InputError: if the music has no melody, or no input can be used.
        OptionError: if an option has an impossible value.

    >>> round(tonic("song.wav").tonic_hz / 5) * 5  # A4, sung a little flat
    435
    """
    from melograph.commands.calling import call, one_or_all
    from melograph.commands.tonic.work import FindTonic, shown_tonic

    done = call(FindTonic, TonicRequest, [music, *more], options, alone="one file")
    return one_or_all(done, (shown_tonic(done.analysis.run, result) for result in done.results))
