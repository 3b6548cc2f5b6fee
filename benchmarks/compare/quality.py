"""Neighbours and families: python -m benchmarks.compare.quality [tuning]"""

from __future__ import annotations

import sys

import numpy as np
from numba import njit

from benchmarks.compare import sets
from benchmarks.compare.sets import Known
from benchmarks.tables import print_rows
from melograph.analysis.compare.distances import ALL_PAIRS, Distances, measure, weighed
from melograph.analysis.compare.families import (
    families_of,
    tree_of,
    widest_distance,
    widest_in_reference,
)
from melograph.commands.compare.request import CompareRequest
from melograph.likeness.pairs import VIEW_WEIGHTS, Melodies
from melograph.model.units import Floats, Ints

SHIFTS = np.linspace(-2, 2, 9, dtype=np.float32)
BAND, CAP = 30, 2.5
SHORTLIST, RELATED, NEAREST = CompareRequest.shortlist, 0.75, 5


@njit(fastmath=True)
def plain_dtw(one: Floats, others: Floats, shift: float) -> Floats:
    """`others` has a column for each melody, so that all are warped at once."""
    size, count = others.shape
    before = np.full((size + 1, count), 1e9, dtype=np.float32)
    now, before[0] = before.copy(), 0
    for row in range(size):
        now[max(row - BAND, 0)] = 1e9
        for column in range(max(row - BAND, 0), min(row + BAND + 1, size)):
            pitch, left, above = one[row] - shift, now[column], before[column + 1]
            corner, theirs, here = before[column], others[column], now[column + 1]
            for other in range(count):
                cost = min(abs(pitch - theirs[other]), np.float32(CAP))
                here[other] = cost + min(left[other], above[other], corner[other])
        before, now = now, before
    return before[size].copy()


