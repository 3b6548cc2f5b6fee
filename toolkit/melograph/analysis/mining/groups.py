"""Possible motifs, each a group of occurrences: one by itself, or many in a few arrays."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from melograph.model.units import Bools, Floats, Ints


class Group(NamedTuple):
    """Each row is an occurrence: its first frame, its end, and its mean distance in cents from the
    first row, which is the typical one."""

    rows: Floats
    worth: Floats  # of each occurrence

    @property
    def merit(self) -> float:
        """Clear ends count for more than many occurrences, or scraps would beat whole phrases."""
        return float(self.worth.sum() / np.sqrt(len(self.worth)))


@dataclass(frozen=True, eq=False)
class Groups:
    """Group n has the occurrences from `edges[n]` to `edges[n + 1]`: at least one."""

    rows: Floats
    worth: Floats
    edges: Ints

    @classmethod
    def counted(cls, rows: Floats, worth: Floats, counts: Ints) -> Groups:
        return cls(rows, worth, np.r_[0, np.cumsum(counts, dtype=np.int64)])

    @classmethod
    def rated(cls, rows: Floats, strength: Floats, counts: Ints, limit_cents: Floats) -> Groups:
        """An occurrence is worth its nearness and the strength of its ends; the typical one, as
        much as the best of the others."""
        worth = strength**2 * (1.3 - rows[:, 2] / np.repeat(limit_cents, counts))
        groups = cls.counted(rows, worth, counts)
        worth[groups.firsts] = 0
        worth[groups.firsts] = np.maximum.reduceat(worth, groups.firsts)
        return groups

    @classmethod
    def joined(cls, parts: Iterable[Group | Groups]) -> Groups:
        rows: list[Floats] = [np.zeros((0, 3))]
        worth: list[Floats] = [np.zeros(0)]
        counts: list[Ints] = [np.zeros(0, np.int64)]
        for part in parts:
            rows.append(part.rows)
            worth.append(part.worth)
            counts.append(part.counts if isinstance(part, Groups) else np.array([len(part.rows)]))
        return cls.counted(np.concatenate(rows), np.concatenate(worth), np.concatenate(counts))

    def __len__(self) -> int:
        return len(self.edges) - 1

    def __getitem__(self, number: int) -> Group:
        own = slice(self.edges[number], self.edges[number + 1])
        return Group(self.rows[own], self.worth[own])

    def __iter__(self) -> Iterator[Group]:
        return map(self.__getitem__, range(len(self)))

    @property
    def firsts(self) -> Ints:
        """The row of each typical occurrence."""
        return self.edges[:-1]

    @property
    def counts(self) -> Ints:
        return np.diff(self.edges)

    def sums(self, values: Floats) -> Floats:
        """For each group, of a value for each occurrence."""
        # After a zero they round as `sum` does. In a score groups tie, and the last bit decides.
        return np.add.reduceat(
            np.insert(values, self.firsts, 0), self.firsts + np.arange(len(self))
        )

    @property
    def merit(self) -> Floats:
        return self.sums(self.worth) / np.sqrt(self.counts)

    def taken(self, numbers: Ints) -> Groups:
        """Those groups, in that order."""
        counts = self.counts[numbers]
        at = np.repeat(self.edges[numbers] - np.cumsum(counts) + counts, counts)
        at += np.arange(len(at))
        return Groups.counted(self.rows[at], self.worth[at], counts)

    def only(self, kept: Bools) -> Groups:
        """Those occurrences. A group that has none of them goes."""
        counts = np.add.reduceat(kept, self.firsts, dtype=np.int64)
        return Groups.counted(self.rows[kept], self.worth[kept], counts[counts > 0])
