"""YIN (de Cheveigné and Kawahara 2002): pitch, aperiodicity and power for each frame."""

from __future__ import annotations

import numpy as np
from scipy.fft import irfft, next_fast_len, rfft

from melograph.model.machine.networks import in_blocks
from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats, Ints

WINDOW = 400  # 25 ms, as in their paper
THRESHOLD = 0.15


def difference(frames: Floats, lags: int) -> Floats:
    """The squared difference between each frame's first WINDOW samples and those `lag` later."""
    size = next_fast_len(frames.shape[1], real=True)
    product = irfft(rfft(frames, size) * rfft(frames[:, :WINDOW], size).conj(), size)[:, :lags]
    running = np.cumsum(np.pad(frames**2, ((0, 0), (1, 0))), axis=1)
    energy = running[:, WINDOW : WINDOW + lags] - running[:, :lags]
    return np.maximum(energy[:, :1] + energy - 2 * product, 0)


def yin(sound: Sound, fmin_hz: float, fmax_hz: float) -> Floats:
    """Rows of f0_hz, aperiodicity and power."""

    def run(first: int, stop: int) -> Floats:
        return yin_at(sound, np.arange(first, stop), fmin_hz, fmax_hz)

    return in_blocks(run, sound.frame_count, size=2000, context=0)


def yin_at(sound: Sound, chosen: Ints, fmin_hz: float, fmax_hz: float) -> Floats:
    """The rows for some frames, in rising order."""
    shortest, lags = max(int(RATE_HZ / fmax_hz), 2), int(RATE_HZ / fmin_hz) + 3
    # The window that is compared comes first, so centre that one, not the whole frame.
    frames = sound.frames(int(chosen[0]), int(chosen[-1]) + 1, WINDOW + 2 * lags)
    frames = frames[chosen - chosen[0], lags:].astype(float)
    raw = difference(frames, lags)
    mean = np.cumsum(raw, axis=1) / np.maximum(np.arange(lags), 1) + 1e-12
    before, at, after = (raw[:, shortest + step : lags - 1 + step] for step in (-1, 0, 1))
    shift = (0.5 * (before - after) / np.maximum(before - 2 * at + after, 1e-12)).clip(-1, 1)
    depth = (at - 0.25 * (before - after) * shift) / mean[:, shortest : lags - 1]
    depth = np.where((at < before) & (at <= after), depth.clip(0), 1)
    below = depth < THRESHOLD
    best = np.where(below.any(axis=1), below.argmax(axis=1), depth.argmin(axis=1))
    row = np.arange(len(best))
    f0_hz = RATE_HZ / (shortest + best + shift[row, best])
    return np.c_[f0_hz, depth[row, best], (frames[:, :WINDOW] ** 2).mean(axis=1)]
