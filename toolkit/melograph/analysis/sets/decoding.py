"""The whole set at once: the best succession of tunes, and how sure each boundary is."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from melograph.analysis.sets import chains
from melograph.analysis.sets.forms import LENGTHS, LETTERS, PHRASES, Kernel, kernels_for
from melograph.analysis.sets.likeness import Heard, hear_eighths, running_gains
from melograph.analysis.sets.pulse import PAD, Grid, track_grid
from melograph.analysis.sets.reading import Reading
from melograph.model.machine.cores import on_all_cores
from melograph.model.machine.kernels import kernel as compiled  # here a kernel is a form
from melograph.model.rhythm import Meter
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.evidence import Evidence

NAT = 0.35  # the score that one unit of log probability is worth
TUNE_COST = 0.5
CUT_IN = 0.8  # for a recording that starts in the middle of a part or of a form
JOINED = 0.7  # the credit for a tune that starts where the last one ends
NEW_KEY, OTHER_KEY = 0.7, 0.15  # the credit for a change of key; the distance that says nothing
LONG_SHORT = 1.2
TICK_S = 0.1  # readings on the two grids meet on this clock
SLACK, NEAR = 4, 10  # ticks: tunes that touch, and boundaries that are the same
FIT = 0.02  # the weight of a grid's own fit to the onsets


@dataclass(frozen=True)
class _Tried:
    heard: Heard
    gains: Floats
    kernels: list[Kernel]
    rows: Floats  # see `promising_tunes`

    def reading(self, row: Floats) -> Reading:
        start, _, number, phrases = row[:4].astype(int)
        kernel, edges_s = self.kernels[number], self.heard.grid.edges_s
        earlier, starts, scores = chains.workspace(4 * int(phrases))
        no_bar = np.full(len(self.gains), -np.inf)
        chains.follow(
            self.gains,
            edges_s,
            start,
            len(edges_s) - PAD,
            _coded(kernel),
            no_bar,
            0.0,
            earlier,
            starts,
            scores,
        )
        return Reading.of_phrases(self.heard.grid, kernel, starts[:phrases])


def _coded(kernel: Kernel) -> Ints:
    head = [kernel.eighths // PHRASES, kernel.turn_phrases, kernel.entry, len(kernel.form)]
    return np.array(head + [LETTERS.index(letter) for letter in kernel.form.ljust(32, "A")])


def _try_kernels(
    evidence: Evidence, grid: Grid, forms: Sequence[str] | None, written: Meter | None
) -> _Tried:
    heard, group = hear_eighths(evidence, grid), grid.group
    gains, kernels = running_gains(heard, evidence), kernels_for(group, forms)
    lengths, start_s = list(LENGTHS[group]), grid.edges_s[:-1, None] - evidence.start_s
    eighth_s = uniform_filter1d(np.diff(grid.edges_s), 96, origin=-47)[:, None]
    usual_s = np.array([usual_s for _, usual_s in LENGTHS[group].values()])
    openings = -2.5 * NAT * np.log1p((np.log(eighth_s / usual_s) / 0.22) ** 2 / 4) - CUT_IN * (
        start_s < -0.5
    )
    openings += NEW_KEY * _key_change(heard)[:, None]
    if group == 3:  # long and short in turn: a hornpipe's swing, with twice a jig's pulses
        openings[:, lengths.index(96)] += LONG_SHORT * _long_short(heard)
    openings[start_s < -0.75 * eighth_s * lengths] = -np.inf
    if written and written.bar_q == 4 and group == 2:  # two parts that end alike are no polka
        openings[:, lengths.index(32)] = -np.inf
    openings = np.c_[openings, np.where(start_s < 3, openings - CUT_IN, -np.inf)]
    rows = chains.promising_tunes(
        gains,
        grid.edges_s,
        len(grid.edges_s) - PAD,
        np.array([_coded(kernel) for kernel in kernels]),
        np.array([lengths.index(one.eighths) + len(lengths) * bool(one.entry) for one in kernels]),
        np.array([NAT * kernel.log_share - TUNE_COST for kernel in kernels]),
        openings,
    )
    return _Tried(heard, gains, kernels, rows)


def _key_change(heard: Heard) -> Floats:
    """From -1 to 1: how much the pitches in use after each eighth differ from those before."""
    unit = heard.chroma / (heard.chroma.sum(axis=1, keepdims=True) + 1e-9)
    means = uniform_filter1d(unit, 192, axis=0, mode="constant")
    before, after = np.pad(means, ((96, 0), (0, 0)))[:-96], np.pad(means, ((0, 96), (0, 0)))[96:]
    sizes = np.minimum(before.sum(axis=1), after.sum(axis=1))
    before, after = (one / (one.sum(axis=1, keepdims=True) + 1e-9) for one in (before, after))
    distance = abs(before - after).sum(axis=1) / 2
    return np.where(sizes > 0.4, np.log((distance + 1e-3) / OTHER_KEY).clip(-1, 1), 0)


def _long_short(heard: Heard) -> Floats:
    """From 0 to 1: how regularly one eighth in three only holds the note before."""
    held = np.sum(heard.tones * np.roll(heard.tones, 1, axis=0), axis=1) / heard.level
    turns = held * np.exp(2j * np.pi * np.arange(len(held)) / 3)
    return (abs(uniform_filter1d(turns, 192, origin=-95)) / 0.12 - 0.5).clip(0, 1)


def decode_set(
    evidence: Evidence, forms: Sequence[str] | None, written: Meter | None, pulses_s: Floats | None
) -> list[Reading]:
    tried = on_all_cores(
        lambda group: _try_kernels(evidence, track_grid(evidence, group, pulses_s), forms, written),
        LENGTHS,
    )
    count = int((evidence.end_s - evidence.start_s) / TICK_S) + 2 * SLACK + 2
    fits = [_running_fit(one.heard, evidence, count) for one in tried]
    spans, scores = [], []
    for one, fit in zip(tried, fits, strict=True):
        times_s = one.heard.grid.edges_s[one.rows[:, :2].astype(int)] - evidence.start_s
        spans.append(span := np.rint(times_s / TICK_S).astype(int).clip(0, count - 2 * SLACK - 1))
        lead = fit - np.r_[0, np.cumsum(np.diff(fits, axis=1).max(axis=0))]
        scores.append(one.rows[:, 4] + FIT * (lead[span[:, 1]] - lead[span[:, 0]]))
    span, score = np.concatenate(spans), np.concatenate(scores)
    origin = [(one, row) for one in tried for row in one.rows]
    share = posteriors(span, score / NAT, JOINED / NAT, count)
    rivals = np.flatnonzero(share > 0.002)
    rival_starts_s = [origin[one][0].reading(origin[one][1]).starts_s for one in rivals]
    readings = []
    for chosen in best_succession(span, score, JOINED, count):
        reading = origin[chosen][0].reading(origin[chosen][1])
        agreed = [
            share[one] * (abs(starts_s - reading.starts_s[:, None]).min(axis=1) <= NEAR * TICK_S)
            for one, starts_s in zip(rivals, rival_starts_s, strict=True)
        ]
        sure = sum(agreed, np.zeros(len(reading.letters)))
        sure[0] = share[abs(span[:, 0] - span[chosen, 0]) <= NEAR].sum()
        readings.append(replace(reading, sure=np.minimum(sure, 1)))
    return readings


def _running_fit(heard: Heard, evidence: Evidence, count: int) -> Floats:
    """The onsets that a grid has collected by each tick."""
    collected = np.r_[0, np.cumsum(uniform_filter1d(heard.grid.force, 48))]
    return np.interp(evidence.start_s + np.arange(count) * TICK_S, heard.grid.edges_s, collected)


def best_succession(span: Ints, score: Floats, joined: float, count: int) -> list[int]:
    """The readings with the highest total. Between two of them there may be no tune."""
    ending, resting = np.full(count, -np.inf), np.zeros(count)
    ended_by, rested_by = np.full(count, -1), np.full(count, -1)
    before, order = np.full(len(span), -1), np.argsort(span[:, 0], kind="stable")
    _succeed(span, score, joined, order, ending, resting, ended_by, rested_by, before)
    chosen, one = [], int(rested_by[-1])
    while one >= 0:
        chosen.append(one)
        one = int(before[one])
    return chosen[::-1]


@compiled
def _succeed(
    span: Ints,
    score: Floats,
    joined: float,
    order: Ints,
    ending: Floats,
    resting: Floats,
    ended_by: Ints,
    rested_by: Ints,
    before: Ints,
) -> None:
    count, done = len(ending), 0
    for tick in range(count):
        if tick:
            resting[tick], rested_by[tick] = resting[tick - 1], rested_by[tick - 1]
        if ending[tick] > resting[tick]:
            resting[tick], rested_by[tick] = ending[tick], ended_by[tick]
        best, by = resting[tick], rested_by[tick]
        for near in range(max(tick - SLACK, 0), min(tick + SLACK + 1, count)):
            if ending[near] + joined - 0.02 * abs(near - tick) > best:
                best, by = ending[near] + joined - 0.02 * abs(near - tick), ended_by[near]
        while done < len(order) and span[order[done], 0] == tick:
            one, done = order[done], done + 1
            if best + score[one] > ending[span[one, 1]]:
                ending[span[one, 1]], ended_by[span[one, 1]], before[one] = (
                    best + score[one],
                    one,
                    by,
                )


def posteriors(span: Ints, score: Floats, joined: float, count: int) -> Floats:
    """The probability of each reading, over all successions (forward and backward)."""
    forward, whole = _arrivals(span, score, joined, count)
    backward = _arrivals(count - 1 - span[:, ::-1], score, joined, count)[0][::-1]
    return np.exp(forward[span[:, 0]] + score + backward[span[:, 1]] - whole)


def _arrivals(span: Ints, score: Floats, joined: float, count: int) -> tuple[Floats, float]:
    order, arrivals = np.argsort(span[:, 0], kind="stable"), np.zeros(count)
    span, ending = np.ascontiguousarray(span), np.full(count, -np.inf)
    return arrivals, _arrive(span, score, joined, order, ending, arrivals)


@compiled
def _arrive(
    span: Ints, score: Floats, joined: float, order: Ints, ending: Floats, arrivals: Floats
) -> float:
    count, resting, done = len(ending), 0.0, 0
    for tick in range(count):
        if tick > SLACK:
            resting = np.logaddexp(resting, ending[tick - SLACK - 1])
        arrivals[tick] = resting
        for near in range(max(tick - SLACK, 0), min(tick + SLACK + 1, count)):
            arrivals[tick] = np.logaddexp(arrivals[tick], ending[near] + joined)
        while done < len(order) and span[order[done], 0] == tick:
            one, done = order[done], done + 1
            ending[span[one, 1]] = np.logaddexp(ending[span[one, 1]], arrivals[tick] + score[one])
    for tick in range(count - SLACK - 1, count):
        resting = np.logaddexp(resting, ending[tick])
    return resting
