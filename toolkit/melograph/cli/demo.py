"""melograph demo"""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import Annotated

from melograph.cli import rumba, search, sets, styles, transcribe
from melograph.cli.options import Running, option, with_groups
from melograph.cli.progress import tell
from melograph.cli.running import Record, finish, output_folder, started
from melograph.model.settings import Settings

DEMO_PATTERN = "D4/8 F4/4 G4/8 A4/8. Bb4/16 A4/8 G4/4"
DEMO_TONIC_HZ = 435.0
ADVICE = {
    "musicxml": "Open {} in MuseScore.",
    "wav": "Play {}: the synthetic singer is on the left, the transcription on the right.",
    "html": "Open {} in a browser, to see and hear all of it.",
}


@with_groups(running=Running)
def demo(
    running: Running,
    to: Annotated[
        str | None,
        option("Output", "--to", "LIST", "Formats, as for transcribe.", show_default="all but pdf"),
    ] = None,
) -> None:
    """Synthesise a singer's Greensleeves and a set of jigs, and run every analysis on them.

    Example: melograph demo -o melograph-demo
    """
    from melograph.commands import analyses
    from melograph.commands.demo.recordings import (
        DEMO_FORMATS,
        DEMO_TITLE,
        SET_TITLE,
        write_demo_recording,
        write_demo_set,
    )

    running, to = (
        replace(running, output=running.output or Path("melograph-demo")),
        to or f"{DEMO_FORMATS},html",
    )
    tell(
        "Singing Greensleeves with a synthetic voice, then analysing it. The first run takes "
        "longer."
    )
    song = write_demo_recording(output_folder(running))
    with started("demo", [str(song)], running, Settings(title=DEMO_TITLE), to, _describe) as (
        run,
        formats,
    ):
        others = [
            analyses.searching(run, DEMO_PATTERN, "musicxml,png"),
            analyses.mining(run, "csv,png", DEMO_TONIC_HZ),
            analyses.comparing_styles(run, "musicxml,scl"),
            analyses.adapting(run, "wav,musicxml", palmas=True),
        ]
        document = run.perform(analyses.transcribing(run, formats, True, beside=True), others)
    document["search"] = [result["search"] for result in document["results"]]
    document["motifs"], document["files"] = (
        document["mine"]["motifs"],
        document.pop("mine")["files"],
    )
    tell("Playing two jigs with a synthetic tone, then finding their parts.")
    jigs = write_demo_set(output_folder(running))
    with started("sets", [str(jigs)], running, Settings(title=SET_TITLE), to, sets.describe) as (
        run,
        _,
    ):
        labelled = run.perform(analyses.labelling_sets(run, "musicxml,abc,png"))
    document["sets"] = labelled["results"]
    document["failures"] += labelled["failures"]
    for result in [] if running.as_json else document["results"]:
        print(
            "",
            *(
                words.format(result["files"][name])
                for name, words in ADVICE.items()
                if name in result["files"]
            ),
            "",
            sep="\n",
        )
    finish(document, running)


def _describe(result: Record) -> str:
    lines = [transcribe.describe(result)]
    for name, command in (("search", search), ("styles", styles), ("rumba", rumba)):
        if own := result[name]:
            lines.append(f"{name}: {command.describe(own)}")
    return "\n".join(lines)
