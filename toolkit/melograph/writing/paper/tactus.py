"""The tactus of Roig et al. (2013, section 5): the commonest interval, refined on a grid."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import gaussian_filter1d

from melograph.model.units import Floats

BIN_S = 0.01
GRID_SPAN_S = 30.0  # the paper's length of input; no fixed grid holds for much longer


def tactus_s(onset_s: Floats) -> float | None:
    """None where there are too few onsets to tell."""
    intervals_s = np.diff(onset_s)
    intervals_s = intervals_s[(intervals_s > 0.08) & (intervals_s < 3)]
    if len(intervals_s) < 2:
        return None
    histogram = np.bincount(np.rint(intervals_s / BIN_S).astype(int), minlength=310)
    commonest_s = BIN_S * gaussian_filter1d(histogram.astype(float), 1.5).argmax()
    since_s = onset_s - onset_s[0]
    since_s = since_s[since_s <= max(GRID_SPAN_S, since_s[2])]
    candidates_s = commonest_s * np.linspace(0.75, 1.25, 2001)[:, None]
    # Equation 2 with an absolute value, and in pulses: in seconds a finer grid always gains.
    error = abs((since_s / candidates_s + 0.5) % 1 - 0.5).sum(axis=1)
    return float(candidates_s[error.argmin(), 0])
