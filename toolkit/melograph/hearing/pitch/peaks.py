"""The peaks of a curve, as `scipy.signal.find_peaks` gives them. That takes 0.6 s to import."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Bools, Floats, Ints


def peaks_of(
    curve: Floats,
    *,
    prominence: float,
    height: float = -np.inf,
    distance: int = 1,
    reach: int | None = None,
) -> Ints:
    """Of two within `distance`, the higher stays. A peak must have its `prominence` within `reach`
    to either side."""
    curve = np.array(curve, dtype=float)
    moves = np.flatnonzero(curve[1:] != curve[:-1])
    tops = (curve[moves + 1] > curve[moves])[:-1] & (curve[moves + 1] < curve[moves])[1:]
    peaks = (moves[:-1][tops] + 1 + moves[1:][tops]) // 2
    peaks = peaks[curve[peaks] >= height]
    kept, rising = np.ones(len(peaks), dtype=bool), np.argsort(curve[peaks])
    _sift(curve, peaks, rising, distance, float(prominence), reach or len(curve), kept)
    return peaks[kept]


@kernel
def _sift(
    curve: Floats, peaks: Ints, rising: Ints, distance: int, least: float, reach: int, kept: Bools
) -> None:
    for rank in range(len(peaks) - 1, -1, -1):
        one = rising[rank]
        if not kept[one]:
            continue
        peak = peaks[one]
        for way in (-1, 1):
            other = one + way
            while 0 <= other < len(peaks) and abs(peaks[other] - peak) < distance:
                kept[other] = False
                other += way
            place = peak
            while curve[peak] - curve[place] < least:
                place += way
                if not (
                    0 <= place < len(curve)
                    and abs(place - peak) <= reach
                    and curve[place] <= curve[peak]
                ):
                    kept[one] = False
                    break
