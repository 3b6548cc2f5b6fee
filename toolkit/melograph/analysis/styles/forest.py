"""A random forest as plain arrays: fitted by scikit-learn, saved and run without it."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.saved.arrays import open_saved, write_arrays
from melograph.model.units import Bools, Floats, Ints

FORMAT, VERSION = "melograph vocal classifier", 1
_ARRAYS = ("roots", "feature", "value", "right")


@dataclass(frozen=True)
class Forest:
    """All trees' nodes in a row, each followed by its left child."""

    names: tuple[str, ...]  # of the features
    roots: Ints
    feature: Ints  # -1 at a leaf
    value: Floats  # the threshold, or at a leaf the probability
    right: Ints  # how many nodes on the right child is

    def probability(self, rows: Floats) -> Floats:
        return vote(
            np.ascontiguousarray(rows, np.float32), self.roots, self.feature, self.value, self.right
        )

    def save(self, path: Path) -> None:
        index = {"format": FORMAT, "version": VERSION, "features": self.names}
        write_arrays(path, index, {name: getattr(self, name) for name in _ARRAYS})


def open_forest(path: Path, known: tuple[str, ...]) -> Forest:
    def build(index: dict[str, Any], arrays: dict[str, Any]) -> Forest:
        names = tuple(index["features"])
        roots, feature, right = (
            arrays[name].astype(np.int32).ravel() for name in ("roots", "feature", "right")
        )
        value, forks = arrays["value"].astype(np.float32).ravel(), np.flatnonzero(feature >= 0)
        # The compiled walk checks no index, so every one is checked here.
        reached = np.r_[roots, forks + right[forks]]
        if (
            names != known[: len(names)]
            or not len(feature) == len(right) == len(value)
            or feature.max() >= len(names)
            or (right[forks] < 2).any()
            or not 0 <= roots.min() <= reached.max() < len(feature)
            or not (abs(value[feature < 0] - 0.5) <= 0.5).all()
        ):
            raise ValueError("its trees do not hold together")
        return Forest(names, roots, feature, value, right)

    return open_saved(path, FORMAT, VERSION, build)


def fit_forest(rows: Floats, vocal: Bools, names: tuple[str, ...], **options: Any) -> Forest:
    """With weights inversely proportional to each class's frequency (section 3.3)."""
    from sklearn.ensemble import RandomForestClassifier

    usual = {"n_estimators": 80, "max_leaf_nodes": 600, "min_samples_leaf": 8, "max_features": 0.25}
    fitted = RandomForestClassifier(class_weight="balanced", random_state=0, **usual | options)
    nodes, roots = list[list[float]](), []

    def add(tree: Any, node: int) -> None:
        if tree.children_left[node] < 0:
            nodes.append([-1, tree.value[node, 0, 1] / tree.value[node].sum(), 0])
            return
        place = len(nodes)
        nodes.append([tree.feature[node], tree.threshold[node], 0])
        add(tree, tree.children_left[node])
        nodes[place][2] = len(nodes) - place
        add(tree, tree.children_right[node])

    for one in fitted.fit(rows, vocal).estimators_:
        roots.append(len(nodes))
        add(one.tree_, 0)
    feature, value, right = np.array(nodes).T
    return Forest(
        names,
        np.array(roots, np.int32),
        feature.astype(np.int32),
        value.astype(np.float32),
        right.astype(np.int32),
    )


@kernel
def vote(rows: Floats, roots: Ints, feature: Ints, value: Floats, right: Ints) -> Floats:
    total = np.zeros(len(rows))
    for root in roots:
        for number, row in enumerate(rows):
            node = root
            while feature[node] >= 0:
                node += 1 if row[feature[node]] <= value[node] else right[node]
            total[number] += value[node]
    return total / len(roots)
