"""Where a channel's polarity turns part-way, or it falls dead, as with a splice or a loose lead.

Summed as they are, the channels would cancel from there on. Microphones that stand apart also
oppose each other on some notes, so a turn must part two stretches that each hold their sign.
"""

from __future__ import annotations

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from melograph.model.units import Floats, runs

FRAME_S = 0.1
QUIET = 1e-3  # of a loud frame's power
ALIKE = 0.4  # the least correlation, on average, of a stretch that has a polarity
STEADY = 0.9  # and the share of it that has the same sign
ONE_SIGNAL = 0.97  # channels that are usually so alike carry the same microphone
# The seconds of perfect correlation that make a stretch: of one signal, and of two microphones.
SHORTEST_S = (0.2, 4.0)
DEAD = 1e-3  # of the other channel's power
Read = Callable[[int, int], Floats]  # samples by channels, from a start to a stop


class Turn(NamedTuple):
    sample: int
    channel: int  # from 0


class Dropout(NamedTuple):
    """Samples in which one of two channels that carry the same signal is dead."""

    first: int
    stop: int
    channel: int
    gain: float  # what it has elsewhere, against the other


class Likeness:
    """How alike the channels are in each frame, gathered as the sound is decoded."""

    def __init__(self, rate_hz: int) -> None:
        self.frame = round(FRAME_S * rate_hz)
        self._products: list[Floats] = []
        self._left_over: Floats | None = None

    def add(self, samples: Floats) -> None:
        channels = samples.shape[1]
        if channels == 1:
            return
        if self._left_over is not None:
            samples = np.concatenate([self._left_over, samples])
        whole = len(samples) // self.frame * self.frame
        frames, self._left_over = samples[:whole].reshape(-1, self.frame, channels), samples[whole:]
        slopes = np.diff(frames, axis=1)  # DC and rumble are alike whatever the polarity
        self._products.append(slopes.transpose(0, 2, 1) @ slopes)

    def turns(self, read: Read) -> list[Turn]:
        """In order of time. Each turns its channel over from there to the end."""
        if not sum(map(len, self._products)):
            return []
        products = np.concatenate(self._products).astype(float)
        power = np.einsum("fcc->fc", products)
        loudest, turns = int(power.sum(axis=0).argmax()), []
        for channel in set(range(power.shape[1])) - {loudest}:
            both = np.sqrt(power[:, channel] * power[:, loudest])
            frames = np.flatnonzero(both > QUIET * np.percentile(both, 95))
            alike = products[frames, channel, loudest] / both[frames]
            for place in _changes(alike):
                first, stop = frames[place - 1] * self.frame, (frames[place] + 1) * self.frame
                first = max(first, stop - 600 * self.frame)
                pair = read(first, stop)[:, [channel, loudest]]
                sample, jumped = _turning_point(pair, bool(alike[:place][-5:].sum() > 0))
                turned = loudest if jumped and power.shape[1] == 2 else channel
                turns.append(Turn(int(first + sample), turned))
        return sorted(turns)

    def dropouts(self, read: Read) -> list[Dropout]:
        if not sum(map(len, self._products)) or self._products[0].shape[1] != 2:
            return []
        products = np.concatenate(self._products).astype(float)
        power, shared = np.einsum("fcc->fc", products), products[:, 0, 1]
        dead = power < DEAD * power[:, ::-1]
        whole = power[~dead.any(axis=1)].sum(axis=0)
        together = shared[~dead.any(axis=1)].sum()
        if together**2 <= ONE_SIGNAL**2 * whole.prod():
            return []
        found = []
        for channel in (0, 1):
            gain = float(together / whole[1 - channel])
            for first, stop in (runs(dead[:, channel]) * self.frame).tolist():
                before = max(first - self.frame, 0)
                first = before + _falls_dead(read(before, first), channel, gain)
                after = read(stop, stop + self.frame)
                stop += len(after) - _falls_dead(after[::-1], channel, gain)
                found.append(Dropout(first, stop, channel, gain))
        return found


def _falls_dead(pair: Floats, channel: int, gain: float) -> int:
    """The sample from which silence explains the channel better than the other channel does."""
    misfit = (pair[:, channel] - gain * pair[:, 1 - channel]) ** 2 - pair[:, channel] ** 2
    return int(np.r_[0, np.cumsum(misfit)].argmin())


def _changes(alike: Floats) -> list[int]:
    """The frames at which the correlation takes the other sign for good."""
    if not len(alike) or alike.min() > -ALIKE or alike.max() < ALIKE:
        return []
    shortest = SHORTEST_S[bool(np.median(abs(alike)) < ONE_SIGNAL)] / FRAME_S
    sums = np.r_[0, np.cumsum(alike)].tolist()
    changes, high, low, rising = [], 0, 0, 0
    for frame, total in enumerate(sums):
        high, low = (frame if total > sums[high] else high), (frame if total < sums[low] else low)
        if rising >= 0 and sums[high] - total > shortest:
            changes += [high] * (rising > 0)
            rising, low = -1, frame
        elif rising <= 0 and total - sums[low] > shortest:
            changes += [low] * (rising < 0)
            rising, high = 1, frame
    for first, stop in pairwise([0, *changes, len(alike)]):
        part = alike[first:stop]
        if abs(part.mean()) < ALIKE or np.mean(part * part.mean() > 0) < STEADY:
            return []
    return changes


def _turning_point(pair: Floats, were_alike: bool) -> tuple[int, bool]:
    """The first sample after the turn, and whether it is the second channel that jumps there."""
    centred = pair - pair.mean(axis=0)
    sums = np.cumsum(centred[:, 0] * centred[:, 1], dtype=float)
    sample = int(sums.argmax() if were_alike else sums.argmin()) + 1
    jumps = np.square(np.diff(centred[max(sample - 4, 0) : sample + 4], 2, axis=0)).sum(axis=0)
    return sample, bool(jumps[1] > jumps[0])


def mended(samples: Floats, start: int, turns: list[Turn], dropouts: list[Dropout]) -> Floats:
    """Samples by channels from `start` on, all alive and with the polarity that they began with."""
    samples = samples.copy()
    for first, stop, channel, gain in dropouts:
        part = samples[max(first - start, 0) : max(stop - start, 0)]
        part[:, channel] = gain * part[:, 1 - channel]
    for sample, channel in turns:
        samples[max(sample - start, 0) :, channel] *= -1
    return samples
