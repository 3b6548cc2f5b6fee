"""The search of all the entries together."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from pathlib import Path

import numpy as np

from melograph.analysis.mining.collection import Collection, Running
from melograph.analysis.mining.motifs import Mining, find_motifs
from melograph.analysis.mining.nearest import EXITS
from melograph.analysis.mining.series import SAMPLE_S
from melograph.commands.mine.results import Entry
from melograph.model.motif import Motif, Occurrence
from melograph.model.units import Floats
from melograph.running.results import Record, Result


@dataclass(frozen=True)
class Mined:
    """It maps files in the scratch folder, so it must not outlive the run."""

    entries: list[Result[Entry]]
    motifs: list[Motif]
    stats: Record
    _collection: Collection
    _rows: list[Floats]

    def lines(self, motif: Motif) -> Iterator[Floats]:
        """Each occurrence in cents above its tonic."""
        return (
            self._collection.cents[int(first) : int(stop)]
            for first, stop, _ in self._rows[motif.id - 1]
        )

    def sketches(self, motif: Motif) -> list[list[int]]:
        """A few of those lines, thinned out for a small picture."""
        return [
            line[:: len(line) // 80 + 1].round().astype(int).tolist()
            for line in islice(self.lines(motif), 6)
        ]


def mine_entries(
    entries: list[Result[Entry]], method: Mining, running: Running, scratch: Path
) -> Mined:
    collection = Collection(
        (one.found.series() for one in entries), [one.found.length for one in entries], scratch
    )
    found, effort = find_motifs(
        collection, [one.found.prepared for one in entries], method, running
    )

    def occurrence(first: float, stop: float, distance: float) -> Occurrence:
        recording = collection.recording_at(int(first))
        entry, last = (
            entries[recording],
            collection.firsts[recording] + collection.lengths[recording] - 1,
        )
        start_s, end_s = collection.time_s[[int(first), min(int(stop) - 1, last)]].tolist()
        return Occurrence(
            entry.input.given,
            round(start_s, 2),
            round(end_s + SAMPLE_S, 2),
            round(distance, 1),
            entry.tune,
        )

    rows = [one.rows[np.argsort(one.rows[:, 2], kind="stable")] for one in found]
    motifs = [
        Motif(number, tuple(occurrence(*row) for row in own.tolist()), one.category)
        for number, (one, own) in enumerate(zip(found, rows, strict=True), 1)
    ]
    pairs = int(effort.exits.sum())
    stats = {
        "windows": effort.windows,
        "seeds": effort.seeds,
        "pairs": pairs,
        "search_s": round(effort.search_s, 5),
        "exits": dict(zip(EXITS, (effort.exits / max(pairs, 1)).round(5).tolist(), strict=True)),
    }
    return Mined(entries, motifs, stats, collection, rows)
