"""The spectrum of a synthetic voice."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melograph.model.units import Floats, Ints

_FORMANTS_HZ = np.array([(800, 1200, 2800), (480, 2000, 2800), (500, 900, 2800)])  # a, e, o


def vowel_gains(f0_hz: Floats, level: Floats, vowel: Ints, partials: int) -> Floats:
    """Frames by partials."""
    number = np.arange(1, partials + 1)
    formants_hz = gaussian_filter1d(_FORMANTS_HZ[vowel].astype(float), 5, axis=0)
    resonance = (
        1 / (1 + ((f0_hz[:, None, None] * number[:, None] - formants_hz[:, None]) / 150) ** 2)
    ).sum(axis=2)
    return 0.2 * level[:, None] * (0.15 + 2.2 * resonance) / number**1.4
