"""What the melody model hears: log-frequency spectra at two window lengths."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.ndimage import uniform_filter1d
from scipy.sparse import csr_array

from melograph.model.sound import Sound
from melograph.model.units import RATE_HZ, Floats, midi_to_hz

STEP = 2  # contour frames to one of the model's
LOWEST_MIDI = 35  # 62 Hz
PITCHES = 128  # in quarter tones, up to 2,420 Hz
PITCH_MIDI = LOWEST_MIDI + np.arange(PITCHES) / 2
BELOW = 48  # the spectrum, in eighth tones, starts an octave under the lowest pitch
BINS = 384
WINDOWS = (1536, 512)  # a long one parts the voice from chords; a short one follows vibrato


@cache
def _bank(fft: int) -> csr_array:
    centre = midi_to_hz(LOWEST_MIDI + (np.arange(BINS) - BELOW) / 4) * fft / RATE_HZ
    reach = np.maximum(centre * (2 ** (1 / 48) - 1), 1)
    weights = np.maximum(1 - abs(np.arange(fft // 2 + 1) - centre[:, None]) / reach[:, None], 0)
    return csr_array((weights / np.sqrt(reach)[:, None]).astype(np.float32))


def melody_features(sound: Sound, first: int, stop: int) -> Floats:
    """Every `STEP`-th frame from first to stop, by window, by `BINS`, against the local level."""
    spectra = np.stack(
        [
            (_bank(fft) @ sound.spectra(first, stop, size, fft, STEP).T).T
            for size, fft in zip(WINDOWS, (3072, 1024), strict=True)
        ],
        axis=1,
    )
    power = uniform_filter1d((spectra[:, 0] ** 2).mean(axis=1, dtype=float), 151)
    # The floor keeps the hiss of a pause from being raised to the level of music.
    level = np.sqrt(np.maximum(power, 0) + 1e-6).astype(np.float32)
    return np.log1p(spectra * (12 / level)[:, None, None]) * np.float32(0.4)
