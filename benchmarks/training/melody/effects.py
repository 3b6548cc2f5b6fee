"""Changes to a recording that keep its labels known."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.fft import irfft, next_fast_len, rfft
from scipy.signal import oaconvolve

from melograph.model.units import RATE_HZ, Floats


def unit_level(samples: Floats) -> Floats:
    return (samples / (samples.std() + 1e-9)).astype(np.float32)


def room(rng: Generator, samples: Floats, wet_db: float) -> Floats:
    decay_s = np.exp(rng.uniform(np.log(0.15), np.log(1.8)))
    time_s = np.arange(round(decay_s * RATE_HZ * 0.7)) / RATE_HZ
    tail = rng.normal(size=len(time_s)) * 10 ** (-3 * time_s / decay_s) * (time_s > 0.006)
    tail *= 10 ** (wet_db / 20) / np.linalg.norm(tail)
    tail[0] = 1
    return oaconvolve(samples, tail.astype(np.float32))[: len(samples)]


def noise(rng: Generator, count: int) -> Floats:
    """White to brown, at unit level."""
    size = next_fast_len(count, real=True)
    spectrum = rfft(rng.normal(size=size).astype(np.float32))
    slope = (np.arange(len(spectrum), dtype=np.float32) + size / 200) ** -rng.uniform(0, 1)
    return unit_level(irfft(spectrum * slope, size)[:count])


def microphone(rng: Generator, samples: Floats) -> Floats:
    """An uneven response, now and then as narrow as a telephone's or a 78's."""
    size = next_fast_len(len(samples), real=True)
    hz = np.fft.rfftfreq(size, 1 / RATE_HZ).astype(np.float32) + 1
    gain = 10 ** (np.interp(np.log(hz), np.linspace(4, 9, 7), rng.normal(0, 4, 7)) / 20)
    if rng.random() < 0.25:
        gain /= 1 + (hz / rng.uniform(3200, 6000)) ** 24
    if rng.random() < 0.2:
        gain /= 1 + (rng.uniform(100, 350) / hz) ** 4
    return irfft(rfft(samples, size) * gain.astype(np.float32), size)[: len(samples)]


def varispeed(samples: Floats, semitones: Floats) -> tuple[Floats, Floats]:
    """Bend the pitch by `semitones`, given for every 10 ms of the source.

    Also returns the time in the result of each of those 10 ms.
    """
    import soxr

    source_s = np.arange(len(semitones)) * 0.01
    result_s = np.r_[0, np.cumsum(0.01 * 2 ** (-semitones[:-1] / 12))]
    read_s = np.interp(np.arange(int(result_s[-1] * RATE_HZ)) / RATE_HZ, result_s, source_s)
    fine = soxr.resample(samples, 1, 4, "LQ")  # so that linear interpolation stays clean
    return np.interp(read_s * 4 * RATE_HZ, np.arange(len(fine)), fine).astype(np.float32), result_s
