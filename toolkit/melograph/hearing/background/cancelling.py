"""A steady tone taken out of a sound by adding its opposite, which leaves all else as it was.

Each partial's amplitude and phase are read where the music leaves it free, and carried over the
moments in which it does not. The partials share one pitch, which may drift as on tape.
"""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.fft import fft, ifft
from scipy.ndimage import gaussian_filter1d, uniform_filter1d

from melograph.model.units import RATE_HZ, Floats, Ints

Waves = NDArray[np.complexfloating]
HOP, OVERLAP = 400, 4  # a frame every 25 ms, of 100 ms: its window parts the partials of 50 Hz
HIGHEST_HZ, MOST_PARTIALS = 5000.0, 60
# How far each smoothing reaches. Set on SSVD's training half with added hum.
PHASE_FRAMES, LEVEL_FRAMES = 2, 40
PHASES, STEP_COST = 128, 1.0  # of a cycle; what it costs to move by one of them in a frame
DOUBT = 8.0  # times the variance of a partial's estimate, if the frames were independent
SUREST = 0.02  # no frame counts as freer of music than this share of the partial's power
GUIDES = (12, 24)  # the partials that correct the phase in each round: the low ones first


def without_tone(samples: Floats, f0_hz: float) -> Floats:
    count = -(-len(samples) // HOP)
    padded = np.pad(samples, (0, count * HOP - len(samples)))
    partials = min(int(HIGHEST_HZ / f0_hz), MOST_PARTIALS)
    phase = 2 * np.pi * f0_hz / RATE_HZ * np.arange(len(padded))
    phase += _each_sample(_drift(_partials(padded, phase, min(partials, 12))))
    for guides in GUIDES:
        phase += _each_sample(_phase_error(_partials(padded, phase, min(partials, guides))))
    heard = _partials(padded, phase, partials)
    amplitudes = _steady_part(heard)[0]
    amplitudes *= _presence(heard, amplitudes)
    tone, ramp = np.zeros((count, HOP), np.float32), np.arange(HOP, dtype=np.float32) / HOP
    edges = np.pad(amplitudes, ((0, 0), (0, 1)), mode="edge").astype(np.complex64)[:, :, None]
    for edge, wave in zip(edges, _waves(phase, partials), strict=True):
        tone += ((edge[:-1] + (edge[1:] - edge[:-1]) * ramp) * wave.conj()).real
    return samples - tone.ravel()[: len(samples)]


def _presence(heard: Waves, steady: Waves) -> Floats:
    """1 in each frame, but 0 where the tone has stopped: its opposite would be heard there."""
    expected = abs(steady) + 1e-12
    missing = np.average(abs(heard) < 0.5 * expected, axis=0, weights=expected)
    return np.interp(missing, (0.5, 0.8), (1, 0))


def _waves(phase: Floats, partials: int) -> Iterator[Waves]:
    """For each partial, what brings it to rest: frames by `HOP`."""
    angle = (phase % (2 * np.pi)).astype(np.float32).reshape(-1, HOP)
    turn = wave = (np.cos(angle) - 1j * np.sin(angle)).astype(np.complex64)
    for _ in range(partials):
        yield wave
        wave = wave * turn


def _partials(samples: Floats, phase: Floats, partials: int) -> Waves:
    """Partials by frames: the complex amplitude of what sounds there. Frame i is at i * HOP."""
    window = np.hanning(HOP * OVERLAP + 1)[:-1] * 4 / (HOP * OVERLAP)
    quarters, rows = window.reshape(OVERLAP, HOP).T.astype(np.complex64), samples.reshape(-1, HOP)
    sums = np.array([(rows * wave) @ quarters for wave in _waves(phase, partials)])
    sums = np.pad(sums, ((0, 0), (OVERLAP // 2, OVERLAP // 2), (0, 0)))
    return np.sum(
        [sums[:, at : at + len(rows), at] for at in range(OVERLAP)], axis=0, dtype=complex
    )


def _each_sample(frames: Floats) -> Floats:
    return np.interp(np.arange(len(frames) * HOP) / HOP, np.arange(len(frames)), frames)


def _usual_size(heard: Waves) -> Floats:
    """Each partial's own amplitude: the least that it keeps for a moment, as music adds."""
    power = uniform_filter1d(abs(heard) ** 2, 7, axis=1).clip(0)
    sounding = power.sum(axis=0) >= 1e-5 * power.sum(axis=0).max()
    return np.sqrt(np.percentile(power[:, sounding], 10, axis=1, keepdims=True)) + 1e-9


def _freedom(misfit: Floats, size: Floats) -> Floats:
    """A weight for each partial in each frame: the inverse of the power that covers it."""
    return 1 / (uniform_filter1d(misfit**2, 7, axis=1).clip(0) + SUREST * size**2)


def _smoothed(sums: NDArray[np.inexact], weights: Floats, frames: float) -> NDArray[np.inexact]:
    return _summed(sums, frames) / (_summed(weights, frames) + 1e-30)


def _summed(values: NDArray[Any], frames: float) -> NDArray[Any]:
    """Over the frames around each, with weights that halve every so many frames. Their long tails
    reach to the next pause, where a Gaussian's would not."""
    count = values.shape[-1]
    away = np.minimum(np.arange(2 * count), np.arange(2 * count, 0, -1))
    kernel = fft(0.5 ** (away / frames) + 1e-9).real
    summed = ifft(fft(values, 2 * count) * kernel)[..., :count]
    return summed if np.iscomplexobj(values) else summed.real


def _drift(heard: Waves) -> Floats:
    """The fundamental's phase against a fixed pitch: the path along which one waveform fits best.
    That is first taken from the freest moment, and then from all along the path."""
    size, number = _usual_size(heard), np.arange(1, len(heard) + 1)[:, None]
    strange = np.log(abs(heard) / size + 1e-9) ** 2 * size
    freest = uniform_filter1d(strange.sum(axis=0), 5).argmin()
    waveform = size * np.exp(1j * np.angle(heard[:, [freest]]))
    turns = np.exp(2j * np.pi * number * np.arange(PHASES) / PHASES)
    for _ in range(3):
        misfit = np.zeros((heard.shape[1], PHASES), np.float32)
        for found, expected in zip(heard / size, waveform / size * turns, strict=True):
            apart = found.astype(np.complex64)[:, None] - expected.astype(np.complex64)
            misfit += np.log(apart.real**2 + apart.imag**2 + np.float32(0.1))
        phase = gaussian_filter1d(_smoothest(misfit) * 2 * np.pi / PHASES, 2, mode="nearest")
        at_rest = heard * np.exp(-1j * number * phase)
        freedom = _freedom(abs(heard) - size, size)
        waveform = np.average(at_rest, axis=1, weights=freedom, keepdims=True)
    return phase


def _smoothest(misfit: Floats) -> Ints:
    """The Viterbi path through frames by `PHASES`, unwrapped."""
    steps = np.arange(-3, 4)
    sources, costs = (np.arange(PHASES)[:, None] - steps) % PHASES, STEP_COST * steps**2
    total, back = np.zeros(PHASES), np.empty(misfit.shape, np.int8)
    for frame, row in enumerate(misfit):
        ways = total[sources] + costs
        back[frame], total = ways.argmin(axis=1), ways.min(axis=1) + row
    path, place = np.empty(len(misfit), int), int(total.argmin())
    for frame in range(len(misfit) - 1, -1, -1):
        path[frame] = place
        place -= steps[back[frame, place % PHASES]]
    return path


def _phase_error(heard: Waves) -> Floats:
    steady, freedom = _steady_part(heard)
    number = np.arange(1, len(heard) + 1)[:, None]
    weights = freedom * abs(steady) ** 2 * number**2
    error = np.angle(heard * steady.conj()) / number
    return _smoothed((weights * error).sum(axis=0), weights.sum(axis=0), PHASE_FRAMES).real


def _steady_part(heard: Waves) -> tuple[Waves, Floats]:
    """The slowly changing part of each partial, and how free each frame is of all else."""
    size = _usual_size(heard)
    freedom = _freedom(abs(heard) - size, size)
    for _ in range(2):
        steady = _smoothed(freedom * heard, freedom, LEVEL_FRAMES).astype(complex)
        steady *= np.minimum(1, 1.5 * size / (abs(steady) + 1e-12))  # a held note is not the tone
        freedom = _freedom(abs(heard - steady), size)
    # A partial that the tone lacks would otherwise be made up from the music.
    doubt = DOUBT / _summed(freedom, LEVEL_FRAMES)
    return steady * (1 - doubt / (abs(steady) ** 2 + 1e-30)).clip(0), freedom
