"""Every kernel tried at every eighth note: each phrase is matched with its earlier passes."""

from __future__ import annotations

import numpy as np

from melograph.analysis.sets.forms import LETTERS, PHRASES
from melograph.model.machine.kernels import kernel as compiled  # here a kernel is a form
from melograph.model.units import Floats, Ints

# Scores are in seconds of perfect match; see `running_gains`.
SLIP, SLIP_COST = 8, 0.35  # eighths that may be dropped or added before a phrase, and the price
WORST = -0.25  # what one second of mismatch costs at most, since talk may have covered it
ANSWER = 0.6  # the credit for a new part's third phrase, where it restates the first
UNFINISHED, MID_PART, ONCE = 1.0, 0.8, 0.5  # the cost of stopping early
CUT_OFF = 0.5  # the share of that cost, where it is the recording that stops
BEAM = 5.0
MOST_PHRASES = 10


@compiled
def _gain(gains: Floats, at: int, lag: int, length: int) -> float:
    if not 0 < lag < gains.shape[1]:
        return -1.0
    return gains[min(at + length, len(gains) - 1), lag] - gains[at, lag]


@compiled
def follow(
    gains: Floats,
    edges_s: Floats,
    start: int,
    stop: int,
    kernel: Ints,
    bar: Floats,
    opening: float,
    earlier: Ints,
    starts: Ints,
    scores: Floats,
) -> int:
    """Play a kernel from `start` until it fails or falls `BEAM` under `bar`; return the phrases.

    `kernel` is the phrase's length, part B's phrases, the entry, the form's length, then the form.
    Each phrase's start goes into `starts`, and the score of stopping after it into `scores`.
    """
    length, turn, place, parts = kernel[0], kernel[1], kernel[2], kernel[3]
    earlier[:] = -1
    at, total, peak, count, played, before = start, opening, opening, 0, 0, -1
    early = 1.0
    while True:
        letter = kernel[4 + place]
        phrases = turn if letter == 1 else PHRASES
        for phrase in range(phrases):
            if at + length // 2 > stop or count == len(starts):
                return count
            last, older = earlier[letter, phrase, 0], earlier[letter, phrase, 1]
            if last >= 0:
                lag, slip, worst = at - last, 0, WORST * (edges_s[at + length] - edges_s[at])
                gain = _gain(gains, at, lag, length)
                if gain < -0.6 * worst:
                    best = gain + 0.5 * _gain(gains, at + length, lag, length)
                    for shift in range(-min(SLIP, length // 2), SLIP + 1):
                        moved = _gain(gains, at + shift, lag + shift, length)
                        if moved > 0:
                            price = SLIP_COST + 0.04 * abs(shift)
                            ahead = 0.5 * _gain(gains, at + shift + length, lag + shift, length)
                            if moved + ahead - price > best:
                                best, gain, slip = moved + ahead - price, moved - price, shift
                at += slip
                if older >= 0 and at - older < gains.shape[1]:
                    other = _gain(gains, at, at - older, length)
                    gain = 0.7 * max(gain, other) + 0.3 * min(gain, other)
                total += max(gain, worst)
            else:
                if phrase % PHRASES == 2:
                    total += ANSWER * max(_gain(gains, at, 2 * length, length), 0)
                if phrase < 2 and before >= 0:  # the kernel's zeros: a new part starts anew
                    total -= 0.5 * max(_gain(gains, at, at - starts[before + phrase], length), 0)
            earlier[letter, phrase, 0], earlier[letter, phrase, 1] = at, last
            starts[count] = at
            at += length
            early = CUT_OFF if at + length > stop else 1.0
            scores[count] = total - early * (UNFINISHED + MID_PART) - ONCE * (played < parts)
            count += 1
        before, played, place = count - phrases, played + 1, (place + 1) % parts
        scores[count - 1] = total - early * UNFINISHED * (place != 0) - ONCE * (played <= parts)
        scores[count - 1] -= UNFINISHED * (played < parts and kernel[2] > 0)
        peak = max(peak, total)
        if total < peak - 0.6 * BEAM or total < bar[at] - BEAM:
            return count


def workspace(count: int) -> tuple[Ints, Ints, Floats]:
    earlier = np.zeros((len(LETTERS), MOST_PHRASES, 2), dtype=np.int64)
    return earlier, np.zeros(count // 4 + 1, dtype=np.int64), np.zeros(count // 4 + 1)


def promising_tunes(
    gains: Floats,
    edges_s: Floats,
    stop: int,
    kernels: Ints,
    columns: Ints,
    priors: Floats,
    openings: Floats,
) -> Floats:
    """Rows of start, end, kernel, phrases and score, for each reading that could be the best.

    A kernel's prior at an eighth is its own plus that of its column in `openings`.
    """
    bar = np.zeros(len(gains))  # the best score of the music up to each eighth
    tried = gains, edges_s, stop, kernels, columns, priors, openings
    return _promising(*tried, bar, *workspace(len(gains)))[1:]


@compiled
def _promising(
    gains: Floats,
    edges_s: Floats,
    stop: int,
    kernels: Ints,
    columns: Ints,
    priors: Floats,
    openings: Floats,
    bar: Floats,
    earlier: Ints,
    starts: Ints,
    scores: Floats,
) -> Floats:
    found = [(0.0, 0.0, 0.0, 0.0, 0.0)]
    for start in range(SLIP, stop):
        bar[start] = so_far = max(bar[start], bar[start - 1])
        for number, kernel in enumerate(kernels):
            prior = priors[number] + openings[start, columns[number]]
            if prior < -BEAM:
                continue
            count = follow(
                gains, edges_s, start, stop, kernel, bar, so_far + prior, earlier, starts, scores
            )
            for phrase in range(2 * PHRASES - 1, count):
                end, score = starts[phrase] + kernel[0], scores[phrase]
                if score > so_far and score > bar[end] - 0.4 * BEAM:
                    found.append(
                        (float(start), float(end), float(number), phrase + 1.0, score - so_far)
                    )
                    for later in range(end, min(end + 24, len(bar))):
                        bar[later] = max(bar[later], score)
    return np.array(found)
