"""How well a grouping agrees with a column of the corpus table, by a permutation test."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from numpy.random import Generator

from melograph.model.units import Floats, Ints

PERMUTATIONS = 4999
STABLE = 0.6  # Hennig (2007): under this, a group is not to be trusted
STRONG = 0.5  # an agreement that would count, if there were enough recordings
MOST_CATEGORIES = 8  # a column of more different numbers than this is a quantity
Column = tuple[list[str], Floats]  # each recording's cell, and the same as a number or NaN


def agreement(
    column: str,
    cells: Sequence[str],
    numbers: Floats,
    labels: Ints,
    neighbour: Ints,
    rng: Generator,
) -> dict[str, Any]:
    """`numbers` is the cells as numbers, or NaN. Blanks, and words among numbers, are left out."""
    from sklearn.metrics import adjusted_mutual_info_score

    known = np.array([bool(cell) for cell in cells])
    if np.isfinite(numbers).sum() >= 0.8 * known.sum():  # the rest are NA, or the like
        known &= np.isfinite(numbers)
    codes, own = np.unique(np.array(cells), return_inverse=True)[1], labels[known]
    distinct = len(set(codes[known]))
    record: dict[str, Any] = {"column": column, "recordings": int(known.sum())}
    record |= dict.fromkeys(
        ("measure", "value", "p", "same_as_neighbour", "by_chance", "neighbour_p")
    )
    if distinct < 2 or len(set(own)) < 2:
        return record

    def chance(statistic: Callable[[Any], float], values: Any) -> float:
        found = statistic(values) - 1e-9
        as_good = sum(statistic(rng.permutation(values)) >= found for _ in range(PERMUTATIONS))
        return round((as_good + 1) / (PERMUTATIONS + 1), 4)

    if distinct > MOST_CATEGORIES and np.isfinite(numbers[known]).all():
        centred, sizes = numbers[known] - numbers[known].mean(), np.maximum(np.bincount(own), 1)

        def explained(values: Floats) -> float:
            return float(np.sum(np.bincount(own, values) ** 2 / sizes) / (values @ values))

        return record | {
            "measure": "variance explained",
            "value": round(explained(centred), 3),
            "p": chance(explained, centred),
        }

    def information(groups: Ints) -> float:
        counts = np.unique(groups * (labels.max() + 1) + own, return_counts=True)[1]
        return float(counts @ np.log(counts))  # the rest of it is constant

    groups, place = codes[known], np.cumsum(known) - 1
    pairs = np.c_[place, place[neighbour]][known & known[neighbour]].T
    record |= {
        "measure": "adjusted mutual information",
        "value": round(float(adjusted_mutual_info_score(groups, own)), 3) + 0.0,
        "p": chance(information, groups),
    }
    if pairs.size:

        def same(groups: Ints) -> float:
            return float(np.mean(groups[pairs[0]] == groups[pairs[1]]))

        sizes = np.bincount(groups)
        record |= {
            "same_as_neighbour": round(same(groups), 3),
            "by_chance": round(float(sizes @ (sizes - 1) / (len(groups) * (len(groups) - 1))), 3),
            "neighbour_p": chance(same, groups),
        }
    return record


def agreement_text(record: dict[str, Any], groups: str = "clusters") -> str:
    if record["p"] is None:
        return f"Too few different values of {record['column']} to test."
    figures = f"({record['measure']} {record['value']:.2f}, p = {record['p']:g})"
    if record["p"] <= 0.05:
        return f"The {groups} agree with {record['column']} beyond chance {figures}."
    if record["value"] >= STRONG:
        return f"The {groups} agree with {record['column']}, but so few might by chance {figures}."
    return f"The {groups} show no agreement with {record['column']} beyond chance {figures}."
