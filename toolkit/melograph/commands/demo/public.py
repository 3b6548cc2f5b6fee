"""`melograph.demo`"""

from __future__ import annotations

from melograph.commands.demo.request import DemoRequest
from melograph.commands.options import AnyPath, Layout, Watching, cache_of
from melograph.model.transcription import Transcription
from melograph.running.formats import Names


def demo(
    output: AnyPath = "melograph-demo",
    *,
    to: Names = DemoRequest.to,
    layout: Layout = "flat",
    cache: AnyPath | None = None,
    progress: Watching = False,
) -> Transcription:
    """Synthesise a singer's Greensleeves and a set of jigs, and run every analysis on them.

    Args:
        output: the folder to write to.
        to: the formats of the song's transcription, as for `transcribe`.
        layout: "flat" for all files side by side, or "folders" for a folder for each recording.
        cache: a folder in which to keep transcriptions, and to look for them.
        progress: True for a bar, or a function of what is being done, how much, and of how much.

    Returns:
        The song's transcription.

    Raises:
        MelographError: if the folder cannot be written.

    >>> demo("melograph-demo", to="musicxml", layout="folders").title
    'Greensleeves (synthetic voice)'
    """
    cache = cache_of(cache)

    from melograph.commands.calling import call, carried_out, run_of
    from melograph.commands.demo.work import Song, jigs_after, versions_after

    request = DemoRequest(to=to)
    run = run_of(request.command, [], output, cache, {"layout": layout})
    run.keeps_music = True
    song = call(Song, request, run, progress)
    carried_out(jigs_after(run), progress)
    carried_out(versions_after(run), progress)
    return run.music_of(song.results[0])
