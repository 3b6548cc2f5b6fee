"""A tune as it was played: the time of every written eighth of every pass."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from melograph.model.rhythm import Meter
from melograph.model.units import Floats, Ints
from melograph.writing.pulse.evidence import Evidence


@dataclass(frozen=True)
class Kind:
    name: str
    meter: Meter
    eighths: int  # in a part
    usual_eighth_s: float
    share: float

    @property
    def bar(self) -> int:
        return int(2 * self.meter.bar_q)

    @property
    def beat(self) -> int:
        return int(2 * self.meter.beat_q)

    @property
    def group(self) -> int:
        return 3 if self.meter.compound else 2


@dataclass(frozen=True)
class Playing:
    kind: Kind
    letters: str
    edges_s: Floats  # of the eighths; one that was dropped has no length
    firsts: Ints  # each part's first eighth
    confidence: Floats  # of each part's start; the first is the tune's
    name: str | None = None

    def __len__(self) -> int:
        return len(self.edges_s) - 1

    @property
    def starts_s(self) -> Floats:
        return self.edges_s[self.firsts]

    @property
    def end_s(self) -> float:
        return float(self.edges_s[-1])

    @property
    def ends_s(self) -> Floats:
        """Of the eighths, without a pause that follows."""
        return np.minimum(self.edges_s[1:], self.edges_s[:-1] + 6 * self.eighth_s)

    @property
    def eighth_s(self) -> float:
        """The usual length, over whole bars so that swing does not matter."""
        return float(
            np.median(self.edges_s[self.kind.bar :] - self.edges_s[: -self.kind.bar])
            / self.kind.bar
        )

    def chroma(self, evidence: Evidence) -> Floats:
        return evidence.between(self.edges_s[:-1] + 0.01, self.ends_s + 0.01)

    def passes(self, letter: str | None = None) -> Iterator[Ints]:
        """The eighths of each pass of one part, or of all."""
        stops = np.append(self.firsts[1:], len(self))
        for its, first, stop in zip(self.letters, self.firsts, stops, strict=True):
            if letter in (None, its):
                yield np.arange(first, stop)

    def folded(self, rows: Floats, letter: str) -> Floats:
        """The mean over a part's passes of a row for each eighth. A row of zeros is unheard."""
        passes = list(self.passes(letter))
        total = np.zeros((max(map(len, passes)), rows.shape[1]))
        count = np.zeros((len(total), 1))
        for one in passes:
            total[: len(one)] += rows[one]
            count[: len(one)] += rows[one].any(axis=1, keepdims=True)
        return total / np.maximum(count, 1)

    def shifted(self, eighths: int) -> Playing:
        """With every part starting so much later."""
        reach_s = np.arange(1, abs(eighths) + 1) * self.eighth_s
        edges_s = np.r_[self.edges_s[0] - reach_s[::-1], self.edges_s, self.edges_s[-1] + reach_s]
        return replace(self, edges_s=edges_s[abs(eighths) + eighths :][: len(self.edges_s)])

    def parts(self, first: int, stop: int) -> Playing:
        low, high = np.append(self.firsts, len(self))[[first, stop]]
        return replace(
            self,
            letters=self.letters[first:stop],
            edges_s=self.edges_s[low : high + 1],
            firsts=self.firsts[first:stop] - low,
            confidence=self.confidence[first:stop],
        )

    def relettered(self) -> Playing:
        order = "".join(dict.fromkeys(self.letters))
        return replace(self, letters="".join(chr(65 + order.index(one)) for one in self.letters))
