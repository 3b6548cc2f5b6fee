"""Where a line has vibrato: regular cycles of peaks and troughs around a level pitch."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, maximum_filter1d, median_filter, uniform_filter1d

from melograph.analysis.styles.lines import CLASS_STEP, CYCLE, SMOOTH, Line, turning_points
from melograph.model.found.style import Vibrato
from melograph.model.machine.kernels import kernel
from melograph.model.machine.loops import median
from melograph.model.units import HOP_S, Bools, Floats, runs

USUAL_HZ, WIDEST_CENTS = 5.8, 250.0
# No voice is as steady as an instrument, so its vibrato must be wider to count.
LEAST_CENTS = {True: 12.0, False: 2.0}
# For the columns of `evidence` and a constant, from benchmarks/training/vibrato_weights.py.
WEIGHTS = np.array([3.53, 1.13, 0.88, -0.95, -0.34, 0.79, -4.43])
WINDOW_S = 0.0095  # the deviation of a Gaussian that smooths as the spectrum's window does
FOLLOWING = 0.9  # a correlation, of the line's movement with its partials'


class Tolerance(NamedTuple):
    """How far a cycle may stray and still be a vibrato's; the first three as log ratios."""

    rate: float
    halves: float  # of their durations
    swings: float
    shape: float  # from a cosine, as a share of the swing
    evidence: float  # that a run of cycles must gather; a perfect cycle gives 1


STRICT, LOOSE = Tolerance(0.6, 0.8, 2.0, 0.45, 1.0), Tolerance(0.7, 1.2, 3.0, 0.6, 0.5)


@dataclass(frozen=True)
class Waves:
    on: Bools  # for each frame of the `Line`
    summary: Vibrato


def find_vibrato(line: Line, voice: bool, weights: Floats = WEIGHTS) -> Waves:
    if not line.voiced_s:
        return Waves(np.zeros(0, dtype=bool), Vibrato(None, None, 0.0))
    columns, cycles = evidence(line, voice)
    odds = columns @ weights[:-1] + weights[-1]
    on = np.zeros(len(odds), dtype=bool)
    on[line.own] = (gaussian_filter1d(1 / (1 + np.exp(-odds)), 3) > 0.5)[line.own]
    for first, stop in runs(on):
        on[first:stop] = stop - first >= CYCLE and cycles[first:stop, 0].any()
    rates_hz, extents = cycles[on & (cycles[:, 0] > 0)].T
    if not len(rates_hz):
        return Waves(on, Vibrato(None, None, 0.0))
    rate_hz = float(np.median(rates_hz))
    extent = float(np.median(extents)) * _widening(line, on, rate_hz)
    return Waves(
        on, Vibrato(round(rate_hz, 2), round(extent, 1), round(float(on[line.own].mean()), 3))
    )


def _widening(line: Line, on: Bools, rate_hz: float) -> float:
    """What smoothing took from the extent. A tracker also flattens a narrow vibrato by up to a
    quarter, or widens it a little, so where there is a recording, its partials say by how much."""
    ours, windows = np.exp(2 * (np.pi * rate_hz * np.array([SMOOTH * HOP_S, WINDOW_S])) ** 2)
    if line.heard is None:
        return float(ours)
    frames = np.flatnonzero(on & (line.frames % CLASS_STEP == 0))
    joined = np.diff(frames) == CLASS_STEP
    tracked, heard = (np.diff(cents[frames])[joined] for cents in (line.cents, line.heard))
    shared = tracked @ heard
    # Noise also lowers the ratio, so only partials that follow closely can say that it is too wide.
    follow = shared > FOLLOWING * np.linalg.norm(tracked) * np.linalg.norm(heard)
    least = 0.85 * ours if follow else ours
    return float(np.clip(windows * shared / (tracked @ tracked + 1e-9), least, 1.4 * ours))


