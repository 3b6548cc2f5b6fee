"""One channel of sound, read a stretch at a time so that its length does not matter."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager
from dataclasses import dataclass

import numpy as np

from melograph.model.units import HOP, RATE_HZ, Floats

LEVEL_RMS = 0.1


@dataclass(frozen=True)
class Sound:
    """Mono samples without DC, at a standard level. Frames and spectra need `RATE_HZ`."""

    length: int
    fetch: Callable[[int, int], Floats]
    start_s: float = 0.0  # of the first sample, in the whole file
    rate_hz: int = RATE_HZ
    recorded_rms: float = LEVEL_RMS  # before it was brought to the standard level
    warnings: tuple[str, ...] = ()  # about the file that it was read from

    @classmethod
    def of(cls, samples: Floats) -> Sound:
        """Wrap samples that are already mono and at `RATE_HZ`."""
        centred = samples - samples.mean()
        scaled = (centred * (LEVEL_RMS / max(float(centred.std()), 1e-6))).astype(np.float32)
        return cls(len(scaled), lambda start, stop: scaled[start:stop])

    @property
    def frame_count(self) -> int:
        """Frame i is centred on sample i * HOP."""
        return -(-self.length // HOP)

    def read(self, start: int, stop: int) -> Floats:
        """Samples start to stop, with silence beyond either end."""
        samples = np.zeros(stop - start, dtype=np.float32)
        first, last = max(start, 0), min(stop, self.length)
        if first < last:
            samples[first - start : last - start] = self.fetch(first, last)
        return samples

    def frames(self, first: int, stop: int, size: int, step: int = 1) -> Floats:
        """A view of `size` samples around every step-th frame from first to stop."""
        samples = self.read(first * HOP - size // 2, (stop - 1) * HOP + size - size // 2)
        return np.lib.stride_tricks.sliding_window_view(samples, size)[:: HOP * step]

    def spectra(self, first: int, stop: int, size: int, fft: int, step: int = 1) -> Floats:
        """Hann-windowed magnitudes, scaled so that a sine peaks at its amplitude."""
        window = np.hanning(size + 1)[:-1].astype(np.float32) * np.float32(4 / size)
        return magnitudes(self.frames(first, stop, size, step), window, fft)

    @property
    def duration_s(self) -> float:
        return self.length / self.rate_hz


# Opens the recording at `RATE_HZ`, from one time to another at least.
Listen = Callable[[float, float], AbstractContextManager[Sound]]


def magnitudes(frames: Floats, window: Floats, fft: int) -> Floats:
    """The spectrum of each frame. A few at a time stay in the processor's cache."""
    from scipy.fft import rfft

    spectra = np.empty((len(frames), fft // 2 + 1), dtype=np.float32)
    padded = np.zeros((max(65536 // fft, 8), fft), dtype=np.float32)
    for first, stop in blocks(len(frames), len(padded)):
        np.multiply(frames[first:stop], window, out=padded[: stop - first, : len(window)])
        np.abs(rfft(padded[: stop - first]), out=spectra[first:stop])
    return spectra


def blocks(count: int, size: int) -> Iterator[tuple[int, int]]:
    """(start, stop) pairs that cover range(count)."""
    for start in range(0, count, size):
        yield start, min(start + size, count)
