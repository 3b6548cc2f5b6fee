"""The kernels of the beat, each beside a plain twin."""

from functools import cache
from itertools import pairwise, product

import numpy as np
import pytest

from melograph.writing.pulse import placing, tracking


def test_pulse_gains():
    rng = np.random.default_rng(0)
    onset, length = np.array([5, 30, 41, 90]), np.array([25.0, 11, 49, 6])
    fits = rng.normal(size=(3, 151, 150)).astype(np.float32)
    attack = rng.normal(size=200).astype(np.float32)
    gains = tracking.pulse_gains(onset, length, fits, attack, np.array([0.5]))
    for span, end in product((12, 40, 77), range(80, 200, 7)):
        plain = attack[end] + 0.6 * attack[end - round(span / 2)]
        for at, lasts in zip(onset, length, strict=True):
            if end - span <= at < end:
                kind = sum(lasts > share * span for share in tracking.LONG)
                plain += min(lasts / 12, 1) * fits[kind, span, at - end + span]
        assert gains[span, end] == pytest.approx(plain, abs=1e-4)


@pytest.mark.parametrize("seed", range(4))
def test_best_pulses(seed):
    rng = np.random.default_rng(seed)
    gains = rng.normal(size=(151, 130)).astype(np.float32)
    jumps, periods = rng.uniform(0.5, 3, 130).astype(np.float32), np.array([20.0, 22, 24])

    @cache
    def arriving(frame, tempo):
        period = periods[tempo]
        spread, low, high = tracking._spans.py_func(period, 0.04)
        rested = max([0, *(leaving(at, tempo) for at in range(frame - int(0.6 * period) + 1))])
        onward = (
            leaving(frame - span, tempo)
            + gains[span, frame]
            - 0.5 * ((span - period) / spread) ** 2
            for span in range(low, min(high, frame + 1))
        )
        return max([0 if frame < high else rested - jumps[frame], *onward])

    @cache
    def leaving(frame, tempo):
        near = (one for one in range(3) if abs(one - tempo) < 2)
        return max(arriving(frame, one) - 0.4 * abs(one - tempo) for one in near)

    best, last = max(
        (arriving(at, n), at) for n in range(3) for at in range(129 - int(periods[n]), 130)
    )
    score, pulses = tracking.best_pulses(gains, jumps, periods, 0.04, 0.4)
    assert (score, pulses[0]) == (pytest.approx(best, abs=1e-3), last)
    assert (np.diff(pulses) <= -12).all() and pulses[-1] < 30


@pytest.mark.parametrize("seed", range(6))
def test_best_places(seed):
    rng = np.random.default_rng(seed)
    ticks = np.sort(rng.choice([0, 6, 8, 12, 16, 18, 24, 32, 36, 48], (5, 3)), axis=0)
    away_s, odds = rng.normal(0, 0.04, (5, 3)), rng.normal(2, 2, (5, 3))

    def score(choices):
        placed = [(note, choice) for note, choice in enumerate(choices) if choice >= 0]
        total = 0 if placed else -np.inf
        for before, one in pairwise([None, *placed]):
            away = away_s[one] / 0.03
            if before:
                first, second = ticks[before], ticks[one]
                thirds = {tick % 3 > 0 for tick in (first, second) if tick % 24}
                if first >= second or (first // 24 == second // 24 and len(thirds) > 1):
                    return -np.inf
                away -= 0.35 * away_s[before] / 0.03 * (second - first <= 24)
            total += odds[one] - 3.5 * np.log1p(away**2 / 6)
        return total

    best = max(map(score, product(range(-1, 3), repeat=5)))
    assert score(placing.best_places(ticks, away_s, odds, 0.03, True)) == pytest.approx(best)
