"""Changes of pitch inside one syllable or bow, found as the best fitting staircase."""

from __future__ import annotations

import numpy as np
from numba import njit

from melograph.model.units import Floats, Ints

LEVELS_PER_SEMITONE = 4
FARTHEST = 2.0  # semitones; beyond it, a frame is simply elsewhere


def pitch_changes(midi: Floats, cost: Floats) -> Ints:
    """The frames at which a step gains more, in semitone frames, than its `cost` there."""
    levels = np.unique(np.rint(midi[np.isfinite(midi)] * LEVELS_PER_SEMITONE))
    if len(levels) < 2:
        return np.zeros(0, dtype=np.int64)
    return _staircase(midi, cost, levels / LEVELS_PER_SEMITONE)


@njit(cache=True)
def _staircase(midi: Floats, cost: Floats, levels: Floats) -> Ints:
    total = np.zeros(len(levels))
    began = np.zeros(len(levels), dtype=np.int64)
    best_began = np.zeros(len(midi) + 1, dtype=np.int64)  # of the best last step before a frame
    for frame in range(len(midi)):
        stepped = total.min() + cost[frame]
        for level in range(len(levels)):
            if stepped < total[level]:
                total[level], began[level] = stepped, frame
            if np.isfinite(midi[frame]):
                total[level] += min(abs(midi[frame] - levels[level]), FARTHEST)
        best_began[frame + 1] = began[total.argmin()]
    cuts = []
    frame = best_began[-1]
    while frame > 0:
        cuts.append(frame)
        frame = best_began[frame]
    return np.array(cuts[::-1], dtype=np.int64)
