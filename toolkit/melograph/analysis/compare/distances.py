"""The distance of every pair in a corpus."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from melograph.likeness.outline import Outline
from melograph.likeness.pairs import COARSE, FINE, VIEW_WEIGHTS, Melodies
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats, Ints

YARDSTICKS = 10  # melodies that all are aligned with, to learn what a sketch's distance means
ALL_PAIRS = 5  # times the shortlist: up to so many melodies, it would save little
PAIRS_A_TASK, SKETCHES_A_TASK = 4000, 60_000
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
    aligned: Bools  # the others are estimated from their sketches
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
    melodies, count = Melodies(outlines), len(outlines)
    corpus = np.ones(count, dtype=bool) if corpus is None else corpus
    pairwise, aligned = np.zeros((count, count), dtype=np.float32), ~np.eye(count, dtype=bool)
    if hurried := 0 < ALL_PAIRS * shortlist < count:
        for one, others, rough in _each(melodies.sketched, aligned, SKETCHES_A_TASK, spread):
            pairwise[one, others] = pairwise[others, one] = rough
        yardsticks = np.random.default_rng(0).permutation(count)[:YARDSTICKS]
        aligned, sketched = (
            _shortlisted(pairwise, shortlist, corpus, yardsticks),
            pairwise[yardsticks],
        )
    differences = [np.zeros(1)]
    for one, others, views in _each(melodies.by_view, aligned, PAIRS_A_TASK, spread):
        pairwise[one, others] = pairwise[others, one] = own = views @ VIEW_WEIGHTS
        differences.append((views[:, COARSE] - views[:, FINE])[own < STRANGER])
    if hurried:
        known = aligned[yardsticks]
        line = np.c_[sketched[known], np.ones(known.sum())]
        slope, level = np.linalg.lstsq(line, pairwise[yardsticks][known])[0].tolist()
        np.copyto(pairwise, (slope * pairwise + level).clip(0, 1), where=~aligned)
        np.fill_diagonal(pairwise, 0)
    doubt = float(np.concatenate(differences).std())
    return Distances(pairwise, weighed(pairwise, corpus), aligned, doubt)


def _shortlisted(sketched: Floats, count: int, corpus: Bools, yardsticks: Ints) -> Bools:
    chosen = np.zeros(sketched.shape, dtype=bool)
    likeliest = _closest(sketched - sketched.mean(axis=0), corpus, count)[0]
    np.put_along_axis(chosen, likeliest, True, axis=1)
    chosen[yardsticks] = True
    np.fill_diagonal(chosen, False)
    return chosen | chosen.T


def _rows(row_of: Callable[[int, Ints], Floats], task: Task) -> list[Floats]:
    return [row_of(one, others) for one, others in task]


def _each(
    row_of: Callable[[int, Ints], Floats], wanted: Bools, most: int, spread: Spread
) -> Iterator[tuple[int, Ints, Floats]]:
    """Every wanted pair once, in tasks of about `most`."""
    tasks, size = list[Task](), most
    for one in range(len(wanted)):
        if len(others := np.flatnonzero(wanted[one, :one]).astype(np.int32)):
            if size >= most:
                tasks, size = [*tasks, []], 0
            tasks[-1].append((one, others))
            size += len(others)
    for task, rows in zip(tasks, spread(partial(_rows, row_of), tasks), strict=True):
        yield from ((one, others, row) for (one, others), row in zip(task, rows, strict=True))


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


def weighed(pairwise: Floats, corpus: Bools) -> Floats:
    """A plain melody is somewhat like everything, so its likeness to another counts for less. And
    it counts for more if that other is also like its closest relatives."""
    table = pairwise.copy()
    if not (say := say_of(int(corpus.sum()))):
        return table
    usual = np.maximum(pairwise, STRANGER) @ (corpus / corpus.sum()).astype(np.float32)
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
