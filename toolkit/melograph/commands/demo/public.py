"""`melograph.demo`"""

from __future__ import annotations

from melograph.commands.demo.request import DemoRequest
from melograph.commands.options import Layout, Watching
from melograph.commands.signatures import public
from melograph.model.options import AnyPath
from melograph.model.transcription import Transcription
from melograph.running.formats import Names


@public(DemoRequest)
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
        output: The folder to write to.

    Returns:
        The song's transcription.

    Raises:
        MelographError: if the folder cannot be written.

    >>> demo("melograph-demo", to="musicxml", layout="folders").title
    'Greensleeves (synthetic voice)'
    """
    from melograph.commands.calling import call, carried_out
    from melograph.commands.demo.work import Song, jigs_after, versions_after

    options = {"output": output, "to": to, "layout": layout, "cache": cache, "progress": progress}
    song = call(Song, DemoRequest, [], options, keeps_music=True)
    run = song.analysis.run
    carried_out(jigs_after(run), progress)
    carried_out(versions_after(run), progress)
    return run.music_of(song.results[0])
