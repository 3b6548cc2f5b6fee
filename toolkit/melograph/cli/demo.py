"""What the demo says as it goes."""

from __future__ import annotations

from collections.abc import Iterator

from melograph.cli import lines
from melograph.cli.options import Call
from melograph.cli.running import run_of, watch, whole_files
from melograph.cli.terminal import Terminal
from melograph.commands.demo.request import DemoRequest
from melograph.commands.demo.work import Song, document_of, jigs_after, versions_after
from melograph.commands.done import Done
from melograph.commands.mine.work import Mine
from melograph.commands.rumba.work import Rumba
from melograph.commands.search.work import Search
from melograph.commands.styles.work import Styles
from melograph.commands.transcribe.results import Transcribed
from melograph.commands.transcribe.score_tables import ScoreTables
from melograph.running.progress import tell

ADVICE = {
    "musicxml": "Open {} in MuseScore.",
    "wav": "Play {}: the synthetic singer is on the left, the transcription on the right.",
    "html": "Open {} in a browser, to see and hear all of it.",
}


def demonstrate(call: Call[DemoRequest]) -> None:
    run, terminal = run_of(call), Terminal(call.running.as_json)
    tell(
        "Singing Greensleeves with a synthetic voice, then analysing it. The first run takes "
        "longer."
    )
    song = watch(Song(run, call.request), terminal)
    terminal.say(_describe(song))
    tell("Playing two jigs with a synthetic tone, then finding their parts.")
    jigs = watch(jigs_after(run), terminal)
    terminal.say(f"{one.name}: {lines.sets(one.found)[0]}" for one in jigs.results)
    terminal.say([f"  Their parts are shown in {jigs.index}."] if jigs.index else [])
    tell("Singing Greensleeves in two other ways, then comparing the three.")
    versions = watch(versions_after(run), terminal)
    terminal.say(lines.families(versions.whole))
    terminal.say([f"  They are shown in {versions.index}."] if versions.index else [])
    for files in (one.outputs.files for one in song.results):
        advice = (words.format(files[name]) for name, words in ADVICE.items() if name in files)
        terminal.say(["", *advice, ""])
    terminal.say(f"For all inputs: {path}" for path in song.of(Mine).whole.paths)
    terminal.say(whole_files(song))
    terminal.finish(document_of(song, jigs, versions))


def _describe(song: Done[Transcribed, ScoreTables]) -> Iterator[str]:
    for sung in song.results:
        yield f"{sung.name}: {lines.transcribe(sung.found)[0]}"
    yield from (f"  search: {lines.search(one.found)[0]}" for one in song.of(Search).results)
    yield from (f"  styles: {lines.styles(one.found)[0]}" for one in song.of(Styles).results)
    yield from (f"  rumba: {lines.rumba(one.found)[0]}" for one in song.of(Rumba).results)
