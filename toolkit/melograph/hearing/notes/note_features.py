"""What the note model hears. Nothing here depends on the key or on the recording level."""

from __future__ import annotations

from functools import cache

import numpy as np
from scipy.ndimage import maximum_filter1d, median_filter, uniform_filter1d

from melograph.model.sound import LEVEL_RMS, Sound
from melograph.model.units import RATE_HZ, Floats

BANDS = 48
FFT = 512
RANGE_DB = 70.0
HEARING = ("solo", "accompanied", "contour")  # what the model is told it listens to


@cache
def mel_bank() -> Floats:
    mel = np.linspace(np.log1p(50 / 700), np.log1p(7600 / 700), BANDS + 2)
    edge_hz = 700 * np.expm1(mel)
    bin_hz = np.fft.rfftfreq(FFT, 1 / RATE_HZ)
    bands = [np.interp(bin_hz, edge_hz[band : band + 3], [0, 1, 0]) for band in range(BANDS)]
    return np.array(bands, dtype=np.float32).T


def mel_power(sound: Sound, first: int, stop: int) -> Floats:
    """Power in each band, frames by `BANDS`, over 25 ms."""
    return sound.spectra(first, stop, 400, FFT) ** 2 @ mel_bank()


def note_features(
    midi: Floats, confidence: Floats, power: Floats | None, hearing: str
) -> tuple[Floats, Floats]:
    """The spectrum (frames by `BANDS`) and the line (frames by 16), both near -1 to 1."""
    count = len(midi)
    voiced = np.isfinite(midi)
    frame = np.arange(count)
    line = np.interp(frame, frame[voiced], midi[voiced]) if voiced.any() else np.zeros(count)

    def rise(reach: int) -> Floats:
        return line[np.minimum(frame + reach, count - 1)] - line[np.maximum(frame - reach, 0)]

    step = np.diff(line, prepend=line[0])
    moves = [
        step * 3,
        step * 0.5,
        rise(2),
        rise(4) * 0.5,
        rise(9) * 0.5,
        line - median_filter(line, 15, mode="nearest"),
        (line - median_filter(line, 41, mode="nearest")) * 0.7,
        # Averaged over one cycle, vibrato is flat and a change of note is not.
        np.gradient(uniform_filter1d(np.pad(line, 1, mode="edge"), 17))[1:-1] * 10,
    ]
    columns = [np.tanh(move) * voiced for move in moves]
    columns += [voiced, confidence if hearing == "solo" else voiced]
    columns += [np.full(count, hearing == name) for name in HEARING]
    if power is None:
        spectrum, levels = np.zeros((count, BANDS)), [np.zeros(count)] * 3
    else:
        level_db = 10 * np.log10(power.sum(axis=1) + 1e-9)
        peak_db = maximum_filter1d(level_db, 301)
        below_db = 10 * np.log10(power + 1e-12) - peak_db[:, None]
        spectrum = np.maximum(below_db, -RANGE_DB) / (RANGE_DB / 2) + 1
        levels = [
            np.maximum(level_db - peak_db, -60) / 20 + 1,
            np.tanh((level_db - maximum_filter1d(level_db, 21)) / 8),
            np.clip((peak_db - 20 * np.log10(LEVEL_RMS)) / 20, -2, 0),
        ]
    return spectrum.astype(np.float32), np.stack(columns + levels, axis=1).astype(np.float32)
