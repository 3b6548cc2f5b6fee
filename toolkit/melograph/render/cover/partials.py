"""A voice as partials that follow its pitch, and what is left over (equation 3)."""

from __future__ import annotations

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats
from melograph.render.cover.placing import RATE_HZ

Phasors = NDArray[np.complex64]
HOP = 256
TOP_HZ = 7000.0  # above it a voice is breath
PERIODS = 3  # of the window, so that its zeros fall on the neighbouring partials
LOW = 6  # partials that say how far the tracker was off


def analysed(samples: Floats, f0_hz: Floats, voiced: Floats) -> tuple[Floats, Phasors, Floats]:
    """A finer pitch, frames by partials of complex amplitudes, and the residual's samples."""
    low = demodulated(samples, f0_hz, LOW)
    turned = low[1:] * low[:-1].conj()
    weights, number = abs(turned) + 1e-12, np.arange(1, LOW + 1)
    off = (weights * np.angle(turned) * number).sum(axis=1) / (weights @ number**2)
    off_hz = (
        gaussian_filter1d(np.r_[off[0], off] + np.r_[off, off[-1]], 1) * RATE_HZ / (4 * np.pi * HOP)
    )
    f0_hz = f0_hz + off_hz.clip(-0.06 * f0_hz, 0.06 * f0_hz)
    partials = demodulated(samples, f0_hz, max(int(TOP_HZ / f0_hz.min()), 1)) * voiced[
        :, None
    ].astype(np.float32)
    return f0_hz, partials, samples - synthesised(f0_hz, partials)


@kernel(fastmath=True)
def _phasors(f0_hz: Floats) -> Floats:
    """The cosine and sine of the fundamental at every sample."""
    rows, angle = np.empty((2, (len(f0_hz) - 1) * HOP), dtype=np.float32), 0.0
    for sample in range(rows.shape[1]):
        frame, share = sample // HOP, sample % HOP / HOP
        angle += 2 * np.pi * (f0_hz[frame] + share * (f0_hz[frame + 1] - f0_hz[frame])) / RATE_HZ
        angle -= 2 * np.pi * (angle > np.pi)
        rows[0, sample], rows[1, sample] = np.cos(np.float32(angle)), np.sin(np.float32(angle))
    return rows


@kernel(fastmath=True)
def demodulated(samples: Floats, f0_hz: Floats, count: int) -> Phasors:
    """Each partial's amplitude and phase at every `HOP`, against its multiple of the pitch."""
    turns, partials = _phasors(f0_hz), np.zeros((len(f0_hz), count), dtype=np.complex64)
    for frame, hz in enumerate(f0_hz):
        half = PERIODS * max(round(hz / 300), 1) * RATE_HZ / hz / 2  # and never under a hop
        first, stop = (
            max(int(frame * HOP - half) + 1, 0),
            min(int(frame * HOP + half) + 1, len(samples)),
        )
        window = 1 + np.cos(
            (np.arange(first, stop) - frame * HOP).astype(np.float32) * np.float32(np.pi / half)
        )
        real, imaginary = (
            samples[first:stop] * window / np.float32(half),
            np.zeros(stop - first, np.float32),
        )
        cosine, sine = turns[0, first:stop], turns[1, first:stop]
        for partial in range(min(count, max(int(TOP_HZ / hz), 1))):
            across = up = np.float32(0)
            for sample in range(stop - first):
                x, y = real[sample], imaginary[sample]
                real[sample] = x * cosine[sample] + y * sine[sample]
                imaginary[sample] = y * cosine[sample] - x * sine[sample]
                across, up = across + real[sample], up + imaginary[sample]
            partials[frame, partial] = complex(across, up)
    return partials


@kernel(fastmath=True)
def synthesised(f0_hz: Floats, partials: Phasors) -> Floats:
    """With a triangular window from each frame to the next, so that nothing can click."""
    turns, ramp = _phasors(f0_hz), (np.arange(HOP) / HOP).astype(np.float32)
    samples = np.zeros(turns.shape[1], dtype=np.float32)
    for frame in range(len(f0_hz) - 1):
        own = slice(frame * HOP, (frame + 1) * HOP)
        cosine, sine, block = turns[0, own], turns[1, own], samples[own]
        real, imaginary = cosine.copy(), sine.copy()
        for partial in range(
            min(partials.shape[1], int(1.2 * TOP_HZ / min(f0_hz[frame], f0_hz[frame + 1])) + 1)
        ):
            before = partials[frame, partial]
            change = partials[frame + 1, partial] - before
            for sample in range(HOP):
                x, y = real[sample], imaginary[sample]
                block[sample] += x * (before.real + ramp[sample] * change.real) - y * (
                    before.imag + ramp[sample] * change.imag
                )
                real[sample] = x * cosine[sample] - y * sine[sample]
                imaginary[sample] = y * cosine[sample] + x * sine[sample]
    return samples
