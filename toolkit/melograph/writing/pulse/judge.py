"""A small network reads the music along a grid: is it the beat, where are the bar lines, and
on which divisions are the notes written? Its steps are pulses, so it needs no one tempo."""

from __future__ import annotations

from statistics import median
from typing import NamedTuple

import numpy as np

from melograph.model.machine.networks import WEIGHTS, session
from melograph.model.rhythm import Meter
from melograph.model.units import HOP_S, Floats, Ints
from melograph.writing.pulse import cues as curves
from melograph.writing.pulse.cues import Cues

SLOTS = 12  # in a pulse
LAGS = np.array([1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 12, 14, 15, 16, 18, 24, 32])
FEATURES = 144
# What a grid is: the beat; its tempo, but off it; another level of the metre; wrong; of free music.
BEAT, OFFBEAT, OTHER_LEVEL, WRONG, FREE = range(5)
METERS = tuple(map(Meter.parse, "2/4 3/4 4/4 5/4 3/8 6/8 9/8 12/8 5/8 7/8".split()))
PLACES = [(meter, beat) for meter in METERS for beat in range(meter.beats)]


class Verdict(NamedTuple):
    """Log probabilities, one row a pulse."""

    grid: Floats
    place: Floats  # among `PLACES`, if the grid is the beat
    slots: Floats  # the log odds that a note is written on each twelfth


def judge(cues: Cues, grid_s: Floats) -> Verdict:
    inputs = {"pulses": features(cues, grid_s)[None]}
    logits = session(WEIGHTS / "pulse.onnx", 1).run(None, inputs)[0][0]
    places, slots = FREE + 1, FREE + 1 + len(PLACES)
    return Verdict(logits[:, :places], logits[:, places:slots], logits[:, slots:])


def features(cues: Cues, grid_s: Floats) -> Floats:
    count, span_s = len(grid_s) - 1, np.diff(grid_s)
    edges = (np.arange(count * SLOTS + 1) - 0.5) / SLOTS
    wider_s = np.concatenate([grid_s[:1] - span_s[0], grid_s])
    edges_s = np.interp(edges, np.arange(-1, count + 1), wider_s)
    sums = cues.sums_between(edges_s).reshape(count, SLOTS, -1)
    frames = (span_s / HOP_S / SLOTS).astype(np.float32)[:, None, None]
    pairs = sums[:, 0::2] + sums[:, 1::2]
    tones = pairs[..., curves.TONES :] / (2 * frames)
    pace = np.log(span_s)
    columns = [
        2 * sums[..., : curves.ATTACK],
        (sums[..., curves.ATTACK : curves.LEAP] / frames).clip(-2, 4) * 0.6,
        pairs[..., curves.LEAP : curves.SOUNDING],
        pairs[..., curves.SOUNDING : curves.TONES] / (2 * frames),
        tones[:, :2].sum(axis=1),
        2 * tones.mean(axis=1),
        returns(tones, LAGS, both_ways=True),
        returns(pairs[..., : curves.ATTACK] + pairs[..., curves.SOUNDING, None] / 20, LAGS[:8]),
        2 * (pace + 0.7),
        np.tanh(10 * (pace - np.concatenate([pace[:1], pace[:-1]]))),
        np.tanh(6 * (pace - median(pace.tolist()))),
        np.full((count, 3), (cues.heard, cues.alone, 1)),
    ]
    return np.concatenate([one.reshape(count, -1) for one in columns], 1, dtype=np.float32)


def returns(pulses: Floats, lags: Ints, both_ways: bool = False) -> Floats:
    """How like each pulse is to the ones so many before it, and after it."""
    rows = pulses.reshape(len(pulses), -1)
    sounding = rows.any(axis=1, keepdims=True)
    rows = (rows - rows.sum(axis=0) / max(sounding.sum(), 1)) * sounding
    rows /= np.linalg.norm(rows, axis=1, keepdims=True) + 0.05
    lags = np.concatenate([-lags, lags]) if both_ways else -lags
    count, reach = len(rows), abs(lags).max()
    alike, pulse = np.zeros((count, count + 2 * reach), rows.dtype), np.arange(count)[:, None]
    alike[:, reach : reach + count] = rows @ rows.T
    return 2 * alike[pulse, pulse + lags + reach]
