"""melograph demo"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated

from melograph.cli.mine import Wanted, mine_document
from melograph.cli.options import Running, option, with_groups
from melograph.cli.running import finish, inputs_of, output_folder, run_over, tell
from melograph.cli.search import search_document
from melograph.cli.transcribe import describe
from melograph.model.settings import Settings

DEMO_PATTERN = "D4/8 F4/4 G4/8 A4/8. Bb4/16 A4/8 G4/4"
DEMO_TONIC_HZ = 435.0


@with_groups(running=Running)
def demo(
    running: Running,
    to: Annotated[
        str | None,
        option("Output", "--to", "LIST", "Formats, as for transcribe.", show_default="all but pdf"),
    ] = None,
) -> None:
    """Sing Greensleeves with a synthetic voice, then transcribe, search and mine it.

    Example: melograph demo -o melograph-demo
    """
    from melograph.corpus.export import Export, parse_formats
    from melograph.corpus.transcribing import (
        DEMO_FORMATS,
        DEMO_TITLE,
        transcribe_one,
        write_demo_recording,
    )

    running = replace(running, output=running.output or Path("melograph-demo"))
    export, settings = (
        Export(formats=parse_formats(to or DEMO_FORMATS), beside=True),
        Settings(title=DEMO_TITLE),
    )
    tell(
        "Singing Greensleeves with a synthetic voice, then transcribing it. "
        "The first run takes longer."
    )
    recording = write_demo_recording(output_folder(running))
    work = partial(transcribe_one, export=export, settings=settings, contour=True)
    document = run_over(inputs_of([str(recording)], running), settings, running, work, describe)
    tell(f"Searching it for a pattern in another key: melograph search '{DEMO_PATTERN}' ...")
    found = search_document(DEMO_PATTERN, [str(recording)], running, settings, "musicxml,png")
    document["search"], document["failures"] = (
        found["results"],
        document["failures"] + found["failures"],
    )
    tell("Mining it for phrases that recur: melograph mine ...")
    mined = mine_document(
        [str(recording)], running, settings, Wanted(to="csv,png", tonic_hz=DEMO_TONIC_HZ)
    )
    document["motifs"], document["failures"] = (
        mined["motifs"],
        document["failures"] + mined["failures"],
    )
    advice = {
        "musicxml": "Open {} in MuseScore.",
        "svg": "Open {} in a browser for the engraved page.",
        "png": "Open {} for the sung pitch over the notes.",
        "wav": "Play {}: the synthetic singer is on the left, the transcription on the right.",
    }
    for result in [] if running.as_json else document["results"]:
        print(
            "",
            *(
                advice[name].format(path)
                for name, path in result["files"].items()
                if name in advice
            ),
            sep="\n",
        )
    finish(document, running)
