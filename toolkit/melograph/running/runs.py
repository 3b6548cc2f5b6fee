"""One run: its analyses on each input, then on the corpus, then its pages and its records."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any

from melograph.loading.inputs import WHOLE, Input, input_ids
from melograph.model.errors import MelographError, OptionError
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.running import repeats
from melograph.running.batch import Batch, Work
from melograph.running.outputs import FileId, Outputs, file_ids
from melograph.running.scratch import scratch_folder
from melograph.running.workers import Cluster

Record = dict[str, Any]
FORMAT = 1


def _ignore(*_: object) -> None:
    pass


@dataclass(frozen=True)
class Analysis:
    """`conclude` gets all the results, may add to them, and returns what the document adds.

    A name that starts with an underscore is for the pages, and is not in the JSON.
    """

    name: str
    work: Work
    conclude: Callable[[list[Record]], Record] = field(default=lambda results: {})
    read: tuple[Path, ...] = ()  # besides the inputs
    options: Record = field(default_factory=dict)  # for the record
    refused: tuple[Record, ...] = ()  # failures from before the run


@dataclass(kw_only=True)
class Run:
    command: str
    inputs: list[Input]
    settings: Settings
    folder: Path
    cache: Path | None = None
    jobs: int | None = None
    scheduler: str | None = None
    pages: bool = False
    records: bool = False
    tell: Callable[[str], None] = _ignore
    progress: Callable[[str, int, int], None] = _ignore
    show: Callable[[Record], None] = _ignore  # each result, as it comes
    protected: frozenset[FileId] = frozenset()
    closing: ExitStack = field(default_factory=ExitStack)

    @cached_property
    def cluster(self) -> Cluster | None:
        return (
            self.closing.enter_context(closing(Cluster(self.scheduler, self.tell)))
            if self.scheduler
            else None
        )

    @cached_property
    def scratch(self) -> Path:
        """Where workers can reach it. The system's temporary folder may be small, or in memory."""
        return self.closing.enter_context(
            scratch_folder(self.folder if self.scheduler else self.cache)
        )

    def whole(self, kind: str) -> Outputs:
        """For the files that are about all the inputs."""
        return Outputs(self.folder / f"{WHOLE}.{kind}", self.protected)

    def perform(self, first: Analysis, others: Sequence[Analysis] = ()) -> Record:
        """The JSON document. What `others` find is under their names, in it and in each result."""
        if len(self.inputs) > 1 and (self.settings.pitch_track or self.settings.corrections):
            raise OptionError("--pitch-track and --corrections each belong to one input. Give one.")
        entry, told = None, list[str]()
        if self.cache and not (self.records or self.pages or others or first.refused):
            named = [
                self.settings.pitch_track,
                self.settings.corrections,
                *first.read,
                *(one.path for one in self.inputs),
            ]
            call = first.name, first.options, self.settings, self.folder, self.inputs
            entry = repeats.entry_for(self.cache, call, [Path(path) for path in named if path])
        if entry and (kept := repeats.earlier(entry)):
            for warning in kept[1]:
                self.tell(warning)
            for result in kept[0]["results"]:
                self.show(result)
            return kept[0]
        document = self._afresh(first, others, told)
        if entry:
            repeats.keep(entry, document, told)
        return document

    def _afresh(self, first: Analysis, others: Sequence[Analysis], told: list[str]) -> Record:
        analyses = [first, *others]
        self.protected = input_ids(self.inputs) | file_ids(
            path for one in analyses for path in one.read
        )
        document: Record = {"format": FORMAT, "results": [], "failures": list(first.refused)}
        document["failures"] += (failure for one in others for failure in one.refused)
        with self.closing:
            hashes = self._each(first, others, document, told)
            document |= first.conclude(document["results"])
            for one in others:
                document[one.name] = one.conclude(
                    [own[one.name] for own in document["results"] if own[one.name]]
                )
        if self.records and document["results"]:
            from melograph.running.records import write_run_records

            document |= write_run_records(self, analyses, document, hashes)
        if self.pages and document["results"]:
            from melograph.pages.site import write_site

            document["index"] = write_site(self, [one.name for one in analyses], document)
        for record in (document, *document["results"]):
            for own in (record, *(record[one.name] or {} for one in others)):
                for name in [name for name in own if name.startswith("_")]:
                    del own[name]
        return document

    def _each(
        self, first: Analysis, others: Sequence[Analysis], document: Record, told: list[str]
    ) -> dict[str, str]:
        """Fill in the results and failures, and return the inputs' hashes."""
        works, hashes = {one.name: one.work for one in others}, {}
        work = partial(
            _together, first=first.work, others=works, pages=self.settings if self.pages else None
        )
        batch = Batch(
            self.settings, self.folder, self.cache, self.jobs, self.protected, self.records
        )
        self.progress("Reading", 0, len(self.inputs))
        for done, outcome in enumerate(batch.run(self.inputs, work, self.cluster), 1):
            self.progress("Reading", done, len(self.inputs))
            for warning in outcome.warnings:
                told.append(f"{outcome.input.given}: warning: {warning}")
                self.tell(told[-1])
            for result in outcome.results:
                result["_input"] = outcome.input
                self.show(result)
            document["results"] += outcome.results
            document["failures"] += outcome.failures
            if outcome.results or outcome.failures:
                hashes[outcome.input.given] = outcome.sha256
        return hashes


def _together(
    one: Input,
    music: Transcription,
    outputs: Outputs,
    *,
    first: Work,
    others: dict[str, Work],
    pages: Settings | None,
) -> Record:
    result = first(one, music, outputs) | {"_source": music.source}
    for name, work in others.items():
        own = replace(outputs, files={}, warnings=[])
        numbered = {} if music.tune is None else {"tune": music.tune}
        try:
            result[name] = {
                "input": one.given,
                **numbered,
                **work(one, music, own),
                "files": own.files,
                "warnings": own.warnings,
            }
        except MelographError as error:  # such as no notes for a rumba; the rest still stands
            if isinstance(error.__cause__, OSError):
                raise
            result[name], own.warnings = None, [str(error)]
        outputs.warnings += [f"{name}: {warning}" for warning in own.warnings]
    if pages:
        from melograph.pages.site import write_media

        result["_page"] = write_media(one, music, outputs, pages)
    return result
