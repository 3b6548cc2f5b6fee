"""The closest pairs of windows within a recording (section II-B)."""

from __future__ import annotations

import numpy as np

from melograph.analysis.mining.collection import GAP, Collection
from melograph.analysis.mining.series import Series
from melograph.analysis.mining.tasks import Search
from melograph.analysis.mining.windows import LENGTH
from melograph.model.units import Floats

FIRST_RADIUS = LENGTH * 30.0**2  # 30 cents at every sample; only the speed depends on it
LAST_RADIUS = LENGTH * 10_000.0**2  # wider than any melody
CATEGORY_DEVIATIONS = 1.5  # the paper's


def seed_pairs(series: Series, moving_share: float, count: int) -> Floats:
    """Rows of two starts and their distance, the closest first. No two windows overlap.

    Each window's nearest is sought within a radius, which widens only when no pair is left in it.
    """
    alone = Collection([series])
    free = alone.wanted(moving_share)
    places, radius, pairs = np.flatnonzero(free), FIRST_RADIUS, list[tuple[int, int, float]]()
    distance, nearest = np.zeros(len(places)), np.zeros(len(places), dtype=int)
    stale = np.ones(len(places), dtype=bool)
    while len(pairs) < count and free.any() and radius < LAST_RADIUS:
        if stale.any():
            radii = np.full(stale.sum(), radius)
            best, _ = Search(keep=1).task(alone.index(free), places[stale], radii)
            distance[stale], nearest[stale] = best.distance[:, 0], best.place[:, 0]
        paired = free[places] & (nearest >= 0)
        if not paired.any():
            radius, stale = 2 * radius, free[places]
            continue
        closest = np.flatnonzero(paired)[distance[paired].argmin()]
        pairs.append((places[closest] - GAP, nearest[closest] - GAP, distance[closest]))
        for place in (places[closest], nearest[closest]):
            free[place - LENGTH + 1 : place + LENGTH] = False
        stale = free[places] & paired & ~free[nearest]
    return np.array(pairs).reshape(-1, 3)


def seed_categories(distances: Floats) -> list[str]:
    """S1 to S3, parted on either side of the mean. We take logarithms first: the distances
    are so skewed that nothing would lie below."""
    logs = np.log(distances + 1)
    if not len(logs):
        return []
    margin = CATEGORY_DEVIATIONS * logs.std()
    low, high = logs.mean() - margin, logs.mean() + margin
    return ["S1" if value < low else "S2" if value <= high else "S3" for value in logs]
