"""The work of `train-vocal`: a judge of vocal contours from the user's own annotations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from melograph.analysis.styles.features import NAMES
from melograph.analysis.styles.forest import fit_forest
from melograph.analysis.styles.vocal import (
    ALL_NAMES,
    labelled_rows,
    shipped_forest,
    weighted_accuracy,
)
from melograph.commands.analysis import Analysis
from melograph.commands.styles.work import hearing_all_contours
from melograph.commands.train_vocal.request import TrainVocalRequest
from melograph.loading.inputs import Input
from melograph.model.errors import InputError, MelographError
from melograph.model.found.style import VocalJudge
from melograph.model.performance import Contour
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.model.units import Bools, Floats
from melograph.readers.kinds import TABLE_KINDS, kind_of
from melograph.readers.pitch_track import read_pitch_table
from melograph.running.batch import Work
from melograph.running.citations import PANTELI
from melograph.running.outputs import Outputs
from melograph.running.results import Conclusion, Finding, Record, Result

FEWEST, FOLDS = 20, 4  # contours of each class; parts of the recordings, each held out in turn


@dataclass(frozen=True)
class Labelled(Finding):
    features: Floats  # a row for each contour
    vocal: Bools

    def fields(self) -> Record:
        return {"contours": len(self.vocal), "vocal_contours": int(self.vocal.sum())}

    def cells(self, leading: bool) -> Record:
        return self.fields()


@dataclass(frozen=True)
class Trained(Conclusion):
    judge: VocalJudge | None  # None if every input failed

    def fields(self) -> Record:
        if not self.judge:
            return {}
        return {
            "accuracy": self.judge.accuracy,
            "shipped_accuracy": self.judge.shipped_accuracy,
            "files": {"classifier": self.judge.classifier},
        }


class TrainVocal(Analysis[TrainVocalRequest, Labelled, Trained]):
    name, paper = "train-vocal", PANTELI

    def prepare(self) -> None:
        self.run.settings = hearing_all_contours(self.run.settings)

    def work(self) -> Work[Labelled]:
        return partial(_label, settings=self.run.settings)

    def conclude(self, results: list[Result[Labelled]]) -> Trained:
        run, labelled = self.run, [one.found for one in results]
        outputs = run.outputs(run.folder / "vocal-classifier")
        paper = run.settings.method == "paper"
        return Trained(_train(labelled, paper, outputs) if labelled else None)


def _label(
    one: Input, transcription: Transcription, outputs: Outputs, *, settings: Settings
) -> Labelled:
    path = (
        one.table.parent / one.row["f0"]
        if one.table and one.row.get("f0")
        else one.path.with_suffix(".f0.csv")
    )
    if not path.is_file():
        raise MelographError(
            f"its voice's pitch track, {path}, is not there. Add it, or name it in a corpus "
            "table's f0 column."
        )
    kind = kind_of(path)
    annotated = read_pitch_table(path, kind, settings) if kind in TABLE_KINDS else None
    if not isinstance(annotated, Contour):
        raise InputError(path, "an annotation must be a table of time and frequency.")
    return Labelled(*labelled_rows([(transcription, annotated)]))


def _train(labelled: Sequence[Labelled], paper: bool, outputs: Outputs) -> VocalJudge:
    """Write the classifier. Its accuracy is on recordings held out in turn."""
    names = NAMES if paper else ALL_NAMES
    vocal = np.concatenate([np.zeros(0, dtype=bool), *(one.vocal for one in labelled)])
    if min(vocal.sum(), (~vocal).sum()) < FEWEST:
        raise MelographError(
            f"training needs {FEWEST} vocal contours and {FEWEST} others, and there are "
            f"{vocal.sum()} and {(~vocal).sum()}. Give more annotated recordings."
        )
    rows = np.concatenate([one.features for one in labelled])[:, : len(names)]
    fold = np.repeat(np.arange(len(labelled)) % FOLDS, [len(one.vocal) for one in labelled])
    guess = np.full(len(vocal), np.nan)
    for held in (fold == one for one in np.unique(fold)):
        if len(set(vocal[~held])) == 2:
            guess[held] = fit_forest(rows[~held], vocal[~held], names).probability(rows[held])
    path = outputs.write("classifier", ".npz", fit_forest(rows, vocal, names).save)
    accuracy = None if np.isnan(guess).any() else round(weighted_accuracy(guess, vocal), 3)
    shipped = weighted_accuracy(shipped_forest(paper).probability(rows), vocal)
    return VocalJudge(str(path), accuracy, round(shipped, 3))
