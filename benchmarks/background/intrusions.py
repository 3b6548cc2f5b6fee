"""What is not music, added to a recording: hum, a drone, speech and faulty channels."""

from __future__ import annotations

import numpy as np
from numpy.random import Generator
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, sosfilt

from benchmarks.training.melody import effects
from melograph.model.units import RATE_HZ, Floats


def _wander(rng: Generator, count: int, slow_s: float) -> Floats:
    """A smooth random curve with a deviation of 1."""
    knots = gaussian_filter1d(rng.normal(size=count // 160 + 200), 100 * slow_s)
    return np.interp(np.arange(count) / 160, np.arange(len(knots)), knots / knots.std())


def tone(rng: Generator, hz: Floats, waver: float = 0.0) -> Floats:
    """Synthetic, at unit level, with uneven partials that fall off at some rate."""
    phase, slope = 2 * np.pi * np.cumsum(hz) / RATE_HZ, rng.uniform(0.6, 1.5)
    samples = np.zeros(len(hz))
    for number in range(1, min(rng.integers(6, 25), int(7000 / hz[0]))):
        level = rng.uniform(0.4, 1) / number**slope
        if waver:
            level = level * np.exp(waver * _wander(rng, len(hz), 0.3))
        samples += level * np.sin(number * phase + rng.uniform(0, 7))
    return effects.unit_level(samples)


def with_hum(rng: Generator, samples: Floats, *, drifting: bool) -> Floats:
    """20 dB down. A tape is up to 0.7% off speed, and its speed wanders by 0.15%."""
    hz = np.full(len(samples), rng.choice([50.0, 60.0, 100.0, 120.0]))
    if drifting:
        hz *= 1 + rng.uniform(-0.007, 0.007) + 0.0015 * _wander(rng, len(hz), 0.5)
    return samples + 0.1 * samples.std() * tone(rng, hz)


def with_drone(rng: Generator, samples: Floats, f0_hz: float, *, wavering: bool) -> Floats:
    """3 to 15 dB down, half of the time with its fifth. Pipes waver by 3 cents and 1.5 dB."""
    drone = np.zeros(len(samples))
    for ratio in (1, 1.5)[: rng.integers(1, 3)]:
        hz = f0_hz * ratio * (1 + 0.0017 * wavering * _wander(rng, len(samples), 0.3))
        drone += tone(rng, hz, 0.17 * wavering) / ratio
    return samples + 10 ** (rng.uniform(-15, -3) / 20) * samples.std() * effects.unit_level(drone)


def on_old_carrier(rng: Generator, samples: Floats) -> Floats:
    """In a room, from 200 to 3,500 Hz, with hiss 22 dB down."""
    narrow = butter(3, (200, 3500), "bandpass", fs=RATE_HZ, output="sos")
    worn = effects.unit_level(sosfilt(narrow, effects.room(rng, samples, -6)))
    return samples.std() * (worn + 0.08 * effects.noise(rng, len(worn)))


def announcement(rng: Generator, voice: Floats, level: float) -> tuple[Floats, Floats]:
    """4 to 10 s of the voice, and the pause of 0.3 to 1.5 s that parts it from a song."""
    size = min(round(rng.uniform(4, 10) * RATE_HZ), len(voice))
    said = voice[rng.integers(len(voice) - size + 1) :][:size]
    said = level * 10 ** (rng.uniform(-6, 3) / 20) * effects.unit_level(said)
    return said, np.zeros(round(rng.uniform(0.3, 1.5) * RATE_HZ))


def with_faulty_channel(rng: Generator, samples: Floats, gain: float) -> Floats:
    """Two channels, of which one has this gain from some moment on; a dead one comes back."""
    pair, first = np.c_[samples, samples], round(rng.uniform(0.2, 0.7) * len(samples))
    pair[first : None if gain else first + len(samples) // 4, rng.integers(2)] *= gain
    return pair
