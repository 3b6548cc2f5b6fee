"""The measures, as mir_eval defines them."""

from __future__ import annotations

import warnings
from functools import partial

import mir_eval
import numpy as np

from melograph.model.performance import Notes
from melograph.model.units import Floats, midi_to_hz


def rows_of(notes: Notes) -> Floats:
    return np.c_[notes.onset_s, notes.offset_s, notes.midi]


def note_f(truth: Floats, found: Floats, onset_s: float = 0.05) -> tuple[float, float]:
    """F for onset and pitch (50 cents), then with the offset too (20%, or 50 ms)."""
    if not len(found) or not len(truth):
        return 0.0, 0.0
    both = (truth[:, :2], midi_to_hz(truth[:, 2]), found[:, :2], midi_to_hz(found[:, 2]))
    score = partial(mir_eval.transcription.precision_recall_f1_overlap, onset_tolerance=onset_s)
    return score(*both, offset_ratio=None)[2], score(*both)[2]


def overall_accuracy(truth: Floats, time_s: Floats, f0_hz: Floats) -> float:
    """Melody accuracy against rows of time_s, f0_hz. Unvoiced frames count as 0."""
    with warnings.catch_warnings(action="ignore"):
        scores = mir_eval.melody.evaluate(*truth.T, time_s, np.nan_to_num(f0_hz).clip(0))
    return float(scores["Overall Accuracy"])
