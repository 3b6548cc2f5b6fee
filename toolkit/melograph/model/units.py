"""Units and array types. Pitch is a fractional MIDI number at A4 = 440 Hz."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.integer[Any]]
Bools = NDArray[np.bool_]

HOP_S = 0.01
RATE_HZ = 16000  # sound is analysed at this rate
HOP = 160  # samples in HOP_S


def hz_to_midi(f0_hz: ArrayLike) -> Floats:
    """NaN where the frequency is not positive."""
    hz = np.asarray(f0_hz, dtype=float)
    return 69 + 12 * np.log2(np.where(hz > 0, hz, np.nan) / 440)


def midi_to_hz(midi: ArrayLike) -> Floats:
    return 440 * 2 ** ((np.asarray(midi, dtype=float) - 69) / 12)


def runs(mask: Bools) -> Ints:
    """The (start, stop) of each stretch of True, one a row."""
    return np.flatnonzero(np.diff(mask, prepend=False, append=False)).reshape(-1, 2)
