"""The written place of each note on a grid, and which notes only adorn their neighbours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.barring import Barred
from melograph.writing.pulse.counting import Count
from melograph.writing.pulse.returns import pooled, twin_notes, twin_pulses

TICKS = 24  # to a pulse
UNPLACED = -(2**30)
MOST_SKIPPED = 10
PRIOR_WEIGHT, START_WEIGHT, ENTRY = 0.7, 1.0, 1.5
FINEST_S = 0.07  # no written value is shorter
# Notes under this length are more often ornaments than values, unless such a share of them are.
QUICK_S, RUSHING, QUICK_COST = 0.105, 0.55, 1.5
CUT_COST = 3.5  # for such a note between two of one pitch
THIRTY_SECOND = -7.0  # the log odds of one, which the network does not judge
SWING = 0.585  # the share of a pulse from which its first eighth is heard as swung


@dataclass(frozen=True)
class Placed:
    ticks: Ints  # of each note from the grid's first pulse, or `UNPLACED`
    swung: bool
    twins: Ints  # for each note, the same one in other turns of its phrase, or -1


def divisions(count: Count, pulse_s: float) -> Ints:
    """The ticks of a pulse on which a note may be written."""
    coarsest = 8 if count.in_threes else 12
    finer = (4,) if count.in_threes else (3, 6, 8) if count.pulse_q >= 1 else (6,)
    steps = [coarsest, *(step for step in finer if step / TICKS * pulse_s >= FINEST_S)]
    return np.unique([tick for step in steps for tick in range(0, TICKS, step)])


def place_notes(barred: Barred, onset_s: Floats, midi: Floats, start_odds: Floats) -> Placed:
    """`start_odds` are the log odds that each onset is that of a written note."""
    grid_s, pulses = barred.grid_s, np.arange(len(barred.grid_s))
    pulse_s = float(np.median(np.diff(grid_s)))
    allowed, heard = divisions(barred.count, pulse_s), np.interp(onset_s, grid_s, pulses)
    alike = twin_pulses(heard, midi, len(barred.place), barred.count.pulses)
    twins, slots = twin_notes(heard, midi, alike), pooled(barred.slots, alike)
    # A phrase that returns is written from the evidence of all its turns.
    lags = np.arange(len(barred.place))[:, None] - alike
    own = heard.astype(int).clip(0, len(lags) - 1)
    moved = np.where(twins >= 0, heard[twins] + lags[own], np.nan)
    position = np.nanmean(np.c_[heard, moved], axis=1)
    lonely = ((alike[own] >= 0) & (twins < 0)).sum(axis=1) - (twins >= 0).sum(axis=1)
    start_odds = pooled(start_odds[:, None], twins)[:, 0] - 0.6 * lonely.clip(-2, 3)

    ticks = (pulses[:, None] * TICKS + allowed).ravel()[: len(slots) * len(allowed) + 1]
    odds = slots[(ticks // TICKS).clip(0, len(slots) - 1), ticks % TICKS // 2].clip(-9, 4)
    odds = PRIOR_WEIGHT * np.where(ticks % 2, THIRTY_SECOND, odds) + ENTRY
    if np.mean(np.diff(onset_s, prepend=-1) < 1.3 * QUICK_S) < RUSHING:
        step = np.gcd(ticks, TICKS)
        odds -= QUICK_COST * (step / TICKS * pulse_s < QUICK_S)
        cut = (np.diff(onset_s)[1:] < QUICK_S) & (abs(midi[2:] - midi[:-2]) < 0.7)
        start_odds[1:-1] -= CUT_COST * cut
    late: Floats = np.zeros(TICKS)
    spread_s = 0.04
    for _ in range(2):  # the second time, with this performer's swing and exactness
        expected = ticks / TICKS + late[ticks % TICKS]
        order = np.argsort(expected, kind="stable")
        near = np.add.outer(np.searchsorted(expected[order], position), np.arange(-3, 3))
        near = order[near.clip(0, len(ticks) - 1)]
        away_s = (position[:, None] - expected[near]) * pulse_s
        chosen = best_places(
            ticks[near],
            away_s,
            odds[near] + START_WEIGHT * start_odds[:, None],
            spread_s,
            not barred.count.in_threes,
        )
        placed = np.flatnonzero(chosen >= 0)
        found = ticks[near[placed, chosen[placed]]]
        late, spread_s = _manner(found, position[placed] - found / TICKS, pulse_s)
    written = np.full(len(onset_s), UNPLACED)
    written[placed] = found
    swung = not barred.count.in_threes and 0.5 + late[TICKS // 2] - late[0] > SWING
    return Placed(written, bool(swung), twins)


def _manner(ticks: Ints, error: Floats, pulse_s: float) -> tuple[Floats, float]:
    """How late each division is played, in pulses, and the spread about that in seconds."""
    tick = ticks % TICKS
    late = np.bincount(tick, error, TICKS) / (np.bincount(tick, minlength=TICKS) + 6)
    left_s = (error - late[tick]) * pulse_s
    return late, float(np.sqrt((1.5 * left_s @ left_s + 0.03**2) / (len(left_s) + 1)) + 0.003)


def best_places(ticks: Ints, away_s: Floats, odds: Floats, spread_s: float, duple: bool) -> Ints:
    """Which of its places each note takes, in rising order; -1 for a note that takes none.

    A performer who is late stays late for a while, and no pulse mixes triplets with halves.
    """
    total, link = np.full(ticks.shape, -1e9), np.full(ticks.shape, -1)
    chosen = np.full(len(ticks), -1)
    _place(ticks, away_s, odds, spread_s, duple, total, link, chosen)
    return chosen


@kernel
def _place(
    ticks: Ints,
    away_s: Floats,
    odds: Floats,
    spread_s: float,
    duple: bool,
    total: Floats,
    link: Ints,
    chosen: Ints,
) -> None:
    count, choices = ticks.shape
    top, last = -1e9, -1
    for note in range(count):
        for choice in range(choices):
            tick, away = ticks[note, choice], away_s[note, choice] / spread_s
            if note <= MOST_SKIPPED:
                total[note, choice] = -3.5 * np.log1p(away**2 / 6)
            for before in range(max(note - MOST_SKIPPED - 1, 0), note):
                for its in range(choices):
                    other = ticks[before, its]
                    mixed = other // TICKS == tick // TICKS and (other % 3 > 0) != (tick % 3 > 0)
                    if other >= tick or (duple and mixed and other % TICKS > 0):
                        continue
                    habit = 0.35 * away_s[before, its] / spread_s * (tick - other <= TICKS)
                    score = total[before, its] - 3.5 * np.log1p((away - habit) ** 2 / 6)
                    if score > total[note, choice]:
                        total[note, choice], link[note, choice] = score, before * choices + its
            total[note, choice] += odds[note, choice]
            if note >= count - MOST_SKIPPED - 1 and total[note, choice] > top:
                top, last = total[note, choice], note * choices + choice
    while last >= 0:
        chosen[last // choices] = last % choices
        last = link[last // choices, last % choices]
