"""Tiles of a spectrogram on the pitch axis. Each costs the same, however much time it covers."""

from __future__ import annotations

import numpy as np
from scipy.fft import rfft
from scipy.ndimage import gaussian_filter1d

from melograph.model.sound import Sound
from melograph.model.units import HOP_S, hz_to_midi

COLUMNS, ROWS_A_SEMITONE, LOW_MIDI, HIGH_MIDI = 256, 5, 24, 114
ROWS = ROWS_A_SEMITONE * (HIGH_MIDI - LOW_MIDI)
TILES = {"columns": COLUMNS, "rows": ROWS, "low_midi": LOW_MIDI, "high_midi": HIGH_MIDI}
WINDOW_S = 0.064
FAINTEST_DB, LOUDEST_DB = -62.0, -20.0  # of a partial, in a sound at the standard level


def tile(sound: Sound, level: int, number: int) -> bytes:
    """Strengths from 0 to 255, row by row from the top. Columns are 10 ms · 2^level apart.

    Each bin's energy is moved to its instantaneous frequency. Otherwise a low voice's partials
    would be several semitones wide.
    """
    size = round(WINDOW_S * sound.rate_hz)
    time_s = (number * COLUMNS + np.arange(COLUMNS)) * HOP_S * 2**level
    firsts = np.rint((time_s - sound.start_s) * sound.rate_hz).astype(int) - size // 2
    frames = np.array([sound.read(first, first + size + 1) for first in firsts.tolist()])
    window = np.hanning(size + 1)[:-1].astype(np.float32) * np.float32(4 / size)
    now, later = rfft(frames[:, :-1] * window), rfft(frames[:, 1:] * window)
    midi = hz_to_midi(np.angle(later * now.conj()) * sound.rate_hz / (2 * np.pi))
    shown = (midi > LOW_MIDI) & (midi < HIGH_MIDI)
    rows = ((HIGH_MIDI - midi[shown]) * ROWS_A_SEMITONE).astype(int)
    cells = rows * COLUMNS + np.nonzero(shown)[0]
    power = np.bincount(cells, abs(now[shown]) ** 2, ROWS * COLUMNS).reshape(ROWS, COLUMNS)
    level_db = 10 * np.log10(gaussian_filter1d(power.astype(float), 1.2, axis=0) + 1e-12)
    strength = np.interp(level_db, (FAINTEST_DB, LOUDEST_DB), (0, 255))
    return strength.astype(np.uint8).tobytes()
