"""Grids of pulses that the onsets could lie on: at several tempi, strict and loose."""

from __future__ import annotations

from dataclasses import replace
from functools import cache
from itertools import chain
from typing import NamedTuple

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter

from melograph.model.machine.cores import on_all_cores
from melograph.model.machine.kernels import kernel
from melograph.model.units import HOP_S, Floats, Ints
from melograph.writing.pulse.cues import Cues

SHORTEST, LONGEST = 11, 150  # a pulse, in frames
PERIODS = np.exp(np.arange(np.log(14), np.log(130), 0.035))
JITTER = 3.2  # of an onset, in frames
STRAY = 0.12  # the share of notes that lie on no division
# Each way to divide a pulse: its places, and their shares of the short notes.
FEELS = (
    {0: 0.42, 0.25: 0.07, 0.5: 0.39, 0.75: 0.1, 1 / 3: 0.01, 2 / 3: 0.01},
    {0: 0.36, 0.35: 0.26, 0.675: 0.33, 0.5: 0.03, 0.83: 0.02},
    {0: 0.48, 0.6: 0.46, 0.3: 0.03, 0.8: 0.03},
    {0: 0.88, 0.5: 0.12},
)
# For each feel (straight, in threes, swung, and the bare eighths of 5/8 and 7/8): the shortest
# and longest pulse in frames, and how many tempi are proposed.
TRIED = ((26, 130, 4), (36, 130, 3), (26, 130, 1), (14, 32, 1))
RUNNING = 0.6  # the share of notes that must be of one length, to be counted
LONG = (0.42, 0.8)  # of a pulse: longer notes than these start on it more often
SOUND_WEIGHT = {True: 0.2, False: 0.55}  # beside a melody alone, the sound says little more


class Manner(NamedTuple):
    sway: float  # the usual error of one pulse, as a share of its length
    drift_cost: float  # for the next tempo, 2% away
    jump_cost: float  # for starting anew
    breath_cost: float  # the same around a silence


STRICT, LOOSE = Manner(0.012, 3.0, 14.0, 7.0), Manner(0.05, 0.5, 10.0, 3.0)
_SURVEY = Manner(0.03, 0.0, 8.0, 4.0)


@cache
def _fits(alone: bool) -> Floats:
    """By feel, length of note, length of pulse and frames into it: the log odds of an onset."""
    length = np.maximum(np.arange(LONGEST + 1), SHORTEST)[:, None]
    phase, width = np.arange(LONGEST) / length, np.hypot(JITTER / length, 0.02)

    def near(place: float) -> Floats:
        away = (phase - place + 0.5) % 1 - 0.5
        return np.exp(-0.5 * (away / width) ** 2) / (width * np.sqrt(2 * np.pi))

    fits = np.zeros((len(FEELS), len(LONG) + 1, LONGEST + 1, LONGEST), dtype=np.float32)
    for number, feel in enumerate(FEELS):
        short = sum(share * near(place) for place, share in feel.items())
        coarse = {place: share for place, share in feel.items() if share > 0.2}
        plain = sum(share * near(place) for place, share in coarse.items()) / sum(coarse.values())
        middling = 0.4 * short + 0.6 * plain
        for kind, density in enumerate((short, middling, 0.4 * middling + 0.6 * near(0))):
            fits[number, kind] = np.log(STRAY + (1 - STRAY) * density)
    return fits * np.float32(1 if alone else 0.6)


def gains_of(cues: Cues, feel: int) -> Floats:
    """By length and last frame: how much a pulse would explain of the notes and the sound."""
    places = np.array(
        [place for place, share in FEELS[feel].items() if place and share > 0.2], float
    )
    return pulse_gains(
        np.rint(cues.onset).astype(np.int64),
        cues.length,
        _fits(cues.alone)[feel],
        cues.attack * np.float32(SOUND_WEIGHT[cues.alone]),
        places,
    )


def pulse_gains(
    onset: Ints, length: Floats, fits: Floats, attack: Floats, places: Floats
) -> Floats:
    gains = np.zeros((LONGEST + 1, len(attack)), dtype=np.float32)
    _add_gains(onset, length, fits, attack, places, gains)
    return gains


@kernel(fastmath=True)
def _add_gains(
    onset: Ints, length: Floats, fits: Floats, attack: Floats, places: Floats, gains: Floats
) -> None:
    for span in range(SHORTEST, LONGEST + 1):
        row = gains[span]
        for frame in range(len(attack)):
            row[frame] = attack[frame]
        for place in places:
            back = round(span * (1 - place))
            later = row[back:]
            for frame in range(len(later)):
                later[frame] += np.float32(0.6) * attack[frame]
        for note in range(len(onset)):
            kind = int(length[note] > LONG[0] * span) + int(length[note] > LONG[1] * span)
            fit, weight = fits[kind, span], min(length[note] / 12, 1.0)
            after = row[onset[note] + 1 : onset[note] + span + 1]
            for frame in range(len(after)):
                after[frame] += np.float32(weight) * fit[span - 1 - frame]


