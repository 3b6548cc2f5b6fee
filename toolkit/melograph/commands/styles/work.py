"""The work of `styles`: a portrait of each input, then their comparison."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from melograph.analysis.styles.atlas import open_atlas
from melograph.analysis.styles.comparison import compare
from melograph.analysis.styles.forest import open_forest
from melograph.analysis.styles.portrait import StyleMethod, portray
from melograph.analysis.styles.vocal import ALL_NAMES
from melograph.commands.analysis import Analysis, Findings
from melograph.commands.styles import page
from melograph.commands.styles.corpus_files import with_clips, write_comparison
from melograph.commands.styles.files import write_portrait
from melograph.commands.styles.request import StylesRequest
from melograph.commands.styles.results import Mapped, Singer
from melograph.loading.inputs import Input, groups_by
from melograph.loading.parts import Needs
from melograph.model.errors import OptionError
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.notation.text import recording_name
from melograph.pages.layers import Drawn
from melograph.running.batch import Work
from melograph.running.citations import PANTELI
from melograph.running.columns import columns_of
from melograph.running.outputs import Outputs
from melograph.running.results import Result


class Styles(Analysis[StylesRequest, Singer, Mapped]):
    name, paper = "styles", PANTELI
    needs = Needs.MELODY

    def prepare(self) -> None:
        run, asked, paper = self.run, self.request, self.run.settings.method == "paper"
        self.saved = open_atlas(asked.dictionary) if asked.dictionary else None
        if self.saved and self.saved.dictionary.paper != paper:
            other = "default" if paper else "paper"
            raise OptionError(f"{asked.dictionary} needs --method {other}, which made it.")
        self.method = StyleMethod(
            paper=paper,
            forest=open_forest(asked.classifier, ALL_NAMES) if asked.classifier else None,
            include_all=asked.include_all,
            clusters=asked.clusters,
            seed=asked.seed,
        )
        self.read += filter(None, (asked.dictionary, asked.classifier))
        self.groups = {name: groups_by(name, run.inputs) for name in asked.group_by if run.inputs}
        if asked.include_all and run.command == self.name:
            run.settings = replace(run.settings, keep_speech=True)
        if paper and run.command == self.name:  # beside others, it takes the source that they do
            run.settings = hearing_all_contours(run.settings)
        elif asked.classifier and run.command == self.name:
            run.settings = _as_trained(run.settings)

    def work(self) -> Work[Singer]:
        contours = self.request.contours
        return partial(_portray, method=self.method, formats=self.formats, contours=contours)

    def conclude(self, results: list[Result[Singer]]) -> Mapped:
        columns, outputs = columns_of(self.groups, results), self.run.whole("styles")
        compared = compare([one.found.sketch for one in results], self.method, columns, self.saved)
        found = compared.result
        for one, style in zip(results, found.recordings, strict=True):
            one.found.style = style
        write_comparison(results, compared, self.formats, outputs)
        if "wav" in self.formats:
            found = with_clips(found, results, self.run)
        return Mapped(found, outputs.files)

    def draw(self, found: Findings[Singer, Mapped]) -> Drawn:
        singers = {place: one.found for place, one in found.numbered.items()}
        return page.draw(singers, found.whole.styles)


def hearing_all_contours(settings: Settings) -> Settings:
    accompanied = replace(settings, source="accompanied")
    return _as_trained(accompanied if settings.source == "auto" else settings)


def _as_trained(settings: Settings) -> Settings:
    """A user's judge goes by the most prominent line, since their singers may not sound like
    voices to us."""
    free = settings.lead == "auto" and settings.method != "paper"
    led = settings.source in ("auto", "accompanied")
    return replace(settings, lead="prominent") if free and led else settings


def _portray(
    one: Input,
    music: Transcription,
    outputs: Outputs,
    *,
    method: StyleMethod,
    formats: tuple[str, ...],
    contours: bool,
) -> Singer:
    portrait = portray(music, recording_name(one.given, music.tune), method)
    write_portrait(music, portrait, formats, outputs, one.recording, contours)
    vibrato_s = portrait.vibrato_s.round(2).tolist()
    return Singer(portrait.style, portrait.sketch, portrait.histogram, vibrato_s)
