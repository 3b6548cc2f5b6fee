"""The one beat grid: of all proposed, the best at each moment, or none where the music is free."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise

import numpy as np

from melograph.model.units import Floats, Ints
from melograph.writing.pulse.counting import Count
from melograph.writing.pulse.cues import Material
from melograph.writing.pulse.rivals import TICK_S, Window, weigh_closely, weigh_grids
from melograph.writing.pulse.strokes import on_strokes

# A grid must be likelier than this to be written, and more so where the music sounds free.
FREE_CHANCE, FREE_WEIGHT = 0.23, 0.6
# In log probability over a tick: to slip off the beat, to change tempo, to leave or find a pulse.
SLIP_COST, CHANGE_COST, FREE_COST = 2.0, 10.0, 5.0
# To change tempo by these ratios is mostly to count the same notes another way, and costs more.
RECOUNTING = {3 / 2: 20.0, 4 / 3: 60.0, 2: 40.0, 3: 40.0, 4: 40.0}


def find_grids(material: Material, count: Count | None) -> list[Floats]:
    """The pulses of each measured stretch. With the user's metre or tempo, nothing is free."""
    windows, insist = weigh_grids(material, count), count is not None
    grids = list(_joined(windows, _best_path(windows, insist)))
    if changes_s := [after[0] for before, after in pairwise(grids) if after[0] < before[-1] + 2]:
        windows = weigh_closely(material, windows, np.array(changes_s), count)
        grids = list(_joined(windows, _best_path(windows, insist)))
    return [on_strokes(material.sound, grid_s) for grid_s in grids]


def _best_path(windows: list[Window], insist: bool) -> Ints:
    """For each tick, the number of its window's rival; the one after the last is free rhythm."""
    total, links = np.zeros(1), list[Ints]()
    before = np.full(1, np.nan), np.full(1, np.nan)
    for window in windows:
        free = sum((one.free / len(window.rivals) for one in window.rivals), 0 * window.heard)
        free = np.log((FREE_CHANCE + FREE_WEIGHT * free) * (1 - 0.9 * window.drummed)) - 50 * insist
        scores = np.array([*(one.scores for one in window.rivals), free])
        early, late = (_beats_at(window, window.ticks_s + side * TICK_S) for side in (-0.5, 0.5))
        for tick, heard in enumerate(window.heard):
            costs = _switch_costs(*before, early[0][tick], early[1][tick]) * (0.2 + 0.8 * heard)
            options = total[:, None] - costs * bool(links)
            links.append(options.argmax(axis=0))
            total = options.max(axis=0) + scores[:, tick] * heard
            before = late[0][tick], late[1][tick]
    path = [int(total.argmax())]
    for link in links[:0:-1]:
        path.append(link[path[-1]])
    return np.array(path[::-1])


def _beats_at(window: Window, times_s: Floats) -> tuple[Floats, Floats]:
    """By time and rival: the count of pulses, and the usual length of one. NaN is free."""
    counts, spans_s = np.full((2, len(times_s), len(window.rivals) + 1), np.nan)
    for number, rival in enumerate(window.rivals):
        pulses = np.arange(len(rival.grid_s))
        counts[:, number] = np.interp(times_s, rival.grid_s, pulses)
        spans_s[:, number] = rival.span_s
    return counts, spans_s


def _switch_costs(old: Floats, old_s: Floats, new: Floats, new_s: Floats) -> Floats:
    apart = abs((new - old[:, None] + 0.5) % 1 - 0.5)
    faster = abs(np.log(new_s / old_s[:, None]))
    costs = np.where(faster < 0.15, SLIP_COST * np.minimum(apart / 0.2, 1), CHANGE_COST)
    costs += CHANGE_COST * 4 * (faster - 0.04).clip(0) * (faster < 0.15)
    for ratio, cost in RECOUNTING.items():
        costs[abs(faster - np.log(ratio)) < 0.05] = cost
    costs += 0.3 * ((apart > 1e-9) | (faster > 1e-9))
    costs[-1], costs[:, -1] = FREE_COST, FREE_COST
    costs[-1, -1] = 0
    return costs


def _joined(windows: list[Window], path: Ints) -> Iterator[Floats]:
    """A stretch ends where the music turns free, or changes its tempo at once."""
    ticks = [(window, at_s) for window in windows for at_s in window.ticks_s]
    chosen = [
        (window.rivals[number].grid_s if number < len(window.rivals) else None, at_s)
        for (window, at_s), number in zip(ticks, path, strict=True)
    ]
    pulses_s, usual_s = np.zeros(0), 0.0
    for _, group in groupby(chosen, lambda one: id(one[0])):
        (grid_s, first_s), *rest = group
        last_s = rest[-1][1] if rest else first_s
        span_s = np.inf if grid_s is None else float(np.median(np.diff(grid_s)))
        if len(pulses_s) and abs(np.log(span_s / usual_s)) >= 0.15:
            yield pulses_s
            pulses_s = np.zeros(0)
        if grid_s is not None:
            low = np.searchsorted(grid_s, first_s - TICK_S / 2) - (not len(pulses_s))
            low = 0 if first_s == chosen[0][1] else max(low, 0)
            high = np.searchsorted(grid_s, last_s + TICK_S / 2) + 1
            own_s = grid_s[low : None if last_s == chosen[-1][1] else high]
            kept_s = pulses_s[pulses_s < own_s[:1].min(initial=np.inf) - 0.6 * span_s]
            pulses_s, usual_s = np.r_[kept_s, own_s], span_s
    if len(pulses_s):
        yield pulses_s