def baseline(known: Known, queries: Ints) -> Floats:
    lines = known.medians.astype(np.float32)
    parts = [np.ascontiguousarray(one.T) for one in np.array_split(lines, len(lines) // 128 + 1)]
    return np.array(
        [
            np.hstack([np.min([plain_dtw(lines[q], part, s) for s in SHIFTS], 0) for part in parts])
            for q in queries
        ]
    )


def ranked(known: Known, queries: Ints, rows: Floats) -> str:
    """Whether the nearest is right / the mean average precision."""
    first, precisions = [], []
    for row, others, relatives in zip(
        rows, known.others[queries], known.relatives[queries], strict=True
    ):
        places = np.flatnonzero(relatives[others][np.argsort(row[others], kind="stable")])
        first.append(places[0] == 0)
        precisions.append(np.mean((np.arange(len(places)) + 1) / (places + 1)))
    return f"{np.mean(first):.2f} / {np.mean(precisions):.2f}"


def labels_of(distances: Distances) -> Ints:
    labels, all_ = np.arange(len(distances.weighed)), np.ones(len(distances.weighed), dtype=bool)
    tree, widest = tree_of(distances.weighed), widest_distance(distances, all_)
    for family in families_of(distances, tree, widest):
        labels[family.members] = family.members[0]
    return labels


def among(distances: Distances, kept: Ints, corpus: np.ndarray) -> Distances:
    own = np.ix_(kept, kept)
    pairwise = distances.pairwise[own]
    return Distances(pairwise, weighed(pairwise, corpus), distances.aligned[own], distances.doubt)


def family_row(known: Known, distances: Distances, queries: Ints) -> list[object]:
    """Then each family of the queries in turn is cut down to one melody, or left out of a
    reference; and each query is named from a reference without its singer."""
    labels, same = labels_of(distances), known.families[queries, None] == known.families
    together, others = labels[queries, None] == labels, known.others[queries]
    right = (together & same & others).sum()
    row = [known.name, right / (together & others).sum(), right / (same & others).sum()]
    alone, refused, named = [], [], []
    for family in np.unique(known.families[queries]):
        own = known.families == family
        kept = np.flatnonzero(~own | (np.cumsum(own) == 1))
        lone = labels_of(among(distances, kept, np.ones(len(kept), dtype=bool)))
        alone.append(np.sum(lone == lone[own[kept]]) == 1)
        refused += [one is None for one in names_of(known, distances, own)[own]]
    for singer in np.unique(known.singers[queries]):
        own = known.singers == singer
        asked = queries[own[queries]]
        named += zip(names_of(known, distances, own)[asked], known.families[asked], strict=True)
    hits = np.mean([name == true for name, true in named])
    wrong = np.mean([name not in (true, None) for name, true in named])
    return [*row, np.mean(alone), hits, wrong, np.mean(refused)]


def names_of(known: Known, distances: Distances, new: np.ndarray) -> np.ndarray:
    placed = among(distances, np.arange(len(new)), ~new)
    table = np.where(new, 9, placed.weighed)
    near = table.min(axis=1) <= widest_in_reference(placed, ~new, known.families[~new])
    return np.where(near, known.families[table.argmin(axis=1)], None)


def singer_row(known: Known, distances: Distances, queries: Ints, plain: Floats) -> list[object]:
    strangers = known.families[queries, None] != known.families
    own, shares = ~known.others[queries], []
    for rows in (plain, distances.weighed[queries]):
        shares.append(own[np.arange(len(own)), np.where(strangers, rows, np.inf).argmin(1)].mean())
    return [known.name, np.mean((own & strangers).sum(1) / strangers.sum(1)), *shares]


def shortlist_row(known: Known, queries: Ints, full: Floats, short: Distances) -> list[object]:
    """`full` has the queries' pairwise distances, all aligned."""
    full = np.where(known.others[queries], full, np.inf)
    kept, nearest = short.aligned[queries], np.argsort(full, axis=1)[:, :NEAREST]
    close = known.relatives[queries] & (full < RELATED)
    share = short.aligned.sum() / len(short.aligned) / (len(short.aligned) - 1)
    rows = [full, np.where(kept, full, 2 + short.pairwise[queries])]
    found = [kept[close].mean(), np.take_along_axis(kept, nearest, axis=1).mean()]
    return [known.name, f"{share:.0%}", *found, *(ranked(known, queries, one) for one in rows)]


def main(tuning: bool) -> None:
    ranks, families, singers, shortlists, titles = [], [], [], [], []
    for known in (sets.solea(), sets.sung(), sets.tunebooks()):
        queries, count = known.queries(tuning), len(known.outlines)
        distances, plain = measure(known.outlines, SHORTLIST), baseline(known, queries)
        rows = plain, distances.pairwise[queries], distances.weighed[queries]
        ranks.append([known.name, count, len(queries), *(ranked(known, queries, r) for r in rows)])
        if count <= ALL_PAIRS * SHORTLIST:
            families.append(family_row(known, distances, queries))
            singers.append(singer_row(known, distances, queries, plain))
            full, short = distances.pairwise[queries], measure(known.outlines, count // 20)
        else:
            melodies, short, all_ = Melodies(known.outlines), distances, np.arange(count)
            full = np.array([melodies.by_view(one, all_) @ VIEW_WEIGHTS for one in queries])
            titled = np.where(known.relatives[queries], full, np.inf).min(axis=1)
            untitled = np.where(known.others[queries] & ~known.relatives[queries], full, np.inf)
            titles = [
                ["no tune of that title is a relative", np.mean(titled >= RELATED)],
                ["a tune of another title is one", np.mean(untitled.min(axis=1) < RELATED)],
            ]
        shortlists.append(shortlist_row(known, queries, full, short))
    print_rows(["Music", "melodies", "asked", "plain DTW", "pairwise", "Melograph"], ranks)
    print_rows(["In the other books", "share of the tunes asked"], titles)
    grouping = ["precision of pairs", "recall of pairs", "a lone melody stays alone"]
    naming = ["named rightly", "named wrongly", "an unknown one is like none"]
    print_rows(["Music", *grouping, *naming], families)
    print_rows(["Music", "by chance", "plain DTW", "Melograph"], singers)
    kept = ["relatives kept", f"nearest {NEAREST} kept", "all pairs", "shortlist"]
    print_rows(["Music", "pairs aligned", *kept], shortlists)


if __name__ == "__main__":
    main("tuning" in sys.argv)
