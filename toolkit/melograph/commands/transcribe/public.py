"""`melograph.transcribe`"""

from __future__ import annotations

from typing import Unpack, overload

from melograph.commands.options import AnyPath, Inputs, Music, Options, cache_of
from melograph.commands.transcribe.request import TranscribeRequest
from melograph.model.shown import Results
from melograph.model.transcription import Transcription
from melograph.running.formats import Names


class _Options(Options, total=False):
    output: AnyPath | None
    to: Names
    quarter_tones: bool
    midi: str
    wav: str
    beside: bool
    cache: AnyPath | None


@overload
def transcribe(music: Music, **options: Unpack[_Options]) -> Transcription: ...  # type: ignore[overload-overlap]
@overload
def transcribe(
    music: Inputs, *more: Inputs, **options: Unpack[_Options]
) -> Results[Transcription]: ...
def transcribe(
    music: Inputs,
    *more: Inputs,
    output: AnyPath | None = None,
    to: Names = TranscribeRequest.to,
    quarter_tones: bool = False,
    midi: str = TranscribeRequest.midi,
    wav: str = TranscribeRequest.wav,
    beside: bool = False,
    cache: AnyPath | None = None,
    **options: Unpack[Options],
) -> Transcription | Results[Transcription]:
    """Transcribe as `load` does, and write the score and whatever else is asked for.

    Args:
        music: a path, a music21 stream or a `Transcription`. Several, a list, a folder or a
            corpus table give `Results`, with one `Transcription` for each; a bad one then warns.
        quarter_tones: whether to write quarter-tone accidentals.
        midi: whether the MIDI file is as "performed", with pitch bends, or as "written".
        wav: whether to resynthesise the "contour" or the "notes".
        beside: whether to put the original in the left channel of that.
        output: the folder to write to. Without one, nothing is written.
        to: the formats to write: any of musicxml, ly, pdf, svg, midi, csv, labels, eaf, textgrid,
            svl, wav, png, melograph, html; or "all".
        cache: a folder in which to keep transcriptions, and to look for them.
        options: how to read the music, as for `load`; and `jobs`, `scheduler`, `layout` and
            `progress`, as for `report`.

    Raises:
        InputError: if no input can be used.
        OptionError: if an option has an impossible value.

    >>> song = transcribe("song.wav", output="out", to="musicxml")
    >>> [(section.meter, section.key) for section in song.sections]
    [('6/8', 'A minor')]
    >>> len(transcribe("recordings", output="out", to="musicxml", layout="folders"))
    8
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, one_or_all, run_of
    from melograph.commands.transcribe.work import Transcribe

    request = TranscribeRequest(
        to=to, quarter_tones=quarter_tones, midi=midi, wav=wav, beside=beside
    )
    run = run_of(request.command, [music, *more], output, cache, options, alone="one file")
    run.keeps_music = True
    done = call(Transcribe, request, run, options.get("progress", False))
    return one_or_all(done, map(run.music_of, done.results))
