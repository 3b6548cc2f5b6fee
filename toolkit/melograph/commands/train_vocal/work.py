"""The work of `train-vocal`: a judge of vocal contours from the user's own annotations."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from melograph.analysis.styles.features import NAMES
from melograph.analysis.styles.forest import fit_forest
from melograph.analysis.styles.vocal import (
    ALL_NAMES,
    labelled_rows,
    shipped_forest,
    weighted_accuracy,
)
from melograph.loading.inputs import Input
from melograph.model.errors import InputError, MelographError
from melograph.model.performance import Contour
from melograph.model.settings import Settings
from melograph.model.transcription import Transcription
from melograph.model.units import Bools, Floats
from melograph.readers.kinds import TABLE_KINDS, kind_of
from melograph.readers.pitch_track import read_pitch_table
from melograph.running.outputs import Outputs

FEWEST, FOLDS = 20, 4  # contours of each class; parts of the recordings, each held out in turn


def labelled_one(
    one: Input, transcription: Transcription, outputs: Outputs, *, settings: Settings
) -> dict[str, Any]:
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
    rows, vocal = labelled_rows([(transcription, annotated)])
    return {"contours": len(vocal), "vocal_contours": int(vocal.sum()), "labelled": (rows, vocal)}


def train(
    labelled: Sequence[tuple[Floats, Bools]], paper: bool, outputs: Outputs
) -> dict[str, Any]:
    """Write the classifier. Its accuracy is on recordings held out in turn."""
    names = NAMES if paper else ALL_NAMES
    vocal = np.concatenate([np.zeros(0, dtype=bool), *(labels for _, labels in labelled)])
    if min(vocal.sum(), (~vocal).sum()) < FEWEST:
        raise MelographError(
            f"training needs {FEWEST} vocal contours and {FEWEST} others, and there are "
            f"{vocal.sum()} and {(~vocal).sum()}. Give more annotated recordings."
        )
    rows = np.concatenate([own for own, _ in labelled])[:, : len(names)]
    fold = np.repeat(np.arange(len(labelled)) % FOLDS, [len(own) for own, _ in labelled])
    guess = np.full(len(vocal), np.nan)
    for held in (fold == one for one in np.unique(fold)):
        if len(set(vocal[~held])) == 2:
            guess[held] = fit_forest(rows[~held], vocal[~held], names).probability(rows[held])
    outputs.write("classifier", ".npz", fit_forest(rows, vocal, names).save)
    return {
        "accuracy": None if np.isnan(guess).any() else round(weighted_accuracy(guess, vocal), 3),
        "shipped_accuracy": round(
            weighted_accuracy(shipped_forest(paper).probability(rows), vocal), 3
        ),
        "files": outputs.files,
    }
