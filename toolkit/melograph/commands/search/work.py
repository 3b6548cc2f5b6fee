"""The work of `search`: each input by itself, then the counts and the evaluation."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from melograph.analysis.search.tallies import Occurrence, apart_from, counts, evaluation
from melograph.commands.analysis import Analysis, Findings
from melograph.commands.search import page
from melograph.commands.search.files import write_matches, write_tables
from melograph.commands.search.patterns import Patterns
from melograph.commands.search.query import Query
from melograph.commands.search.request import SearchRequest
from melograph.commands.search.results import Searched, Tallies
from melograph.commands.search.truth import load_truth
from melograph.loading.inputs import Input, groups_by
from melograph.loading.parts import Needs
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.pages.layers import Drawn
from melograph.readers.spans import span_files
from melograph.running.batch import Work
from melograph.running.citations import GOMEZ
from melograph.running.formats import SCORE_FORMATS
from melograph.running.outputs import Outputs
from melograph.running.results import Result


class Search(Analysis[SearchRequest, Searched, Tallies]):
    name, paper = "search", GOMEZ

    def prepare(self) -> None:
        run, asked = self.run, self.request
        self.needs = Needs.SCORE if set(self.formats) & set(SCORE_FORMATS) else Needs.MELODY
        loader = Patterns(asked, run.settings, run.inputs, run.cache)
        patterns, self.refused, self.marked = loader.load(), loader.failures, loader.marked
        self.query = Query.of(asked, patterns, run.settings.method)
        for warning in dict.fromkeys(loader.warnings):
            run.tell(warning)
        self.read += loader.read
        run.inputs = run.inputs if patterns else []
        self.groups = self.truth = None
        if asked.group_by and run.inputs:
            self.groups = groups_by(asked.group_by, run.inputs)
        if asked.truth and run.inputs:
            self.truth, warnings = load_truth(asked.truth, run.inputs, self.query.names)
            self.read += span_files(asked.truth)
            for warning in warnings:
                run.tell(f"{asked.truth}: warning: {warning}")

    def work(self) -> Work[Searched]:
        return partial(_search, query=self.query, formats=self.formats, settings=self.run.settings)

    def conclude(self, results: list[Result[Searched]]) -> Tallies:
        matches = [match for one in results for match in one.found.matches]
        found = [
            Occurrence(one.input, one.pattern, one.start_s, one.end_s, one.similarity)
            for one in matches
        ]
        searched, names = [one.input.given for one in results], self.query.names
        threshold, counted, judged = self.query.threshold, None, None
        if (groups := self.groups) is not None:
            grouped = [one._replace(place=groups[str(one.place)]) for one in found]
            counted = counts(grouped, names, [groups[one] for one in searched], threshold)
        if self.truth is not None:
            done = set(searched)  # a failed input is no miss
            known = [one for one in self.truth if one.place in done]
            # The examples find themselves, which shows nothing.
            found, known = apart_from(self.marked, found), apart_from(self.marked, known)
            judged = evaluation(found, known, names, threshold)
        outputs = self.run.whole("matches")
        tallies = Tallies(threshold, counted, judged, outputs.files)
        if "csv" in self.formats and results and (tallies.tables or not self.run.alone):
            write_tables(matches, tallies.tables, outputs)
        return tallies

    def draw(self, found: Findings[Searched, Tallies]) -> Drawn:
        return page.draw(found.numbered)


def _search(
    one: Input,
    music: Transcription,
    outputs: Outputs,
    *,
    query: Query,
    formats: tuple[str, ...],
    settings: Settings,
) -> Searched:
    found = query.matches(one, music, outputs)
    matches = [replace(own, input=one.given, tune=music.tune) for own in found]
    clips = write_matches(music, query.names, matches, formats, outputs, one.recording, settings)
    return Searched(music.source, matches, clips)
