"""Matches ranked again, with stricter steps and one of four costs (section II-D)."""

from __future__ import annotations

import numpy as np

from melograph.analysis.mining.collection import COMBINATIONS, queries_at
from melograph.analysis.mining.windows import BAND, LENGTH
from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints


@kernel
def local_cost(cents: float, kind: int) -> float:
    """d1 to d4 of equation 1, with its numbers: 25 cents are free, and d4 steepens after 100."""
    if kind <= 2:
        return cents if kind == 1 else cents * cents
    if kind == 4 and cents > 100:
        return (cents - 99.555) ** 1.5 + 74.7
    return max(cents - 25, 0.0)


def strict_distances(queries: Floats, windows: Floats, kind: int) -> Floats:
    """For each window, the least DTW from any query, with steps (1, 1), (1, 2) and (2, 1)."""
    least = np.full(len(windows), np.inf)
    _warp(queries, windows, kind, np.full((LENGTH + 2, LENGTH + 2), np.inf), least)
    return least


@kernel
def _warp(queries: Floats, windows: Floats, kind: int, total: Floats, least: Floats) -> None:
    for number in range(len(windows)):
        for version in range(len(queries)):
            query, window = queries[version], windows[number]
            total[2, 2] = local_cost(abs(query[0] - window[0]), kind)
            for i in range(1, LENGTH):
                row, above, two_above = total[i + 2], total[i + 1], total[i]
                for j in range(max(i - BAND, 1), min(i + BAND + 1, LENGTH)):
                    before = min(above[j + 1], above[j], two_above[j + 1])
                    row[j + 2] = before + local_cost(abs(query[i] - window[j]), kind)
            least[number] = min(least[number], total[-1, -1])


def without_shifts(places: Ints) -> Ints:
    """Of windows that overlap, only the first in the list."""
    kept: list[int] = []
    for place in places[places >= 0].tolist():
        if all(abs(place - other) >= LENGTH for other in kept):
            kept.append(place)
    return np.array(kept, dtype=int)


def refined(cents: Floats, seed: int, places: Ints, kind: int, shifts: tuple[float, ...]) -> Floats:
    """The distance of each window from the seed, at the best combination of scales."""
    distances = []
    for scale, versions in COMBINATIONS.items():
        queries = queries_at(cents, np.array([seed]), versions, np.array(shifts))[0]
        windows = queries_at(cents, places, (scale,), np.zeros(1))[:, 0].copy()
        distances.append(strict_distances(queries, windows, kind))
    return np.min(distances, axis=0)
