"""The work of `mine`: each input by itself, then the collection."""

from __future__ import annotations

import uuid
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.mining.collection import Collection, Running
from melograph.analysis.mining.motifs import Mining, Prepared, find_motifs, prepare
from melograph.analysis.mining.nearest import EXITS
from melograph.analysis.mining.phrases import Group, Phrasing
from melograph.analysis.mining.series import SAMPLE_S, Series
from melograph.commands.tonic.work import doubt_about, tonic_of
from melograph.loading.cache import Kept, code_version, remembered
from melograph.loading.inputs import Input
from melograph.model.cores import core_count
from melograph.model.motif import Motif, Occurrence
from melograph.model.settings import Settings, check_range
from melograph.model.tonic import RANGE_HZ
from melograph.model.transcription import Transcription
from melograph.model.units import Floats
from melograph.running.batch import Batch
from melograph.running.gathering import gathered
from melograph.running.outputs import Outputs
from melograph.running.scratch import scratch_folder

Record = dict[str, Any]


def mining_method(settings: Settings, tonic_hz: float | None, octaves: bool, cost: int) -> Mining:
    check_range("--tonic", tonic_hz, *RANGE_HZ)
    check_range("--cost", cost, 1, 4)
    return Mining(paper=settings.method == "paper", cost=cost, phrasing=Phrasing(octaves=octaves))


@dataclass(frozen=True)
class Entry:
    """One recording of the collection. What is large is in files, under `kept` with an ending."""

    input: Input
    tune: int | None
    tonic_hz: float | None
    outputs: Outputs
    kept: Path
    length: int
    prepared: Prepared

    def series(self) -> Series:
        return Series(*np.load(self.kept.with_suffix(".npy"), allow_pickle=False))


def mine_one(
    one: Input,
    transcription: Transcription,
    outputs: Outputs,
    *,
    method: Mining,
    given_hz: float | None,
    scratch: Path,
    keep_transcription: bool,
    settings: Settings,
    cache: Path | None,
) -> Record:
    tonic, kept = tonic_of(transcription, one.row, given_hz), scratch / uuid.uuid4().hex
    outputs.warnings += [doubt_about(tonic)] if tonic and tonic.doubtful else []
    tonic_hz = tonic.tonic_hz if tonic else None
    series = Series.of(transcription, tonic_hz or 440)
    series = series if method.paper else series.tidied()
    np.save(kept, np.array([series.cents, series.time_s], dtype=np.float32))
    if keep_transcription:
        transcription.save(kept.with_suffix(".melograph"))

    def packed() -> Kept:
        ends, pairs, groups = prepare(transcription, series, method)
        arrays = {
            f"{name} {n}": getattr(one, name)
            for n, one in enumerate(groups)
            for name in one._fields
        }
        return {"groups": len(groups)}, {"ends": ends, "pairs": pairs, **arrays}

    index, arrays = remembered(
        cache, one.path, settings, (method, tonic_hz, transcription.tune, len(series)), packed
    )
    groups = [
        Group(*(arrays[f"{name} {n}"] for name in Group._fields)) for n in range(index["groups"])
    ]
    prepared = Prepared(arrays["ends"], arrays["pairs"], groups)
    # Its other files are written at home, so the list of inputs need not travel back.
    outputs = replace(outputs, protected=frozenset(), base=Path())
    return {
        "tonic_hz": tonic_hz,
        "confidence": tonic and tonic.confidence,
        "percussion": [
            {"start_s": round(start_s, 2), "end_s": round(end_s, 2)}
            for start_s, end_s in transcription.percussion
        ],
        "entry": Entry(one, transcription.tune, tonic_hz, outputs, kept, len(series), prepared),
    }


@dataclass(frozen=True)
class Mined:
    entries: list[Entry]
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


def mine_entries(entries: list[Entry], method: Mining, running: Running, scratch: Path) -> Mined:
    collection = Collection(
        (one.series() for one in entries), [one.length for one in entries], scratch
    )
    found, effort = find_motifs(collection, [one.prepared for one in entries], method, running)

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


def mine_all(
    music: Sequence[Any],
    method: Mining,
    given_hz: float | None,
    settings: Settings,
    cache: Path | None,
) -> tuple[list[Motif], list[list[list[int]]]]:
    """The motifs, and the `sketches` of each."""
    with scratch_folder(cache) as scratch:
        work = partial(
            mine_one,
            method=method,
            given_hz=given_hz,
            scratch=scratch,
            keep_transcription=False,
            settings=settings,
            cache=cache,
        )
        results = gathered(music, work, Batch(settings, cache=cache, jobs=1))
        entries = [result["entry"] for result in results]
        for entry in entries:
            for warning in entry.outputs.warnings if len(entries) > 1 else ():
                warnings.warn(f"{entry.input.given}: {warning}", stacklevel=3)
        mined = mine_entries(
            entries, method, Running(core_count(), cache, version=code_version()), scratch
        )
        found = mined.motifs, [mined.sketches(motif) for motif in mined.motifs]
        del mined  # it maps files in the scratch folder
    return found
