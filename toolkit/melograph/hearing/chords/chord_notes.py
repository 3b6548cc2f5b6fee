"""Which of Basic Pitch's notes were played, and which of their attacks are real.

A small classifier reads the model's activations around each note: at the keys of which it could
be an overtone, at its own overtones, and just before it begins.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d
from scipy.special import expit

from melograph.model.machine.networks import WEIGHTS
from melograph.model.units import Floats, Ints

KEYS = 88
INTERVALS = np.array([-36, -31, -28, -24, -19, -12, -7, -5, -2, -1, 0, 1, 2, 5, 7, 12, 19, 24])
AROUND = np.array([-12, -8, -6, -4, -3, -2, -1, 0, 1, 2, 3, 4, 6, 8, 12])  # frames from the onset
JOINED = 10  # frames: the longest gap inside one note
PLAYED, STRUCK = 0.45, 0.45  # probabilities
_MARGIN = 36


def note_evidence(spans: Ints, sounding: Floats, onset: Floats, pitch: Floats) -> Floats:
    """A row for each (first frame, end, key), which must be in order of key and time."""
    first, stop, key = spans.T
    fine = pitch.reshape(-1, KEYS, 3).max(axis=2)
    related = key[:, None] + INTERVALS + _MARGIN
    around = (first[:, None] + AROUND).clip(0, len(onset) - 1)

    def by_key(frames: Floats) -> Floats:
        return np.pad(frames, ((0, 0), (_MARGIN, _MARGIN)))

    def means(frames: Floats, *spans: tuple[Ints, Ints]) -> list[Floats]:
        sums = np.cumsum(np.pad(frames, ((1, 0), (0, 0))), axis=0)
        inside = ((low.clip(0, len(frames)), high.clip(0, len(frames))) for low, high in spans)
        return [(sums[to] - sums[at]) / np.maximum(to - at, 1)[:, None] for at, to in inside]

    def near(rows: Floats) -> Floats:
        return np.take_along_axis(by_key(rows), related, axis=1)

    during, before, after = means(sounding, (first, stop), (first - 9, first - 1), (stop, stop + 8))
    attacks, traced = maximum_filter1d(onset, 7, axis=0)[first], means(fine, (first, stop))[0]
    clear, height = (during - 0.2).clip(0), np.arange(KEYS) - key[:, None]
    usual = uniform_filter1d((sounding - 0.3).clip(0), 500, axis=0)[first] + 1e-7
    usual /= usual.sum(axis=1, keepdims=True)
    gap = np.where(np.diff(key, prepend=-1) == 0, first - np.roll(stop, 1), 100).clip(0, 100)
    length, own = np.log(stop - first) / 4, np.arange(len(key))
    return np.column_stack(
        [
            *map(near, (during, before, after, attacks, traced)),
            *(frames[around, key[:, None]] for frames in (sounding, onset, fine)),
            *(
                (rows * side).sum(axis=1)
                for rows in (clear, usual)
                for side in (height > 0, height < 0)
            ),
            (usual * (abs(height) <= 5)).sum(axis=1),
            during[own, key] - during.max(axis=1),
            (attacks - 0.3).clip(0).sum(axis=1),
            abs(during - before).clip(0.15).sum(axis=1) - 0.15 * KEYS,
            np.log1p(gap) / 4,
            np.roll(np.log1p(gap), -1) / 4,
            np.roll(length, 1) * (gap <= JOINED),
            length,
            key / KEYS,
        ]
    ).astype(np.float32)


@cache
def _weights() -> list[Floats]:
    with np.load(WEIGHTS / "chords.npz", allow_pickle=False) as saved:
        return [saved[name] for name in ("hidden", "hidden_bias", "output", "output_bias")]


def in_order(traced: list[list[int]]) -> Ints:
    spans = np.array(traced, dtype=int).reshape(-1, 3)
    return spans[np.lexsort((spans[:, 0], spans[:, 2]))]


def played_notes(
    traced: list[list[int]], sounding: Floats, onset: Floats, pitch: Floats
) -> list[list[int]]:
    """The traced notes without overtones and thumps, and joined where none was struck again."""
    if not traced:
        return []
    spans, (hidden, hidden_bias, output, output_bias) = in_order(traced), _weights()
    evidence = note_evidence(spans, sounding, onset, pitch)
    played, struck = expit(np.maximum(evidence @ hidden + hidden_bias, 0) @ output + output_bias).T
    notes: list[list[int]] = []
    for (first, stop, key), new in zip(
        spans[played > PLAYED].tolist(), (struck > STRUCK)[played > PLAYED], strict=True
    ):
        if notes and not new and notes[-1][2] == key and first - notes[-1][1] <= JOINED:
            notes[-1][1] = max(stop, notes[-1][1])
        else:
            notes.append([first, stop, key])
    return notes
