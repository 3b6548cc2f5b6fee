"""Salience peaks joined into pitch contours (Salamon and Gómez 2012, section II-C)."""

from __future__ import annotations

import numpy as np

from melograph.hearing.pitch.salience import LOWEST_HZ, STEPS, salience_peaks
from melograph.model.machine.kernels import kernel
from melograph.model.performance import Contour
from melograph.model.sound import Sound
from melograph.model.units import HOP_S, Ints

FRAME_SHARE = 0.9  # of a frame's highest peak, for another to count as strong
DEVIATIONS = 0.9  # how far below the mean of those it may be
REACH = 10  # bins from one frame to the next
GAP = SHORTEST = round(0.1 * STEPS / HOP_S)
PITCHED_CONTRAST = 2.8  # of the first peak to the eighth
USED, WEAK, STRONG = range(3)


def track_contours(sound: Sound, fmin_hz: float, fmax_hz: float) -> tuple[Contour, ...]:
    """Every line in the recording, in order of its start."""
    bins, strengths = salience_peaks(sound, fmin_hz, fmax_hz)
    strong = (strengths >= FRAME_SHARE * strengths[:, :1]) & (strengths > 0)
    # Every threshold of the method is relative, so it would find a melody in noise.
    if np.mean(strengths[:, 0] > PITCHED_CONTRAST * strengths[:, 7]) < 0.01:
        return ()
    values = strengths[strong]
    strong &= strengths >= values.mean(dtype=float) - DEVIATIONS * values.std(dtype=float)
    seeds = np.argwhere(strong)[np.argsort(-strengths[strong], kind="stable")]
    state = (strengths > 0).view(np.int8)
    state += strong
    contours = []
    for first, ranks in sorted(follow_peaks(bins, state, seeds), key=lambda line: line[0]):
        skipped = -first % STEPS
        peaks = first + np.arange(skipped, len(ranks), STEPS), ranks[skipped::STEPS]
        f0_hz = (LOWEST_HZ * 2 ** (bins[peaks] / 120)).astype(np.float32)
        start_s = sound.start_s + (first + skipped) // STEPS * HOP_S
        contours.append(Contour(f0_hz, strengths[peaks].astype(np.float32), start_s))
    return tuple(contours)


@kernel
def follow_peaks(bins: Ints, state: Ints, seeds: Ints) -> list[tuple[int, Ints]]:
    """From each seed both ways: a line's first frame, and its peak's rank in every frame."""
    lines: list[tuple[int, Ints]] = []
    chosen = np.zeros(len(bins), dtype=np.int8)
    for seed, rank in seeds:
        if state[seed, rank] == STRONG:
            chosen[seed] = rank
            first, last = _walk(bins, state, chosen, seed, -1), _walk(bins, state, chosen, seed, 1)
            for frame in range(first, last + 1):
                if state[frame, chosen[frame]] == STRONG:
                    state[frame, chosen[frame]] = USED
            if last + 1 - first >= SHORTEST:
                lines.append((first, chosen[first : last + 1].copy()))
    return lines


@kernel
def _walk(bins: Ints, state: Ints, chosen: Ints, frame: int, step: int) -> int:
    """The last strong frame. Weak peaks only bridge a gap."""
    end = frame
    while 0 <= frame + step < len(bins) and abs(frame - end) <= GAP:
        pitch, best, least = bins[frame, chosen[frame]], -1, 1000
        frame += step
        for rank in range(bins.shape[1]):
            away = abs(bins[frame, rank] - pitch)
            cost = away + 100 * (state[frame, rank] == WEAK)
            if state[frame, rank] != USED and away <= REACH and cost < least:
                best, least = rank, cost
        if best < 0:
            break
        chosen[frame] = best
        if state[frame, best] == STRONG:
            end = frame
    return end
