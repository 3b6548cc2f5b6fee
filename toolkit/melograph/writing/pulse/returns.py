"""Where a phrase comes back, so that it can be written the same way each time."""

from __future__ import annotations

from fractions import Fraction

import numpy as np
from scipy.ndimage import minimum_filter1d, uniform_filter1d

from melograph.model.rhythm import Meter
from melograph.model.sound import blocks
from melograph.model.units import Floats, Ints

TURNS = 4  # other turns of a phrase that are heard with it
PHRASE, REACH = 7, 256  # pulses: the shortest phrase, and the farthest return
SAMPLES = 4  # of the pitch, in a pulse
ALIKE = 0.5  # the mean difference in semitones, up to which two phrases are the same
SAME_PITCH, SAME_PLACE = 0.9, 0.17  # in semitones and in pulses


def _twin_pulses(position: Floats, midi: Floats, count: int, bar: int) -> Ints:
    """For each of so many pulses, those at its place in other turns of its phrase, or -1."""
    twins, step = np.full((count, TURNS), -1), bar // 2 if bar == 4 else bar
    lags = np.arange(step * -(-4 // step), min(count - PHRASE + 1, REACH), step)
    if not len(lags) or not len(midi):
        return twins
    lags = np.r_[lags, -lags]
    sampled = (np.arange(count * SAMPLES) + 0.6) / SAMPLES
    line = midi[(np.searchsorted(position, sampled) - 1).clip(0)].astype(np.float32)
    line = line.reshape(count, SAMPLES)
    for first, stop in blocks(count, 1024):
        pulse = np.arange(max(first - PHRASE, 0), min(stop + PHRASE, count))
        other = pulse[:, None] + lags
        apart = line[pulse, None] - line[other.clip(0, count - 1)]
        drift = uniform_filter1d(apart.clip(-1, 1).mean(axis=2), PHRASE, axis=0).clip(-0.5, 0.5)
        distance = np.minimum(abs(apart - drift[..., None]), 2).mean(axis=2)
        distance[(other < 0) | (other >= count)] = 2
        distance = uniform_filter1d(distance, PHRASE, axis=0, mode="constant", cval=2)
        distance = minimum_filter1d(distance, PHRASE, axis=0)
        best = np.argsort(distance, axis=1)[:, :TURNS]
        rows = np.arange(len(pulse))[:, None]
        found = np.where(distance[rows, best] < ALIKE, other[rows, best], -1)
        found[found >= count] = -1
        twins[first:stop, : best.shape[1]] = found[first - pulse[0] : stop - pulse[0]].clip(-1)
    return twins


def twin_notes(onset_q: Floats, midi: Floats, meter: Meter) -> Ints:
    """Notes by `TURNS`: the same note in other turns of its phrase, or -1."""
    pulse_q = _pulse_q(meter)
    position = (onset_q / float(pulse_q)).clip(0)
    pulses = _twin_pulses(position, midi, int(position[-1]) + 2, int(meter.bar_q / pulse_q))
    own = position.astype(int).clip(0, len(pulses) - 1)
    wanted = position[:, None] + pulses[own] - own[:, None]
    middles = (position[1:] + position[:-1]) / 2
    nearest = np.searchsorted(middles, wanted)
    mutual = np.searchsorted(middles, position[nearest] - wanted + position[:, None])
    same = (abs(position[nearest] - wanted) < SAME_PLACE) & (pulses[own] >= 0)
    same &= abs(midi[nearest] - midi[:, None]) < SAME_PITCH
    return np.where(same & (mutual == np.arange(len(own))[:, None]), nearest, -1)


def like_twins(onset_q: Floats, twins: Ints, meter: Meter) -> Floats:
    """Each written note on the division of the pulse that most turns of its phrase have."""
    pulse_q = float(_pulse_q(meter))
    turns_q = np.c_[onset_q, np.where(twins < 0, np.nan, onset_q[twins])]
    away_q = (turns_q - onset_q[:, None] + pulse_q / 2) % pulse_q - pulse_q / 2
    votes = (abs(away_q[..., None] - away_q[:, None]) < 1e-6).sum(axis=2)
    moved_q = onset_q + away_q[np.arange(len(onset_q)), votes.argmax(axis=1)]
    return moved_q if np.all(np.diff(moved_q[np.isfinite(moved_q)]) > 1e-6) else onset_q


def _pulse_q(meter: Meter) -> Fraction:
    return meter.beat_q if meter.beat_q < 2 else Fraction(1)
