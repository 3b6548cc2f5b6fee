"""Which of an accompanied recording's contours are the voice (section 3.3)."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from functools import cache
from pathlib import Path

import numpy as np

from melograph.analysis.styles.features import NAMES, contour_features, describable, end_to_end
from melograph.analysis.styles.forest import Forest, open_forest
from melograph.analysis.styles.lines import cents_of
from melograph.model.performance import Contour
from melograph.model.transcription import Transcription
from melograph.model.units import HOP_S, Bools, Floats, Ints

# Beyond the paper: how a contour stands to the melody, and to the recording's other contours.
CONTEXT = (
    "on_melody", "near_melody", "octave_of_melody", "melody_voiced", "melody_confidence",
    "confidence_on_melody", "cents_from_melody", "cents_from_median", "relative_salience",
)  # fmt: skip
ALL_NAMES = NAMES + CONTEXT
SAME_CENTS = 50.0


def shipped_path(paper: bool) -> Path:
    return Path(__file__).with_name("vocal-paper.npz" if paper else "vocal.npz")


@cache
def shipped_forest(paper: bool) -> Forest:
    return open_forest(shipped_path(paper), ALL_NAMES)


def _read_at(line: Contour, contours: Sequence[Contour], edges: Ints) -> tuple[Floats, Floats]:
    """A line's cents and salience at every frame of the contours."""
    firsts = np.rint([(one.start_s - line.start_s) / HOP_S for one in contours]).astype(int)
    frames = (np.arange(edges[-1]) + np.repeat(firsts - edges[:-1], np.diff(edges))).clip(
        -1, len(line)
    )
    return cents_of(np.append(line.f0_hz, np.nan)[frames]), np.append(line.salience, 0)[frames]


def _means(values: Floats | Bools, edges: Ints) -> Floats:
    return np.diff(np.append(0, np.cumsum(values))[edges]) / np.diff(edges)


def with_context(contours: Sequence[Contour], features: Floats, melody: Contour) -> Floats:
    cents, salience, edges = end_to_end(contours)
    sung, confidence = _read_at(melody, contours, edges)
    away, voiced = np.nan_to_num(abs(cents - sung), nan=3000), np.isfinite(sung)
    strength = _means(salience, edges)
    columns = (
        away <= SAME_CENTS,
        away <= 2 * SAME_CENTS,
        (abs((away + 600) % 1200 - 600) <= SAME_CENTS) & (away > 600),
        voiced,
        confidence,
        confidence * (away <= SAME_CENTS),
        np.minimum(away, 600),
        cents - np.median(sung[voiced] if voiced.any() else cents),
    )
    return np.column_stack(
        [features, *(_means(one, edges) for one in columns), strength / np.median(strength)]
    )


def vocal_labels(contours: Sequence[Contour], annotated: Contour) -> Bools:
    """Those that lie on the annotated voice for more than half their length."""
    cents, _, edges = end_to_end(contours)
    return _means(abs(cents - _read_at(annotated, contours, edges)[0]) <= SAME_CENTS, edges) > 0.5


def labelled_rows(mixes: Iterable[tuple[Transcription, Contour]]) -> tuple[Floats, Bools]:
    """Features in the order of `ALL_NAMES`, and labels, from recordings and their annotations."""
    rows: list[Floats] = [np.zeros((0, len(ALL_NAMES)))]
    labels: list[Bools] = [np.zeros(0, dtype=bool)]
    for music, annotated in mixes:
        if contours := describable(music.contours):
            rows.append(with_context(contours, contour_features(contours), music.contour))
            labels.append(vocal_labels(contours, annotated))
    return np.concatenate(rows), np.concatenate(labels)


def weighted_accuracy(probability: Floats, vocal: Bools) -> float:
    return float(np.mean(probability[vocal] > 0.5) + np.mean(probability[~vocal] <= 0.5)) / 2
