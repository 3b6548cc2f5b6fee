"""The work of `tonic`, its layer of the page, and its view in a notebook."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import partial

from melograph.commands.analysis import Analysis, Findings
from melograph.commands.tonic.input_tonic import note_doubt, tonic_of
from melograph.commands.tonic.request import TonicRequest
from melograph.loading.inputs import Input
from melograph.model.errors import MelographError
from melograph.model.tonic import NO_TONIC, Tonic
from melograph.model.transcription import Transcription
from melograph.notation.sargam import sargam_sheet
from melograph.pages.layers import Drawn, Layer
from melograph.pages.notebook import score, words
from melograph.running.batch import Work
from melograph.running.citations import GULATI
from melograph.running.formats import SCORE_FORMATS
from melograph.running.outputs import Outputs
from melograph.running.results import Conclusion, Finding, Record, Result
from melograph.running.runs import Run
from melograph.running.score_files import write_scores


@dataclass(frozen=True)
class Centred(Finding):
    tonic: Tonic

    def fields(self) -> Record:
        return asdict(self.tonic) | {"doubtful": self.tonic.doubtful}

    def cells(self, leading: bool) -> Record:
        return {
            name if leading or name == "tonic_hz" else f"tonic_{name}": cell
            for name, cell in self.fields().items()
        }


class FindTonic(Analysis[TonicRequest, Centred, Conclusion]):
    name, paper = "tonic", GULATI

    def work(self) -> Work[Centred]:
        loud = self.run.command == self.name  # a report may be of any music
        return partial(_find, given_hz=self.request.tonic_hz, formats=self.formats, loud=loud)

    def conclude(self, results: list[Result[Centred]]) -> Conclusion:
        return Conclusion()

    def draw(self, found: Findings[Centred, Conclusion]) -> Drawn:
        each = found.numbered.items()
        return Drawn({number: Layer(tonic_hz=one.found.tonic.tonic_hz) for number, one in each}, {})


def _find(
    one: Input,
    music: Transcription,
    outputs: Outputs,
    *,
    given_hz: float | None,
    formats: tuple[str, ...],
    loud: bool,
) -> Centred:
    if (tonic := tonic_of(music, one.row, given_hz)) is None:
        raise MelographError(NO_TONIC)
    note_doubt(tonic, outputs, loud=loud)
    if set(formats) & set(SCORE_FORMATS):
        write_scores(sargam_sheet(music, tonic.tonic_hz), formats, outputs, ".sargam")
    return Centred(tonic)


def shown_tonic(run: Run, result: Result[Centred]) -> Tonic:
    return replace(result.found.tonic)._seen_as(partial(_view, run, result))


def _view(run: Run, result: Result[Centred]) -> str:
    from melograph.commands.transcribe.view import opening_plot

    music, tonic = run.music_of(result), result.found.tonic
    facts = (
        f"Tonic {tonic.tonic_hz:.1f} Hz, from the {tonic.basis}; confidence "
        f"{tonic.confidence:.2f}{', doubtful' * tonic.doubtful}."
    )
    return words(facts) + score(sargam_sheet(music, tonic.tonic_hz)) + opening_plot(music)
