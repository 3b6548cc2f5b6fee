"""Sound made longer or shorter at the same pitch, by overlapping pieces that fit (WSOLA)."""

from __future__ import annotations

import numpy as np

from melograph.model.units import Floats
from melograph.render.filters import convolved

PIECE_S, REACH_S = 0.046, 0.012


def stretched(samples: Floats, length: int, rate_hz: int) -> Floats:
    """Exactly `length` samples. The input is taken for a loop, so the result loops too."""
    if length == len(samples):
        return samples
    count = max(round(2 * length / (PIECE_S * rate_hz)), 2)
    centres, reach = (
        np.rint(np.arange(-1, count + 1) * length / count).astype(int),
        REACH_S * rate_hz,
    )
    result, source = np.zeros(length, dtype=np.float32), 0
    for before, centre, after in np.lib.stride_tricks.sliding_window_view(centres, 3):
        piece = np.arange(before - centre, after - centre)
        if centre:
            follows = samples.take(source + centre - before + piece, mode="wrap")
            first = round(centre * len(samples) / length - reach)
            near = samples.take(
                first + piece[0] + np.arange(len(piece) + 2 * int(reach)), mode="wrap"
            )
            source = first + int(
                convolved(near, follows[::-1])[len(piece) - 1 : len(near)].argmax()
            )
        window = np.sin(np.interp(piece, (piece[0], 0, piece[-1] + 1), (0, np.pi / 2, np.pi))) ** 2
        np.add.at(
            result, (centre + piece) % length, window * samples.take(source + piece, mode="wrap")
        )
    return result
