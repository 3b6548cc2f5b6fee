"""The few filters that we need of `scipy.signal`, which takes each process 0.6 s to import."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.fft import irfft, next_fast_len, rfft

from melograph.model.machine.kernels import kernel
from melograph.model.sound import blocks
from melograph.model.units import Floats

_POLES = np.exp(1j * np.pi * np.array([0.75, 1.25]))  # of a second-order Butterworth low pass


def butterworth(low_hz: float, high_hz: float | None, rate_hz: int) -> tuple[Floats, Floats]:
    """The numerator and denominator of a band pass of order 2; without `high_hz`, a high pass."""
    low = np.tan(np.pi * low_hz / rate_hz)
    if high_hz is None:
        poles, gain, zeros = low / _POLES, 1.0, [1, 1]
    else:
        high = np.tan(np.pi * high_hz / rate_hz)
        middle = _POLES * (high - low) / 2
        apart = np.sqrt(middle**2 - low * high)
        poles, gain, zeros = (
            np.r_[middle + apart, middle - apart],
            (high - low) ** 2,
            [1, 1, -1, -1],
        )
    return np.poly(zeros) * gain / np.prod(1 - poles).real, np.poly((1 + poles) / (1 - poles)).real


def filtered(numerator: ArrayLike, denominator: ArrayLike, samples: Floats) -> Floats:
    """The denominator begins with 1."""
    result = np.empty(len(samples))
    _recur(*(np.array(one, dtype=float) for one in (numerator, denominator, samples)), result)
    return result


@kernel
def _recur(numerator: Floats, denominator: Floats, samples: Floats, result: Floats) -> None:
    for sample in range(len(samples)):
        total = 0.0
        for back in range(min(len(numerator), sample + 1)):
            total += numerator[back] * samples[sample - back]
        for back in range(1, min(len(denominator), sample + 1)):
            total -= denominator[back] * result[sample - back]
        result[sample] = total


def convolved(samples: Floats, response: Floats) -> Floats:
    """Whole, with the response's tail."""
    count, tail = len(samples), len(response) - 1
    size = next_fast_len(min(count, 7 * len(response)) + tail, real=True)
    result, spectrum = np.zeros(count + tail, samples.dtype), rfft(response, size)
    for first, stop in blocks(count, size - tail):
        part = irfft(rfft(samples[first:stop], size) * spectrum, size)
        result[first : stop + tail] += part[: stop + tail - first]
    return result
