"""Each fast kernel beside a plain twin."""

from itertools import combinations, pairwise, product

import numpy as np
import pytest

from melograph.render.oscillator import harmonic_tone
from melograph.transcriber import slurs, yin
from melograph.transcriber.beat_search import search
from melograph.transcriber.hysteresis import trimmed_mean
from melograph.transcriber.rhythm_prior import MEMORY, TICKS, rhythm_prior


def test_yin_difference():
    frames = np.random.default_rng(0).normal(size=(3, yin.WINDOW + 50))
    plain = [
        [sum((frame[: yin.WINDOW] - frame[lag : lag + yin.WINDOW]) ** 2) for lag in range(50)]
        for frame in frames
    ]
    assert yin.difference(frames, 50) == pytest.approx(np.array(plain), abs=1e-8)


def test_trimmed_mean():
    assert trimmed_mean([0, 60, 61, 62, 99], 0.2) == 61
    assert trimmed_mean([60], 0.45) == 60


@pytest.mark.parametrize("seed", range(6))
def test_staircase(seed):
    rng = np.random.default_rng(seed)
    midi = np.repeat(rng.integers(60, 65, 3), 3) + rng.normal(0, 0.3, 9)
    cost, levels = rng.uniform(0.5, 3, 9), np.unique(np.rint(midi * 4)) / 4

    def total(cuts):
        steps = (midi[first:stop, None] for first, stop in pairwise([0, *cuts, 9]))
        fits = (np.minimum(abs(step - levels), slurs.FARTHEST).sum(axis=0).min() for step in steps)
        return sum(fits) + cost[list(cuts)].sum()

    best = min(total(cuts) for count in range(9) for cuts in combinations(range(1, 9), count))
    assert total(slurs.pitch_changes(midi, cost)) == pytest.approx(best)


@pytest.mark.parametrize("onset_s", [[0, 0.51, 0.74], [0, 0.36, 0.5], [0, 0.26, 0.99]])
def test_beat_search(onset_s):
    """Every reading of three notes, each through a textbook Kalman filter."""
    opening, prior = rhythm_prior(2, False)
    jitter, tempo_drift, phase_drift = looseness = (0.02, 0.01, 0.01)

    def density(start, moves):
        total, tick, before = opening[start], start, MEMORY[TICKS]
        state, spread = np.array([0, 0.5]), np.diag([jitter**2, (0.07 * 0.5) ** 2])
        for move, heard_s in zip(moves, onset_s[1:], strict=True):
            span = move / TICKS
            step = np.array([[1, span], [0, 1]])
            drift = np.diag([phase_drift**2, tempo_drift**2]) * state[1] ** 2 * span
            state, spread = step @ state, step @ spread @ step.T + drift
            miss, variance = heard_s - state[0], spread[0, 0] + jitter**2
            total += prior[tick, before, move] - 0.5 * miss**2 / variance
            total += np.log(0.99 / np.sqrt(2 * np.pi * variance))
            gain = spread[0] / variance
            state, spread = state + gain * miss, spread - np.outer(gain, spread[0])
            tick, before = (tick + move) % len(opening), MEMORY[move]
        return total

    readings = product(np.flatnonzero(opening > -9), product(range(1, 42), repeat=2))
    start, moves = max(readings, key=lambda reading: density(*reading))
    found, ticks = search(
        np.array(onset_s, float), np.zeros(3), opening, prior,
        np.array([0.5]), np.zeros(1), looseness, 0.0, 160,
    )  # fmt: skip
    assert ticks.tolist() == np.cumsum([start, *moves]).tolist()
    assert found == pytest.approx(density(start, moves))


def test_harmonic_tone():
    f0_hz, gains = np.array([200.0, 220, 180]), np.random.default_rng(0).random((3, 4))
    frame = np.arange(100) / 50
    phase = 2 * np.pi * np.cumsum(np.interp(frame, range(3), f0_hz)) / 8000
    plain = sum(np.interp(frame, range(3), gains[:, n]) * np.sin((n + 1) * phase) for n in range(4))
    assert harmonic_tone(f0_hz, gains, 50, 8000, np.zeros(1)) == pytest.approx(plain, abs=1e-5)
