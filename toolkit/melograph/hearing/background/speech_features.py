"""What the speech model hears: how the partials move and how the timbre changes.

Nothing here tells the pitch, the level or the lasting timbre, so the model cannot learn a speaker
or a microphone. The movement is Laskowski, Heldner and Edlund's (2008) variation spectrum in
spirit: each frame's partials, correlated with an earlier frame's at several transpositions.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats

STEP = 3  # of the contour's frames
WINDOW, FFT = 768, 1024
BINS = 232  # up to 3.6 kHz, which a telephone or a disc still has
BANDS = 12
LOWEST_HZ, GRID_CENTS, GRID = 130.0, 25, 192  # the partials are read over four octaves
PADDED = 216  # so that no transposition wraps round
# For each lag in frames, the transpositions that are tried, in steps of the grid.
SHIFTS = {1: range(-7, 8), 3: range(-12, 13, 2), 6: range(-1, 2), 12: range(1)}
NEAR = 51  # frames over which level and timbre are compared: 1.5 s
PHRASE = 133  # and over which a pitch may return: 4 s
RANGE_DB = 40.0
COLUMNS = BANDS + 2 + sum(map(len, SHIFTS.values())) + 3


def speech_spectra(sound: Sound, first: int, stop: int) -> Floats:
    """Frames of 30 ms by `BINS`."""
    return sound.spectra(first * STEP, stop * STEP, WINDOW, FFT, STEP)[:, :BINS]


def speech_features(spectra: Floats) -> Floats:
    """Frames by `COLUMNS`, each near -1 to 1."""
    power = spectra**2 @ _bands()
    level = power.sum(axis=1, keepdims=True)
    peak = maximum_filter1d(level, NEAR, axis=0) + np.float32(1e-9)
    floor = peak * np.float32(10 ** (-RANGE_DB / 10))
    loudness, timbre = np.log10((level + floor) / peak), np.log10(power + floor / BANDS)
    timbre -= uniform_filter1d(timbre, NEAR, axis=0)

    roots = np.sqrt(spectra)
    partials = roots @ _partials()
    faintest = np.sqrt(np.sqrt(floor))
    strength = np.linalg.norm(partials, axis=1, keepdims=True)
    clearness = strength / (np.linalg.norm(roots, axis=1, keepdims=True) + faintest)
    shape = rfft(partials / (strength + faintest), PADDED)
    moves = []
    for lag, shifts in SHIFTS.items():
        padded = np.pad(shape, ((lag - lag // 2, lag // 2), (0, 0)))
        moves.append(_correlation(padded[lag:], padded[:-lag], shifts))
    usual = uniform_filter1d(shape.view(np.float32), PHRASE, axis=0).view(np.complex64)
    returns = 2 * _correlation(shape, usual, range(-2, 3, 2))
    return np.hstack([timbre, loudness / 2 + 1, 3 * clearness - 1, *moves, returns])


def _correlation(shape: Floats, earlier: Floats, shifts: range) -> Floats:
    """Of two rows of partials, given as their Fourier transforms, at each shift."""
    return (shape * earlier.conj()).view(np.float32) @ _inverse(shifts)


@cache
def _inverse(shifts: range) -> Floats:
    """The inverse transform at a few places, for real and imaginary parts in turn."""
    angle = 2 * np.pi * np.outer(np.arange(PADDED // 2 + 1), shifts) / PADDED
    rows = np.stack([np.cos(angle), -np.sin(angle)], axis=1).reshape(-1, len(shifts))
    return (rows * 2 / PADDED).astype(np.float32)


@cache
def _bands() -> Floats:
    bin_hz = np.arange(BINS) * RATE_HZ / FFT
    edge_hz = 700 * np.expm1(np.linspace(np.log1p(100 / 700), np.log1p(3600 / 700), BANDS + 2))
    bands = [np.interp(bin_hz, edge_hz[band : band + 3], [0, 1, 0]) for band in range(BANDS)]
    return np.array(bands, dtype=np.float32).T


@cache
def _partials() -> Floats:
    """`BINS` by `GRID`: what rises over the spectrum around it, on a scale of pitch."""
    place = LOWEST_HZ * 2 ** (np.arange(GRID) * GRID_CENTS / 1200) * FFT / RATE_HZ
    away = np.arange(BINS)[:, None] - place
    near, around = (np.exp(-0.5 * (away / width) ** 2) for width in (0.6 + place / 200, 5.0))
    return (near / near.sum(axis=0) - around / around.sum(axis=0)).astype(np.float32)
