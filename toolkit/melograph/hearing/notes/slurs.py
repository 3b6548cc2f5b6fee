"""Changes of pitch inside one syllable or bow, found as the best fitting staircase."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

LEVELS_PER_SEMITONE = 4
FARTHEST = 2.0  # semitones; beyond it, a frame is simply elsewhere


def pitch_changes(midi: Floats, cost: Floats) -> Ints:
    """The frames at which a step gains more, in semitone frames, than its `cost` there."""
    levels = np.unique(np.rint(midi[np.isfinite(midi)] * LEVELS_PER_SEMITONE))
    if len(levels) < 2:
        return np.zeros(0, dtype=np.int64)
    total, began = np.zeros(len(levels)), np.zeros(len(levels), dtype=np.int64)
    best_began = np.zeros(len(midi) + 1, dtype=np.int64)  # of the best last step before a frame
    _staircase(midi, cost, levels / LEVELS_PER_SEMITONE, total, began, best_began)
    cuts = [best_began[-1]]
    while cuts[-1] > 0:
        cuts.append(best_began[cuts[-1]])
    return np.array(cuts[-2::-1], dtype=np.int64)


@kernel
def _staircase(
    midi: Floats, cost: Floats, levels: Floats, total: Floats, began: Ints, best_began: Ints
) -> None:
    least = 0.0
    for frame in range(len(midi)):
        stepped, least = least + cost[frame], np.inf
        for level in range(len(levels)):
            if stepped < total[level]:
                total[level], began[level] = stepped, frame
            if np.isfinite(midi[frame]):
                total[level] += min(abs(midi[frame] - levels[level]), FARTHEST)
            if total[level] < least:
                least, best_began[frame + 1] = total[level], began[level]