def evidence(line: Line, voice: bool) -> tuple[Floats, Floats]:
    """For each frame, what speaks for a vibrato, and the rate and extent of its cycle or zeros."""
    cents, strict, loose = line.cents, *np.zeros((2, len(line.cents), 2))
    for first, stop in line.places.tolist():
        mark_cycles(cents[first:stop], LEAST_CENTS[voice], STRICT, strict[first:stop])
        mark_cycles(cents[first:stop], LEAST_CENTS[voice] / 2, LOOSE, loose[first:stop])
    swing = median_filter(abs(cents - uniform_filter1d(median_filter(cents, CYCLE + 1), 9)), 25)
    columns = [
        gaussian_filter1d(1.0 * (strict[:, 0] > 0), 13),
        gaussian_filter1d(1.0 * (loose[:, 0] > 0), 6),
        np.log(swing + 0.5),
        np.log(gaussian_filter1d(abs(np.gradient(line.centre)), 3) + 0.3),
        np.log((maximum_filter1d(abs(np.gradient(cents)), 7) + 0.3) / (swing + 1)),
        np.full(len(cents), float(voice)),
    ]
    return np.array(columns).T, np.where(strict > 0, strict, loose)


@kernel
def cycle_scores(cents: Floats, turns: Floats, least: float, allowed: Tolerance) -> Floats:
    """For each three turning points in a row: 1 for a perfect cycle, down to -0.5."""
    misfit, scores = np.zeros(len(turns) - 1), np.zeros(len(turns) - 2)
    for half in range(len(misfit)):
        (began, low), (ended, high) = turns[half], turns[half + 1]
        for frame in range(int(began) + 1, int(ended) + 1):
            ideal = 0.5 - 0.5 * np.cos(np.pi * (frame - began) / (ended - began))
            misfit[half] += ((cents[frame] - low) / (high - low) - ideal) ** 2 / (
                int(ended) - int(began)
            )
    for one in range(len(scores)):
        before, turn, after = turns[one], turns[one + 1], turns[one + 2]
        first, second = abs(turn[0] - before[0]) + 1e-9, abs(after[0] - turn[0]) + 1e-9
        out, back = abs(turn[1] - before[1]) + 1e-9, abs(after[1] - turn[1]) + 1e-9
        extent, rate_hz = (out + back) / 4, 1 / (HOP_S * (first + second))
        strays = (
            (np.log(rate_hz / USUAL_HZ) / allowed.rate) ** 4
            + (np.log(first / second) / allowed.halves) ** 2
            + (np.log(out / back) / allowed.swings) ** 2
            + (misfit[one] + misfit[one + 1]) / allowed.shape**2
            + (least / extent) ** 2
            + (extent / WIDEST_CENTS) ** 4
        )
        scores[one] = max(1 - strays, -0.5) if rate_hz > 2 and max(out, back) < 600 else -9
    return scores


@kernel
def mark_cycles(cents: Floats, least: float, allowed: Tolerance, marks: Floats) -> None:
    """Give the frames of each good run of cycles its rate and extent."""
    turns = turning_points(cents, 0.8 * least)
    if len(turns) < 3:
        return
    scores, first = cycle_scores(cents, turns, least, allowed), 0
    swings, periods, cycles = (
        np.empty(len(scores) + 1),
        np.empty(len(scores)),
        np.empty(len(scores)),
    )
    for one in range(len(swings)):
        swings[one] = abs(turns[one + 1, 1] - turns[one, 1])
    for one in range(len(scores)):
        periods[one], cycles[one] = turns[one + 2, 0] - turns[one, 0], swings[one + 1] + swings[one]
    while first < len(scores):
        total, best, last = 0.0, 0.0, first
        for one in range(first, len(scores)):
            total += scores[one]
            if total <= max(0, best - allowed.evidence):
                break
            if total > best:
                best, last = total, one
        if best > allowed.evidence:
            low, high, usual = first, last + 2, median(swings[first : last + 2])
            # The way into the note, and out of it, are not its vibrato.
            while high - low > 2 and not 0.4 < swings[low] / usual < 2.5:
                low += 1
            while high - low > 2 and not 0.4 < swings[high - 1] / usual < 2.5:
                high -= 1
            half = (turns[high, 0] - turns[low, 0]) / (high - low)
            period, cycle = median(periods[low : high - 1]), median(cycles[low : high - 1])
            stop = min(int(turns[high, 0] + half / 2) + 1, len(marks))
            for frame in range(max(int(turns[low, 0] - half / 2), 0), stop):
                marks[frame, 0], marks[frame, 1] = 1 / (HOP_S * period), cycle / 4
        first = last + 1
