"""The kernels of the rhythm, each beside a plain twin that tries every reading."""

from itertools import product

import numpy as np
import pytest

from melograph.model.rhythm import Meter
from melograph.writing.pulse import following
from melograph.writing.pulse.chances import chances
from melograph.writing.pulse.following import Manner, Scores, follow
from melograph.writing.pulse.places import (
    ANEW,
    MOVE_OF_STEP,
    MOVES,
    STEPS,
    TICKS,
    UNUSUAL,
    UNWRITTEN,
    places_of,
)
from melograph.writing.pulse.tempo import best_path

PLACES = places_of((Meter(1, 8), Meter(2, 8)))


def onward(place, step):
    return PLACES.at_tick[PLACES.meter[place], (PLACES.tick[place] + step) % PLACES.bar[place]]


def moves_from(place):
    """Each move, where it leads, and its share of the move's weight."""
    kin = np.flatnonzero(PLACES.meter == PLACES.meter[place])
    yield from ((move, onward(place, STEPS[move]), 1) for move in (0, 2, 5))
    yield UNWRITTEN, place, 1
    yield from ((UNUSUAL, other, 1 / len(kin)) for other in kin)
    yield from ((ANEW, other, 1 / len(PLACES)) for other in range(len(PLACES)))


@pytest.mark.parametrize("seed", range(2))
def test_chances(seed):
    rng = np.random.default_rng(seed)
    on_place, by_move = (rng.lognormal(size=(3, size)).astype("f") for size in (len(PLACES), MOVES))
    by_move *= np.isin(range(MOVES), (0, 2, 5, UNWRITTEN, UNUSUAL, ANEW))
    readings = [([(-1, place)], weight / len(PLACES)) for place, weight in enumerate(on_place[0])]
    for note in (1, 2):
        readings = [
            ([*path, (move, place)], weight * share * by_move[note, move] * landing)
            for path, weight in readings
            for move, place, share in moves_from(path[-1][1])
            if place >= 0
            for landing in [1 if move == UNWRITTEN else on_place[note, place]]
        ]
    total, written, moved = 0.0, np.zeros(on_place.shape), np.zeros(by_move.shape)
    for path, weight in readings:
        total += float(weight)
        for note, (move, place) in enumerate(path):
            written[note, place] += weight * (move != UNWRITTEN)
            moved[note, move] += weight * (note > 0)
    found = chances(on_place, by_move, PLACES)
    assert found.log_total == pytest.approx(np.log(total), abs=1e-4)
    assert found.place == pytest.approx(written / total, abs=1e-4)
    assert found.move == pytest.approx(moved / total, abs=1e-4)


def timing_fit(played_q, steps, jitter_q, manner):
    """A Kalman filter in matrices."""
    state, doubt = np.array([played_q[0], 1]), np.diag([jitter_q, following.TEMPO_DOUBT]) ** 2
    total = 0
    for time_q, step_q in zip(played_q[1:], np.divide(steps, TICKS), strict=True):
        if step_q:
            ahead = np.array([[1, step_q], [0, 1]])
            state = ahead @ state
            doubt = ahead @ doubt @ ahead.T + step_q * np.diag([manner.sway, manner.drift]) ** 2
            lapse_var = (following.LAPSE_Q + following.LAPSE_SHARE * step_q) ** 2
            fit, extra = max(
                (-0.5 * ((time_q - state[0]) ** 2 / spread + np.log(spread)) - cost, extra)
                for extra, cost in ((0, 0), (lapse_var, following.LAPSE_COST))
                for spread in [doubt[0, 0] + extra + jitter_q**2]
            )
            doubt[0, 0] += extra
            gain = doubt[0] / (doubt[0, 0] + jitter_q**2)
            state, doubt = state + gain * (time_q - state[0]), doubt - np.outer(gain, doubt[0])
            state[1] += (1 - state[1]) * following.RETURN * step_q
            total += fit
    return total


@pytest.mark.parametrize("seed", range(4))
def test_follow(seed):
    rng, manner, steps = np.random.default_rng(seed), Manner(0.03, 0.05, 0.02), (0, 6, 8, 12)
    played_q = np.cumsum(rng.uniform(0.28, 0.45, 3))
    on_place = rng.normal(size=(3, len(PLACES))).astype("f")
    by_move = np.full((3, MOVES), -99, "f")
    by_move[:, MOVE_OF_STEP[list(steps)]] = rng.normal(size=(3, len(steps)))

    def score(place, *taken):
        total = on_place[0, place] + timing_fit(played_q, taken, manner.jitter_s / 0.5, manner)
        for note, step in enumerate(taken, 1):
            if (place := onward(place, step)) < 0:
                return -np.inf
            total += by_move[note, MOVE_OF_STEP[step]] + on_place[note, place] * (step > 0)
        return total

    best = max(product(range(len(PLACES)), steps, steps), key=lambda reading: score(*reading))
    scores = Scores(on_place, by_move, 0 * on_place)
    found = follow(played_q, np.full(3, 0.5), scores, PLACES, manner, width=80)
    assert (found.place[0], *found.step[1:]) == best
    assert found.score == pytest.approx(score(*best), abs=1e-4)


def test_best_path():
    rng = np.random.default_rng(0)
    scores, costs = rng.normal(size=(5, 3)), rng.random((3, 3))
    best = max(
        product(range(3), repeat=5),
        key=lambda path: scores[range(5), path].sum() - costs[path[:-1], path[1:]].sum(),
    )
    assert tuple(best_path(scores, costs)) == best