def best_pulses(
    gains: Floats, jump_cost: Floats, periods: Floats, sway: float, drift_cost: float
) -> tuple[float, Ints]:
    """The best score, and the frames of its pulses from the last. A jump leaves pulses out."""
    arriving, leaving = np.empty((2, len(periods), gains.shape[1]), dtype=np.float32)
    rested, pulses = np.zeros(len(periods), np.float32), np.empty(gains.shape[1], np.int64)
    _forward(gains, jump_cost, periods, sway, drift_cost, arriving, leaving, rested)
    top, found = _back(gains, periods, sway, arriving, leaving, pulses)
    return top, pulses[:found]


@kernel(fastmath=True)
def _forward(
    gains: Floats,
    jump_cost: Floats,
    periods: Floats,
    sway: float,
    drift_cost: float,
    arriving: Floats,
    leaving: Floats,
    rested: Floats,
) -> None:
    """No pulse depends on one less than a period earlier, so a block of frames is done at once."""
    tempi, count = arriving.shape
    block = int(0.6 * periods[0])
    for first in range(0, count, block):
        stop = min(first + block, count)
        for tempo in range(tempi):
            period, best = periods[tempo], arriving[tempo, first:stop]
            spread, low, high = _spans(period, sway)
            for frame in range(first, stop):
                if frame >= int(0.6 * period):
                    rested[tempo] = max(rested[tempo], leaving[tempo, frame - int(0.6 * period)])
                best[frame - first] = 0 if frame < high else rested[tempo] - jump_cost[frame]
            for span in range(low, min(high, stop)):
                begin, cost = max(first, span), np.float32(0.5 * ((span - period) / spread) ** 2)
                mine, left = arriving[tempo, begin:stop], leaving[tempo, begin - span : stop - span]
                gain = gains[span, begin:stop]
                for frame in range(len(mine)):
                    mine[frame] = max(mine[frame], left[frame] + gain[frame] - cost)
        for tempo in range(tempi):
            slower, faster = arriving[min(tempo + 1, tempi - 1)], arriving[max(tempo - 1, 0)]
            for frame in range(first, stop):
                drifted = max(slower[frame], faster[frame]) - np.float32(drift_cost)
                leaving[tempo, frame] = max(arriving[tempo, frame], drifted)


@kernel(fastmath=True)
def _back(
    gains: Floats, periods: Floats, sway: float, arriving: Floats, leaving: Floats, pulses: Ints
) -> tuple[float, int]:
    tempi, count = arriving.shape
    top, frame, tempo, found = -1e9, 0, 0, 0
    for other in range(tempi):
        for last in range(max(count - int(periods[other]) - 1, 0), count):
            if arriving[other, last] > top:
                top, frame, tempo = arriving[other, last], last, other
    while frame >= 0:
        pulses[found], found, period = frame, found + 1, periods[tempo]
        spread, low, high = _spans(period, sway)
        score, before = 0.0 if frame < high else -1e9, -1
        for span in range(low, min(high, frame + 1)):
            cost = 0.5 * ((span - period) / spread) ** 2
            if leaving[tempo, frame - span] + gains[span, frame] - cost > score:
                score = leaving[tempo, frame - span] + gains[span, frame] - cost
                before = frame - span
        if score < arriving[tempo, frame] - 1e-3:
            score, before = 0.0, -1
            for earlier in range(frame - int(0.6 * period) + 1):
                if leaving[tempo, earlier] > score:
                    score, before = leaving[tempo, earlier], earlier
        frame = before
        if frame >= 0 and leaving[tempo, frame] > arriving[tempo, frame]:
            near = min(tempo + 1, tempi - 1), max(tempo - 1, 0)
            tempo = near[0] if arriving[near[0], frame] > arriving[near[1], frame] else near[1]
    return top, found


@kernel
def _spans(period: float, sway: float) -> tuple[float, int, int]:
    """The spread of a pulse's length in frames, and the range that is tried."""
    spread = max(sway * period, 0.6)
    low, high = int(period - 2.5 * spread), int(period + 2.5 * spread + 2)
    return spread, max(low, SHORTEST), min(high, LONGEST + 1)


def _jump_costs(cues: Cues, manner: Manner) -> Floats:
    return np.where(cues.breath, manner.breath_cost, manner.jump_cost).astype(np.float32)


