"""`melograph.transcribe`"""

from __future__ import annotations

from typing import Unpack, overload

from melograph.commands.options import Inputs, Music
from melograph.commands.signatures import public
from melograph.commands.transcribe.request import TranscribeOptions, TranscribeRequest
from melograph.model.shown import Results
from melograph.model.transcription import Transcription


@overload
def transcribe(music: Music, **options: Unpack[TranscribeOptions]) -> Transcription: ...  # type: ignore[overload-overlap]
@overload
def transcribe(
    music: Inputs, *more: Inputs, **options: Unpack[TranscribeOptions]
) -> Results[Transcription]: ...
@public(TranscribeRequest, TranscribeOptions)
def transcribe(
    music: Inputs, *more: Inputs, **options: Unpack[TranscribeOptions]
) -> Transcription | Results[Transcription]:
    """Transcribe as `load` does, and write the score and whatever else is asked for.

    Args:
        music: A path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `Transcription` for each; a bad one then warns.

    Raises:
        InputError: if no input can be used.
        OptionError: if an option has an impossible value.

    >>> song = transcribe("song.wav", output="out", to="musicxml")
    >>> [(section.meter, section.key) for section in song.sections]
    [('6/8', 'A minor')]
    >>> len(transcribe("recordings", output="out", to="musicxml", layout="folders"))
    8
    """
    from melograph.commands.calling import call, one_or_all
    from melograph.commands.transcribe.work import Transcribe

    done = call(
        Transcribe, TranscribeRequest, [music, *more], options, alone="one file", keeps_music=True
    )
    return one_or_all(done, map(done.analysis.run.music_of, done.results))
