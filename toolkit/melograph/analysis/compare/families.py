"""The tree of a corpus, the families that are its close branches, and how well they hold."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.cluster.hierarchy import fcluster, linkage
from scipy.spatial.distance import squareform

from melograph.analysis.compare.distances import Distances, say_of
from melograph.model.units import Bools, Floats, Ints

STANDS_OUT = 2.4  # standard deviations nearer than the corpus's usual pair
ALWAYS, NEVER = 0.5, 0.75  # the distances within which that may draw the line
# Among thousands of tunes, the nearest stranger comes nearer than that.
MANY, NEVER_AMONG_MANY = (400, 1000), 0.6
RESAMPLES, KEPT = 20, 0.8
LEAST_DOUBT = 0.03
FELLOWS = 3  # of its family, to whom a melody must be near without the corpus's help
FEWEST_KNOWN = 20  # melodies of a reference that have a relative there, to learn a threshold from


@dataclass(frozen=True)
class Kin:
    members: list[int]  # the most typical first
    similarity: float  # the mean of its pairs
    stability: float | None = None
    name: str | None = None


def tree_of(table: Floats) -> Floats:
    """By average linkage (UPGMA), in SciPy's form."""
    return linkage(squareform(table, checks=False), "average")


def widest_distance(distances: Distances, corpus: Bools) -> float:
    """How far apart the melodies of one family may be. Strangers come nearer in a corpus of short
    songs, or of one genre, than in a tunebook."""
    among = corpus if corpus.sum() > 1 else ~np.zeros_like(corpus)
    pairs = squareform(distances.weighed[np.ix_(among, among)], checks=False)
    low, usual = np.percentile(pairs, [16, 50])
    say = say_of(int(corpus.sum()))
    never = np.interp(corpus.sum(), MANY, (NEVER, NEVER_AMONG_MANY))
    of_many = np.clip(usual - STANDS_OUT * (usual - low), ALWAYS, never)
    return round(float(say * of_many + (1 - say) * np.clip(0.72 * usual, 0.55, 0.7)), 2)


def widest_in_reference(distances: Distances, known: Bools, names: Sequence[str]) -> float:
    """The distance that best names the reference's own melodies from one another, and leaves each
    unnamed when its family is taken out."""
    usual, codes = widest_distance(distances, known), np.unique(names, return_inverse=True)[1]
    table, same = distances.weighed[np.ix_(known, known)], codes[:, None] == codes
    np.fill_diagonal(table, np.inf)
    relative, stranger = (np.where(own, table, np.inf).min(axis=1) for own in (same, ~same))
    if (related := np.isfinite(relative)).sum() < FEWEST_KNOWN or codes.max() < 2:
        return usual
    tried = np.arange(30, 100 * NEVER + 1) / 100
    right = ((relative < stranger) & (relative <= tried[:, None]))[:, related].mean(axis=1)
    false = (stranger <= tried[:, None]).mean(axis=1)
    return float(tried[np.argmax(right - false / 2 - 0.3 * abs(tried - usual))])


def kin_of(members: Ints, distances: Distances) -> Kin:
    """The typical one is the nearest to the rest. The corpus has no say in that: it would favour
    the odd."""
    within, table = np.ix_(members, members), distances.pairwise
    typical = members[table[within].sum(axis=1, dtype=float).round(5).argmin()]
    order = np.lexsort((table[typical, members], members != typical))
    usual = distances.weighed[within].sum(dtype=float) / (len(members) * (len(members) - 1))
    return Kin(members[order].tolist(), round(1 - float(usual), 3))


def families_of(distances: Distances, tree: Floats, widest: float) -> list[Kin]:
    """The largest first. A melody without a relative is in none."""
    labels, groups, loose = fcluster(tree, widest, "distance"), [], np.zeros(len(tree) + 1, bool)
    for label in np.flatnonzero(np.bincount(labels) > 1):
        members = np.flatnonzero(labels == label)
        fellows = np.sort(distances.pairwise[np.ix_(members, members)])[:, 1 : FELLOWS + 1]
        loose[members] = fellows.mean(axis=1) > widest
        if len(members := members[~loose[members]]) > 1:
            groups.append(members)
    groups.sort(key=lambda members: (-len(members), members[0]))
    stabilities = _stabilities(distances, groups, widest, loose)
    return [
        replace(kin_of(members, distances), stability=round(stability, 2))
        for members, stability in zip(groups, stabilities, strict=True)
    ]


def _stabilities(
    distances: Distances, groups: Sequence[Ints], widest: float, loose: Bools
) -> list[float]:
    """Each family's mean Jaccard likeness to its best match (Hennig 2007), when some melodies are
    left out and the distances are shaken by as much as they are in doubt."""
    rng, count = np.random.default_rng(0), len(distances.weighed)
    doubt, likeness = max(distances.doubt, LEAST_DOUBT), [list[float]() for _ in groups]
    # Those far from all others can join nothing, and are most of a large corpus.
    near = np.flatnonzero(((distances.weighed < widest + 2 * doubt).sum(axis=1) > 1) & ~loose)
    for draw in range(RESAMPLES if groups else 0):
        kept = near[rng.random(len(near)) < KEPT] if draw else near
        if len(kept) < 2:
            continue
        pairs = squareform(distances.weighed[np.ix_(kept, kept)], checks=False)
        pairs += doubt * rng.standard_normal(len(pairs), dtype=np.float32)
        labels = np.zeros(count, dtype=int)
        labels[kept] = fcluster(linkage(pairs.clip(0), "average"), widest, "distance")
        sizes = np.bincount(labels)
        for members, own in zip(groups, likeness, strict=True):
            present = labels[members][labels[members] > 0]
            if len(present) > 1:
                again, shared = np.unique(present, return_counts=True)
                jaccard = shared / (len(present) + sizes[again] - shared)
                own.append(float(np.max(jaccard * (shared > 1))))
    return [float(np.mean(own)) for own in likeness]
