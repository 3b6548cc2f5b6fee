"""Recordings compared: clusters, a map, neighbours, and tests of them."""

from __future__ import annotations

from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from melograph.analysis.styles import clustering, words
from melograph.analysis.styles.atlas import Atlas
from melograph.analysis.styles.dictionary import learn_dictionary, unit
from melograph.analysis.styles.portrait import DURATION, OFFSET, ONSET, Sketch, StyleMethod
from melograph.likeness.agreement import STABLE, Column, agreement, agreement_text
from melograph.model.found.style import StyleCluster, StyleMap
from melograph.model.machine.cores import one_blas_thread
from melograph.model.units import Floats, Ints

NEIGHBOURS, TYPICAL = 5, 3


@dataclass(frozen=True)
class Compared:
    result: StyleMap
    atlas: Atlas | None
    placed: bool = False  # on an atlas that was saved before


def compare(
    sketches: Sequence[Sketch], method: StyleMethod, columns: dict[str, Column], saved: Atlas | None
) -> Compared:
    """Cluster the recordings (Panteli et al. 2017), or place them on a `saved` map."""
    entering = [number for number, one in enumerate(sketches) if len(one.features)]
    styles, some = [one.style for one in sketches], [sketches[number] for number in entering]
    needed = 1 if saved else max(clustering.FEWEST, (method.clusters or 0) + 1)
    if len(some) < needed:
        note = (
            f"Too few recordings to {'place' if saved else 'cluster'}: {len(some)} with singing, "
            f"where it takes {needed}. The measures are given."
        )
        return Compared(
            StyleMap(
                recordings=tuple(styles), clusters=(), note=note, structure=None, agreement=()
            ),
            None,
        )
    import sklearn.cluster  # so that its threads are limited too
    import sklearn.manifold  # noqa: F401

    rng = np.random.default_rng(method.seed)
    # Sums in another order would give another map.
    with one_blas_thread(), threadpool_limits(1, "openmp"):
        atlas = saved or _survey(some, method, rng)
        vectors = atlas.dictionary.vectors(some) if saved else atlas.vectors
        near, distances = clustering.nearest(vectors, saved.vectors if saved else None, NEIGHBOURS)
        labels = cdist(vectors, atlas.centres).argmin(axis=1) if saved else atlas.labels
        places = _between(atlas, near, distances) if saved else atlas.places
        clusters = tuple(
            _cluster(one, atlas, some, vectors, labels) for one in range(len(atlas.centres))
        )
    for row, number in enumerate(entering):
        neighbours = (
            {"input": atlas.names[other], "distance": round(distance, 3)}
            for other, distance in zip(near[row], distances[row].tolist(), strict=True)
        )
        styles[number] = replace(
            styles[number],
            cluster=int(labels[row]) + 1,
            position=tuple(places[row].round(4).tolist()),
            neighbours=tuple(neighbours),
        )
    peer = clustering.nearest(vectors, None, 1)[0][:, 0] if len(some) > 1 else np.zeros(1, int)
    tests = tuple(
        agreement(name, [cells[one] for one in entering], numbers[entering], labels, peer, rng)
        for name, (cells, numbers) in columns.items()
    )
    notes = [words.verdict(atlas.structure, len(clusters)), *map(agreement_text, tests)]
    by_source = agreement(
        "source", [one.source for one in some], np.full(len(some), np.nan), labels, peer, rng
    )
    if by_source["p"] is not None and by_source["p"] <= 0.01 and by_source["value"] > 0.2:
        notes.append(
            "Take care: the clusters also follow whether a recording is solo or accompanied."
        )
    if saved:
        usual = clustering.nearest(saved.vectors, None, 1)[1].max()
        far = [
            one.style.input for one, away in zip(some, distances[:, 0], strict=True) if away > usual
        ]
        notes.insert(0, f"Placed on a saved map of {len(saved.names)} recordings.")
        notes += [f"Unlike anything on that map, so placed only roughly: {', '.join(far)}."] * bool(
            far
        )
    result = StyleMap(
        recordings=tuple(styles),
        clusters=clusters,
        note=" ".join(notes),
        structure=atlas.structure,
        agreement=tests,
    )
    return Compared(result, atlas, saved is not None)


def _survey(sketches: Sequence[Sketch], method: StyleMethod, rng: np.random.Generator) -> Atlas:
    dictionary = learn_dictionary(sketches, method)
    vectors, styles = dictionary.vectors(sketches), [one.style for one in sketches]
    with ThreadPoolExecutor(1) as beside:
        places = beside.submit(clustering.tsne_map, vectors, method.seed)
        found = clustering.cluster(vectors, method.clusters, method.seed)
        stabilities = clustering.stabilities(vectors, found, rng)
        p = clustering.chance_of(vectors, method.clusters, rng) if len(found.centres) > 1 else 1.0
    stability = round(float(stabilities.mean()), 3)
    # One odd recording against all the rest is no structure.
    real = p <= 0.05 and stability >= STABLE and np.sum(found.labels == 1) > 1
    return Atlas(
        dictionary=dictionary,
        names=[one.input for one in styles],
        vectors=vectors,
        labels=found.labels,
        centres=found.centres,
        places=places.result(),
        descriptions=[
            words.description(styles, found.labels == one) for one in range(len(found.centres))
        ],
        stabilities=stabilities.round(3).tolist(),
        structure={
            "real": bool(real),
            "silhouette": round(found.silhouette, 3),
            "p": p,
            "stability": stability,
        },
    )


def _between(atlas: Atlas, near: Ints, distances: Floats) -> Floats:
    """t-SNE has no place for a new point, so it goes among its neighbours."""
    weights = (distances + 1e-4) ** -4.0
    return np.einsum("nk,nkd->nd", weights / weights.sum(axis=1, keepdims=True), atlas.places[near])


def _cluster(
    label: int, atlas: Atlas, sketches: Sequence[Sketch], vectors: Floats, labels: Ints
) -> StyleCluster:
    members = np.flatnonzero(labels == label)
    members = members[
        np.argsort(cdist(vectors[members], atlas.centres[[label]])[:, 0], kind="stable")
    ]
    central = [sketches[one] for one in members[: 10 * TYPICAL]]
    white = [atlas.dictionary.whitened(one.features) for one in central]
    typical: list[tuple[float, dict[str, Any]]] = []
    direction = unit(np.mean([unit(rows).mean(axis=0) for rows in white], axis=0)) if white else 0
    for sketch, rows in zip(central[: max(len(central) // 2, TYPICAL)], white, strict=False):
        # Most like what marks the cluster, and long enough to hear.
        scores = unit(rows) @ direction + np.minimum(sketch.features[:, DURATION], 0.5) * 4
        start_s, end_s = sketch.features[scores.argmax(), [ONSET, OFFSET]].tolist()
        typical.append(
            (
                -scores.max(),
                {
                    "input": sketch.style.input,
                    "start_s": round(start_s, 2),
                    "end_s": round(end_s, 2),
                },
            )
        )
    return StyleCluster(
        id=label + 1,
        description=atlas.descriptions[label],
        inputs=tuple(sketches[one].style.input for one in members.tolist()),
        stability=atlas.stabilities[label],
        typical=tuple(record for _, record in sorted(typical, key=lambda pair: pair[0])[:TYPICAL]),
    )
