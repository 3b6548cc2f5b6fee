"""What `mine` finds in one input, and in the collection."""

from __future__ import annotations

from collections import Counter
from dataclasses import asdict, dataclass
from functools import cached_property
from pathlib import Path

import numpy as np

from melograph.analysis.mining.motifs import Prepared
from melograph.analysis.mining.series import Series
from melograph.model.motif import Motif
from melograph.model.tonic import Tonic
from melograph.running.results import Conclusion, Finding, Record, Result


@dataclass(frozen=True)
class Entry(Finding):
    """One recording of the collection. What is large is in files, under `kept` with an ending."""

    tonic: Tonic | None
    percussion: list[tuple[float, float]]
    kept: Path
    length: int
    prepared: Prepared

    @property
    def tonic_hz(self) -> float | None:
        return self.tonic.tonic_hz if self.tonic else None

    def series(self) -> Series:
        return Series(*np.load(self.kept.with_suffix(".npy"), allow_pickle=False))

    def fields(self) -> Record:
        spans = [{"start_s": start_s, "end_s": end_s} for start_s, end_s in self.percussion]
        return self.cells(leading=True) | {"percussion": spans}

    def cells(self, leading: bool) -> Record:
        sure = {"confidence": self.tonic and self.tonic.confidence} if leading else {}
        return {"tonic_hz": self.tonic_hz} | sure


@dataclass(frozen=True)
class Collected(Conclusion):
    motifs: list[Motif]
    sketches: dict[int, list[list[int]]]  # by motif: a few of its lines in cents, thinned out
    stats: Record
    markers: list[Record] | None  # the motifs that are peculiar to a group
    files: dict[str, str]

    def fields(self) -> Record:
        return {
            "motifs": [asdict(motif) for motif in self.motifs],
            "stats": self.stats,
            **({} if self.markers is None else {"markers": self.markers}),
            "files": self.files,
        }

    def cells(self, result: Result[object]) -> Record:
        return {"motifs": self._held[result.input.given, result.tune]}

    @cached_property
    def _held(self) -> Counter[tuple[str, int | None]]:
        places = ({(one.input, one.tune) for one in motif.occurrences} for motif in self.motifs)
        return Counter(place for own in places for place in own)
