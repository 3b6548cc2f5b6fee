"""The demo's runs: a song through most analyses, jigs through `sets`, and versions compared."""

from __future__ import annotations

from dataclasses import replace

from melograph.commands.compare.request import CompareRequest
from melograph.commands.compare.results import Melody, Related
from melograph.commands.compare.work import Compare
from melograph.commands.demo.recordings import (
    DEMO_TITLE,
    SET_TITLE,
    write_demo_recording,
    write_demo_set,
    write_demo_versions,
)
from melograph.commands.demo.request import DemoRequest
from melograph.commands.done import Done
from melograph.commands.mine.request import MineRequest
from melograph.commands.mine.work import Mine
from melograph.commands.rumba.request import RumbaRequest
from melograph.commands.rumba.work import Rumba
from melograph.commands.search.request import SearchRequest
from melograph.commands.search.work import Search
from melograph.commands.sets.request import SetsRequest
from melograph.commands.sets.results import Parted
from melograph.commands.sets.work import Sets
from melograph.commands.styles.request import StylesRequest
from melograph.commands.styles.work import Styles
from melograph.commands.transcribe.results import Transcribed
from melograph.commands.transcribe.score_tables import ScoreTables
from melograph.commands.transcribe.work import Transcribe
from melograph.loading.inputs import find_inputs
from melograph.model.settings import Settings
from melograph.running.outputs import Outputs
from melograph.running.results import Conclusion, Record
from melograph.running.runs import Run

PATTERN = "D4/8 F4/4 G4/8 A4/8. Bb4/16 A4/8 G4/4"
TONIC_HZ = 435.0


class Song(Transcribe[DemoRequest]):
    """It makes the run's input itself."""

    def prepare(self) -> None:
        run = self.run
        run.inputs = find_inputs([str(write_demo_recording(run.folder))])
        run.settings = Settings(title=DEMO_TITLE)
        self.others = [
            Search(run, SearchRequest(pattern=PATTERN, to="musicxml,png")),
            Mine(run, MineRequest(tonic_hz=TONIC_HZ, to="csv,png")),
            Styles(run, StylesRequest(to="musicxml,scl")),
            Rumba(run, RumbaRequest(palmas=True, to="wav,musicxml")),
        ]

    def first_page(self) -> Outputs:
        index = self.run.outputs(self.run.folder / "index")
        return index if self.run.layout == "folders" else super().first_page()


def jigs_after(song: Run) -> Sets:
    inputs = find_inputs([str(write_demo_set(song.folder))])
    run = replace(song, command=Sets.name, inputs=inputs, settings=Settings(title=SET_TITLE))
    return Sets(run, SetsRequest(to="musicxml,abc,png"))


def versions_after(song: Run) -> Compare:
    folder = song.folder / "versions"
    inputs = find_inputs(map(str, [song.inputs[0].path, *write_demo_versions(folder)]))
    run = replace(song, command=Compare.name, inputs=inputs, settings=Settings(), folder=folder)
    return Compare(run, CompareRequest(to="musicxml,csv"))


def document_of(
    song: Done[Transcribed, ScoreTables],
    jigs: Done[Parted, Conclusion],
    versions: Done[Melody, Related],
) -> Record:
    document, labelled, compared = song.document(), jigs.document(), versions.document()
    mined = document.pop("mine")
    return document | {
        "search": [result["search"] for result in document["results"]],
        "motifs": mined["motifs"],
        "files": mined["files"],
        "sets": labelled["results"],
        "compare": compared,
        "failures": document["failures"] + labelled["failures"] + compared["failures"],
    }
