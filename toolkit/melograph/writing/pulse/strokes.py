"""A drum or a clap that marks the beat, however freely the melody goes over it."""

from __future__ import annotations

import numpy as np
from scipy.ndimage import maximum_filter1d, uniform_filter1d

from melograph.model.transcription import CHROMA_HOP_S
from melograph.model.units import Floats
from melograph.writing.pulse.evidence import Evidence

STROKE = 4.0  # times the mean force of attack around it
ON_S, REACH_S = 0.06, 0.11  # a pulse this near a stroke is on it; and is drawn to it
AROUND_S = 4.0  # to either side


def strokes_between(sound: Evidence, start_s: float, end_s: float) -> Floats:
    first, stop = (
        max(round((at_s - sound.start_s) / CHROMA_HOP_S), 0) for at_s in (start_s, end_s)
    )
    force = sound.attacks[first:stop].astype(float)
    if not len(force):
        return force
    struck = (force == maximum_filter1d(force, 11)) & (
        force > STROKE * uniform_filter1d(force, 101)
    )
    return sound.start_s + (first + np.flatnonzero(struck)) * CHROMA_HOP_S


def _nearest(times_s: Floats, others_s: Floats) -> Floats:
    return others_s[np.searchsorted((others_s[1:] + others_s[:-1]) / 2, times_s)]


def shares_met(grid_s: Floats, strokes_s: Floats, times_s: Floats) -> Floats:
    """Around each time: the share of the pulses that are struck, and of the strokes on a pulse."""
    shares = []
    for own_s, others_s in ((grid_s, strokes_s), (strokes_s, grid_s)):
        around = abs(own_s - times_s[:, None]) < AROUND_S
        met = abs(_nearest(own_s, others_s) - own_s) < ON_S
        shares.append((around & met).sum(axis=1) / np.maximum(around.sum(axis=1), 4))
    return np.array(shares)


def on_strokes(sound: Evidence | None, grid_s: Floats) -> Floats:
    """Where nearly every pulse has a stroke, the pulse is on it."""
    strokes_s = strokes_between(sound, grid_s[0] - 1, grid_s[-1] + 1) if sound else grid_s[:0]
    if min(len(grid_s), len(strokes_s)) < 8:
        return grid_s
    nearest_s = _nearest(grid_s, strokes_s)
    struck = abs(nearest_s - grid_s) < min(REACH_S, 0.2 * float(np.median(np.diff(grid_s))))
    return np.where(struck & (uniform_filter1d(struck * 1.0, 15) > 0.7), nearest_s, grid_s)
