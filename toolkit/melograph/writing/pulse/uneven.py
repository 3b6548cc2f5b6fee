"""Bars of five or seven. They are rare in the books that the network learned from, and it takes
them for loose twos and threes, but they show in where the music returns."""

from __future__ import annotations

import numpy as np
from scipy.special import expit

from melograph.model.rhythm import Meter
from melograph.model.units import HOP_S, Floats
from melograph.writing.pulse.cues import ATTACK, TONES, Cues
from melograph.writing.pulse.judge import returns

SLOWEST_EIGHTH_S = 0.33
# For eighths and for quarters: the uneven bars, the even ones, and after how many a phrase returns.
EIGHTHS, QUARTERS = ((5, 7), (6, 8, 9, 10), (1, 2, 4)), ((5,), (2, 3, 4, 6, 8), (1, 2, 3))
MARGIN, WIDTH = 0.08, 0.025  # in likeness
FEWEST_PULSES = 30


def uneven_meter(cues: Cues, grid_s: Floats) -> tuple[Meter, float]:
    """The likelier uneven metre of which these pulses could be the beats, and its chance."""
    span_s = float(np.median(np.diff(grid_s)))
    uneven, even, bars = EIGHTHS if span_s < SLOWEST_EIGHTH_S else QUARTERS
    if len(grid_s) < FEWEST_PULSES or not len(cues.onset):
        return Meter(5, 4), 0.0
    sums, lags = cues.sums_between(grid_s - 0.3 * span_s), np.outer(uneven + even, bars).ravel()
    rhythm, pitch = sums[:, : ATTACK + 1] / (1, 1, 20), sums[:, TONES:] / (100 * span_s)
    likeness = (returns(rhythm, lags) + returns(pitch, lags)).sum(axis=0)
    likeness = (
        (likeness / (4 * np.maximum(len(sums) - lags, 8))).reshape(-1, len(bars)).mean(axis=1)
    )
    best = int(likeness[: len(uneven)].argmax())
    chance = expit((likeness[best] - likeness[len(uneven) :].max() - MARGIN) / WIDTH)
    return Meter(uneven[best], 8 if span_s < SLOWEST_EIGHTH_S else 4), float(chance)


def uneven_chance(cues: Cues, grid_s: Floats) -> float:
    """That this grid is the eighths of 5/8 or 7/8: the notes lie on it, and return so."""
    if np.median(np.diff(grid_s)) >= SLOWEST_EIGHTH_S or not len(cues.onset):
        return 0.0
    place = np.interp(cues.start_s + cues.onset * HOP_S, grid_s, np.arange(len(grid_s)))
    on = np.mean(abs(place - np.rint(place)) < 0.2)
    return uneven_meter(cues, grid_s)[1] * float(np.clip((on - 0.5) / 0.35, 0, 1))
