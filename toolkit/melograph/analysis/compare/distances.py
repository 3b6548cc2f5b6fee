"""The distance of every pair in a corpus."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from melograph.analysis.compare.shortlist import shortlisted
from melograph.likeness.outline import Outline
from melograph.likeness.pairs import VIEW_WEIGHTS, Melodies
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats, Ints

YARDSTICKS = 50  # melodies that all are aligned with, to learn how near a stranger comes
PAIRS_A_TASK = 4000
STRANGER = 0.7  # a nearer one may be a relative, and tells nothing of how common a melody is
COMMONNESS, CROWDING, MOST_OF_EITHER = 0.85, 0.5, 0.15
WITNESSES, TESTIMONY, CROWD = 3, 0.4, 10
MOST_NEARER = 0.15  # or two strangers to all the rest would pass for relatives
NEARLY_SAME = 0.4  # under this the corpus has less and less to say, so that a copy stays at 0
SMALL, LARGE = 6, 36  # a corpus has no say up to the one size, and all from the other

Task = list[tuple[int, Ints]]
Spread = Callable[[Callable[[Task], list[Floats]], Sequence[Task]], Iterable[list[Floats]]]


@dataclass(frozen=True)
class Distances:
    """Square tables, from 0 for the same melody to 1 for nothing in common."""

    pairwise: Floats  # which depend on the two alone
    weighed: Floats  # against the corpus
    aligned: Bools  # the others are estimated as strangers
    doubt: float  # how much two readings of one close pair differ

    def nearest(self, one: int, among: Bools, count: int) -> Ints:
        others = np.flatnonzero(self.aligned[one] & among)
        return others[np.lexsort((self.pairwise[one, others], self.weighed[one, others]))[:count]]


def say_of(count: int) -> float:
    return float(np.clip((count - SMALL) / (LARGE - SMALL), 0, 1))


def measure(
    outlines: Sequence[Outline], shortlist: int, spread: Spread = map, corpus: Bools | None = None
) -> Distances:
    """`corpus` marks the melodies that the distances are weighed against, if not all."""
    count = len(outlines)
    corpus = np.ones(count, dtype=bool) if corpus is None else corpus
    yardsticks, aligned = np.flatnonzero(corpus), np.ones((count, count), dtype=bool)
    if shortlist and count > 2 * shortlist + YARDSTICKS:
        yardsticks = np.random.default_rng(0).permutation(yardsticks)[:YARDSTICKS]
        aligned = shortlisted(outlines, shortlist)
        aligned[yardsticks] = True
        aligned |= aligned.T
    np.fill_diagonal(aligned, False)
    pairwise, doubt = _pairwise(Melodies(outlines), aligned, spread)
    others = aligned[:, yardsticks]
    usual = (np.maximum(pairwise[:, yardsticks], STRANGER) * others).sum(axis=1)
    usual = (usual / np.maximum(others.sum(axis=1), 1)).astype(np.float32)
    for first, stop in blocks(count, 500):
        guess = (usual[first:stop, None] + usual - usual.mean()).clip(STRANGER, 1)
        np.copyto(pairwise[first:stop], guess, where=~aligned[first:stop])
    np.fill_diagonal(pairwise, 0)
    return Distances(pairwise, _weighed(pairwise, usual, corpus), aligned, doubt)


def _aligned(melodies: Melodies, task: Task) -> list[Floats]:
    return [melodies.by_view(one, others) for one, others in task]


def _pairwise(melodies: Melodies, wanted: Bools, spread: Spread) -> tuple[Floats, float]:
    tasks, size = list[Task](), PAIRS_A_TASK
    for one in range(len(wanted)):
        if len(others := np.flatnonzero(wanted[one, :one])):
            if size >= PAIRS_A_TASK:
                tasks, size = [*tasks, []], 0
            tasks[-1].append((one, others))
            size += len(others)
    table, differences = np.zeros(wanted.shape, dtype=np.float32), [np.zeros(1)]
    for task, rows in zip(tasks, spread(partial(_aligned, melodies), tasks), strict=True):
        for (one, others), views in zip(task, rows, strict=True):
            table[one, others] = table[others, one] = own = views @ VIEW_WEIGHTS
            differences.append((views[:, 0] - views[:, 1])[own < STRANGER])
    return table, float(np.concatenate(differences).std())


def _closest(table: Floats, corpus: Bools, count: int) -> tuple[Ints, Floats]:
    """For each row the nearest others of the corpus, and their distances."""
    columns, count = np.flatnonzero(corpus), min(count, int(corpus.sum()) - 1)
    found = []
    for first, stop in blocks(len(table), 500):
        rows = np.where(np.arange(first, stop)[:, None] == columns, 9, table[first:stop, columns])
        found.append(columns[np.argpartition(rows, count - 1, axis=1)[:, :count]])
    return np.vstack(found), np.take_along_axis(table, np.vstack(found), axis=1)


def _level(table: Floats, each: Floats, corpus: Bools, weight: float) -> None:
    """Move each melody's distances by how far `each` is under the corpus's usual."""
    lift = weight * (np.median(each[corpus]) - each).clip(-MOST_OF_EITHER, MOST_OF_EITHER)
    table += lift
    table += lift[:, None]


def _weighed(pairwise: Floats, usual: Floats, corpus: Bools) -> Floats:
    """A plain melody is somewhat like everything, so its likeness to another counts for less. And
    it counts for more if that other is also like its closest relatives."""
    table = pairwise.copy()
    if not (say := say_of(int(corpus.sum()))):
        return table
    _level(table, usual, corpus, COMMONNESS)
    witnesses, apart = _closest(table, corpus, WITNESSES)
    np.fill_diagonal(table, apart.min(axis=1))
    told = np.zeros_like(table)
    for witness, own in zip(witnesses.T, apart.T, strict=True):
        told += np.maximum(table[witness], own[:, None])  # a chain is as long as its longer link
    table *= 1 - TESTIMONY
    table += (told + told.T) * (TESTIMONY / 2 / WITNESSES)
    del told
    _level(table, _closest(table, corpus, CROWD)[1].mean(axis=1), corpus, CROWDING)
    for first, stop in blocks(len(table), 500):
        own = pairwise[first:stop]
        change = np.maximum(table[first:stop] - own, -MOST_NEARER)
        table[first:stop] = (own + say * change * np.minimum(own / NEARLY_SAME, 1)).clip(0, 1)
    return np.minimum(table, table.T)  # which differ by rounding
