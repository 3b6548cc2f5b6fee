"""The work of `sets`."""

from __future__ import annotations

from functools import partial
from pathlib import Path

from melograph.analysis.sets.forms import parse_forms
from melograph.analysis.sets.labelling import SetMethod, label_parts
from melograph.commands.analysis import Analysis, Findings
from melograph.commands.sets import page
from melograph.commands.sets.files import SetExport, write_set
from melograph.commands.sets.request import SetsRequest
from melograph.commands.sets.results import Parted
from melograph.commands.sets.tunebook import read_book
from melograph.loading.inputs import Input
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.pages.layers import Drawn
from melograph.running.batch import Work
from melograph.running.citations import KELLY
from melograph.running.outputs import Outputs
from melograph.running.results import Conclusion, Result


class Sets(Analysis[SetsRequest, Parted, Conclusion]):
    name, paper = "sets", KELLY

    def prepare(self) -> None:
        asked, settings = self.request, self.run.settings
        forms = None if asked.forms is None else parse_forms(asked.forms)
        book, warnings = ([], []) if asked.tunebook is None else read_book(asked.tunebook)
        self.method = SetMethod(settings.method == "paper", forms, book, settings.given_key)
        self.read += [Path(asked.tunebook)] if asked.tunebook else []
        for warning in warnings:
            self.run.tell(f"warning: left out of the tunebook: {warning}")

    def work(self) -> Work[Parted]:
        export = SetExport(self.formats, self.request.speed)
        return partial(_label, method=self.method, export=export, settings=self.run.settings)

    def conclude(self, results: list[Result[Parted]]) -> Conclusion:
        return Conclusion()

    def draw(self, found: Findings[Parted, Conclusion]) -> Drawn:
        return page.draw({number: one.found.tune_set for number, one in found.numbered.items()})


def _label(
    one: Input,
    music: Transcription,
    outputs: Outputs,
    *,
    method: SetMethod,
    export: SetExport,
    settings: Settings,
) -> Parted:
    labelled = label_parts(music, method)
    written = write_set(music, labelled, export, outputs, one.recording, settings)
    return Parted(labelled.result, written)