def track(cues: Cues, gains: Floats, period: float, manner: Manner) -> Floats:
    """The times of pulses near this period, from before the stretch to after it."""
    reach = 5 if manner == STRICT else 10
    periods = period * 1.02 ** np.arange(-reach, reach + 1)
    periods = periods[(periods > SHORTEST + 1) & (periods < 0.9 * LONGEST)]
    frames = best_pulses(gains, _jump_costs(cues, manner), periods, *manner[:2])[1][::-1]
    spans = np.diff(frames)
    regular = spans[abs(np.log(spans / period)) < 0.3]
    usual = float(np.median(regular)) if len(regular) else period
    counts = np.concatenate([[0], np.cumsum(np.maximum(np.rint(spans / usual - 0.1), 1))])
    lead, tail = frames[0] // usual + 1, (len(cues.attack) - frames[-1]) // usual + 1
    counts = np.concatenate([[-lead], counts, [counts[-1] + tail]])
    frames = np.concatenate([[frames[0] - lead * usual], frames, [frames[-1] + tail * usual]])
    return cues.start_s + HOP_S * np.interp(np.arange(counts[0], counts[-1] + 1), counts, frames)


def propose(cues: Cues, near_s: float | None = None) -> list[Floats]:
    """Grids at the likeliest tempi of each feel, or near a given length of pulse."""

    def tracked(feel: int) -> list[Floats]:
        gains = gains_of(cues, feel)
        periods = [near_s / HOP_S] if near_s else _likely_periods(cues, gains, feel)
        return [track(cues, gains, one, manner) for one in periods for manner in (STRICT, LOOSE)]

    grids: list[Floats] = []
    for grid in chain(*on_all_cores(tracked, range(len(FEELS)))):
        if not any(len(one) == len(grid) and abs(one - grid).max() < 0.03 for one in grids):
            grids.append(grid)
    counted = counted_grids(cues)
    return grids + [
        one for one in counted if not near_s or abs(np.median(np.diff(one)) / near_s - 1) < 0.15
    ]


def stroke_grids(cues: Cues, strokes_s: Floats, near_s: float | None) -> list[Floats]:
    """The grid of a drum by itself, if its strokes are as far apart as beats."""
    if not near_s and len(strokes_s) < 2:
        return []
    period = (near_s or float(np.median(np.diff(strokes_s)))) / HOP_S
    if not 30 < period < PERIODS[-1]:
        return []
    frames = np.rint((strokes_s - cues.start_s) / HOP_S).astype(int).clip(0, len(cues.attack) - 1)
    attack = gaussian_filter1d(np.bincount(frames, minlength=len(cues.attack)) * 40.0, 2)
    alone = replace(cues, onset=cues.onset[:0], length=cues.length[:0], attack=attack.astype("f"))
    return [track(alone, gains_of(alone, len(FEELS) - 1), period, LOOSE)]


def counted_grids(cues: Cues) -> list[Floats]:
    """Where the notes run evenly, a grid on every second, third or fourth, from each in turn.

    A player who lingers on a note loses the clock, but not the count.
    """
    spans = np.diff(cues.onset)
    if len(spans) < 12:
        return []
    usual = median_filter(spans, 13, mode="mirror").clip(
        0.8 * np.median(spans), 1.25 * np.median(spans)
    )
    if np.mean(abs(np.log(spans / usual + 1e-9)) < 0.3) < RUNNING:
        return []
    counts, kept = [0.0], [cues.onset[0]]
    for onset, step in zip(cues.onset[1:], usual, strict=True):
        if (steps := (onset - kept[-1]) / step) > 0.55:
            counts.append(counts[-1] + max(np.floor(steps + 0.27), 1))
            kept.append(onset)
    lead, tail = kept[0] // usual[0] + 5, (len(cues.attack) - kept[-1]) // usual[-1] + 5
    places = np.r_[-lead, counts, counts[-1] + tail]
    frames = np.r_[kept[0] - lead * usual[0], kept, kept[-1] + tail * usual[-1]]
    return [
        cues.start_s + HOP_S * np.interp(np.arange(turn - lead, places[-1], size), places, frames)
        for size in (2, 3, 4)
        if 24 < size * np.median(spans) < PERIODS[-1]
        for turn in range(size)
    ]


def _likely_periods(cues: Cues, gains: Floats, feel: int) -> list[float]:
    shortest, longest, count = TRIED[feel]
    allowed = PERIODS[(shortest <= PERIODS) & (longest >= PERIODS)]
    jumps = _jump_costs(cues, _SURVEY)
    scores = np.array([best_pulses(gains, jumps, one, *_SURVEY[:2])[0] for one in allowed[:, None]])
    scores -= 0.1 * np.ptp(scores) * np.log(allowed / 55) ** 2
    padded = np.pad(scores, 3, constant_values=-np.inf)
    peak = scores >= np.lib.stride_tricks.sliding_window_view(padded, 7).max(axis=1)
    return allowed[peak][np.argsort(-scores[peak])][:count].tolist()


def shifted(grid_s: Floats, share: float) -> Floats:
    """With every pulse so much of a pulse later."""
    wider_s = np.r_[2 * grid_s[0] - grid_s[1], grid_s]
    return wider_s[:-1] + share * np.diff(wider_s)
