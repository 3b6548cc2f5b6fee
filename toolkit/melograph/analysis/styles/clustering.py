"""Clusters of recordings, whether they are more than chance would give, and their map."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.random import Generator
from scipy.spatial.distance import cdist
from threadpoolctl import threadpool_limits

from melograph.model.units import Floats, Ints

FEWEST = 6  # recordings
MOST_CLUSTERS = 12
DRAWS, RESAMPLES, TESTED = 39, 30, 300


@dataclass(frozen=True)
class Clusters:
    labels: Ints  # 0 is the largest
    centres: Floats
    silhouette: float


def _k_means(vectors: Floats, count: int, seed: int, starts: int) -> Ints:
    from sklearn.cluster import KMeans

    count = min(count, len(np.unique(vectors.round(9), axis=0)))
    return KMeans(count, n_init=starts, random_state=seed).fit_predict(vectors)


def silhouette(distances: Floats, labels: Ints) -> float:
    members = np.unique(labels) == labels[:, None]
    if members.shape[1] < 2:
        return 0.0
    sizes, sums = members.sum(axis=0), distances @ members.astype(distances.dtype)
    peers = (members @ sizes) - 1
    inside, outside = (
        sums[members] / np.maximum(peers, 1),
        np.where(members, np.inf, sums / sizes).min(axis=1),
    )
    return float(np.mean((peers > 0) * (outside - inside) / (np.maximum(inside, outside) + 1e-12)))


def cluster(vectors: Floats, count: int | None, seed: int, starts: int = 10) -> Clusters:
    """Without a `count`, the silhouette chooses (section 3.5)."""
    counts = [count] if count else range(2, max(min(MOST_CLUSTERS, len(vectors) // 3), 2) + 1)
    some = np.random.default_rng(seed).permutation(len(vectors))[:3000]
    distances = cdist(vectors[some], vectors[some]).astype(np.float32)
    tried = [_k_means(vectors, one, seed, starts) for one in counts]
    scores = [silhouette(distances, labels[some]) for labels in tried]
    labels = tried[int(np.argmax(scores))]
    _, firsts, labels, sizes = np.unique(
        labels, return_index=True, return_inverse=True, return_counts=True
    )
    labels = np.argsort(np.lexsort((firsts, -sizes)))[labels]
    centres = np.array([vectors[labels == one].mean(axis=0) for one in range(len(sizes))])
    return Clusters(labels, centres, max(scores))


def chance_of(vectors: Floats, count: int | None, rng: Generator) -> float:
    """How often one cloud of the same spread, without any gap, would cluster as well.

    The cloud is even along each principal axis, which of all one-humped shapes splits best.
    """
    some = vectors[rng.permutation(len(vectors))[:TESTED]]
    spreads = np.linalg.svd(some - some.mean(axis=0), compute_uv=False)
    found, as_good = cluster(some, count, 0, 2).silhouette, 0
    for _ in range(DRAWS):
        cloud = rng.uniform(-1, 1, (len(some), len(spreads)))
        cloud = np.linalg.qr(cloud - cloud.mean(axis=0))[0] * spreads
        as_good += cluster(cloud, count, 0, 2).silhouette >= found
    return (as_good + 1) / (DRAWS + 1)


def stabilities(vectors: Floats, found: Clusters, rng: Generator) -> Floats:
    """Each cluster's mean Jaccard likeness to its best match in a bootstrap sample's clusters."""
    count, likeness = len(found.centres), []
    for _ in range(RESAMPLES):
        drawn = rng.integers(len(vectors), size=len(vectors))
        again = _k_means(vectors[drawn], count, 0, 3)
        distinct = np.unique(drawn, return_index=True)[1]
        shared = np.zeros((count, count))
        np.add.at(shared, (found.labels[drawn[distinct]], again[distinct]), 1)
        either = shared.sum(axis=0) + shared.sum(axis=1, keepdims=True) - shared
        likeness.append((shared / np.maximum(either, 1)).max(axis=1))
    return np.mean(likeness, axis=0)


def nearest(vectors: Floats, among: Floats | None, count: int) -> tuple[Ints, Floats]:
    """Indices and distances, nearest first. Without `among`, each one's others."""
    from scipy.spatial import KDTree

    count = min(count, len(vectors) - 1 if among is None else len(among))
    distances, indices = KDTree(vectors if among is None else among).query(
        vectors, range(1, count + 1 + (among is None))
    )
    if among is None:  # among duplicates, itself need not come first
        others = np.argsort(indices == np.arange(len(vectors))[:, None], axis=1, kind="stable")[
            :, :count
        ]
        distances, indices = (
            np.take_along_axis(one, others, axis=1) for one in (distances, indices)
        )
    return indices, distances


def tsne_map(vectors: Floats, seed: int) -> Floats:
    from sklearn.manifold import TSNE

    if not np.ptp(vectors, axis=0).max() > 1e-9:
        return np.zeros((len(vectors), 2))
    perplexity = min(30, (len(vectors) - 1) / 3)
    rate = max(
        len(vectors) / 48, min(len(vectors) / 2, 50)
    )  # the usual floor throws a few points apart
    steps = 1000 if len(vectors) < 500 else 500
    mapper = TSNE(
        perplexity=perplexity, learning_rate=rate, max_iter=steps, angle=0.7, random_state=seed
    )
    with threadpool_limits(1, "openmp"):  # which each thread must set for itself
        places = mapper.fit_transform(vectors).astype(float)
    return (places - places.mean(axis=0)) / abs(places - places.mean(axis=0)).max()
