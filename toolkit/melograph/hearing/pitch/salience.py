"""Peaks of harmonic salience (Salamon and Gómez 2012, sections II-A and II-B)."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.sound import Sound, blocks, magnitudes
from melograph.model.units import HOP, RATE_HZ, Floats, Ints

STEPS = 2  # frames here to one of a contour: 5 ms, where the paper has 2.9
WINDOW, FFT = 744, 2048  # the paper's 46 ms
LOWEST_HZ, BINS = 55.0, 600  # five octaves in steps of 10 cents
HARMONICS, DECAY, RANGE_DB = 20, 0.8, 40.0
PEAKS = 16  # kept for each frame
# The level that sounds as loud as 80 dB at 1 kHz, after Robinson's ReplayGain proposal.
_EQUAL_HZ = (600, 1000, 1500, 2000, 3000, 3700, 5000, 6000, 7000, 8000)
_EQUAL_DB = (77, 79, 79, 77, 72, 71, 74, 79, 84, 86)


def salience_peaks(
    sound: Sound, fmin_hz: float, fmax_hz: float, hop: int = HOP // STEPS
) -> tuple[Ints, Floats]:
    """Frames by `PEAKS` of bins and of their salience, strongest first; salience 0 for none."""
    count = -(-sound.frame_count * HOP // hop)
    bins, strengths = np.zeros((count, PEAKS), np.int16), np.zeros((count, PEAKS), np.float16)
    bin_hz = np.fft.rfftfreq(FFT, 1 / RATE_HZ)
    loudness = 10 ** ((71 - np.interp(bin_hz, _EQUAL_HZ, _EQUAL_DB)) / 20)
    loudness *= bin_hz**2 / np.hypot(bin_hz**2, 150**2)  # a second-order high pass at 150 Hz
    window = (np.hanning(WINDOW) * 4 / WINDOW).astype(np.float32)
    lowest, highest = np.rint(120 * np.log2(np.array([fmin_hz, fmax_hz]) / LOWEST_HZ)).astype(int)
    for first, stop in blocks(count, 1000):
        samples = sound.read(first * hop - WINDOW // 2, (stop - 1) * hop + WINDOW // 2)
        frames = np.lib.stride_tricks.sliding_window_view(samples, WINDOW)[::hop]
        spectra = magnitudes(frames, window, FFT) * loudness.astype(np.float32)
        precise = np.zeros((stop - first, PEAKS), np.float32)
        _strongest(harmonic_salience(spectra), lowest, highest, bins[first:stop], precise)
        strengths[first:stop] = precise
    return bins, strengths


def harmonic_salience(spectra: Floats) -> Floats:
    """Each spectral peak votes for the pitches of which it could be a harmonic (equation 1)."""
    salience = np.zeros((len(spectra), BINS), dtype=np.float32)
    below = 120 * np.log2(np.arange(1, HARMONICS + 1))
    weights = DECAY ** np.arange(HARMONICS)
    lobe = (np.cos(np.arange(-9, 10) * np.pi / 20) ** 2).astype(np.float32)
    votes = np.zeros(BINS + 18, dtype=np.float32)
    _vote(spectra, spectra.max(axis=1), below, weights, lobe, votes, salience)
    return salience


@kernel(fastmath=True)
def _vote(
    spectra: Floats,
    loudest: Floats,
    below: Floats,
    weights: Floats,
    lobe: Floats,
    votes: Floats,
    salience: Floats,
) -> None:
    for frame in range(len(spectra)):
        votes[:] = 0
        spectrum, floor = spectra[frame], max(loudest[frame] * 10 ** (-RANGE_DB / 20), 1e-6)
        for place in range(2, len(spectrum) - 1):
            before, top, after = spectrum[place - 1], spectrum[place], spectrum[place + 1]
            if top > floor and top > before and top >= after:
                shift = 0.5 * (before - after) / (before - 2 * top + after)
                pitch = 120 * np.log2((place + shift) * RATE_HZ / FFT / LOWEST_HZ) + 9.5
                for harmonic in range(HARMONICS):
                    if 0 <= pitch - below[harmonic] < len(votes):
                        votes[int(pitch - below[harmonic])] += top * weights[harmonic]
        row = salience[frame]
        for tap in range(19):
            weight, shifted = lobe[tap], votes[tap : tap + BINS]
            for place in range(BINS):
                row[place] += weight * shifted[place]


@kernel
def _strongest(salience: Floats, lowest: int, highest: int, bins: Ints, strengths: Floats) -> None:
    for frame, row in enumerate(salience):
        for place in range(max(lowest, 1), min(highest + 1, BINS - 1)):
            value = row[place]
            if value > strengths[frame, -1] and row[place - 1] < value >= row[place + 1]:
                rank = PEAKS - 1
                while rank and strengths[frame, rank - 1] < value:
                    strengths[frame, rank] = strengths[frame, rank - 1]
                    bins[frame, rank] = bins[frame, rank - 1]
                    rank -= 1
                strengths[frame, rank], bins[frame, rank] = value, place
