"""The series of many recordings end to end, in files, and the search of all their windows."""

from __future__ import annotations

import hashlib
import time
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from zipfile import BadZipFile

import numpy as np

from melograph.analysis.mining.bounds import LENGTH, MARGIN
from melograph.analysis.mining.nearest import EXITS, Nearest, Windows, blocks_of, search
from melograph.analysis.mining.series import Series, cubic
from melograph.model.files import atomic
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats, Ints

# The paper's five scales in nine combinations, one for each ratio: a window's, and its queries'.
COMBINATIONS = {1.0: (1.0, 0.95, 1.05, 0.9, 1.1), 0.9: (1.05, 1.1), 1.1: (0.95, 0.9)}
GAP = 2 * MARGIN  # between recordings, so that nothing reaches from one to the next
TASK_SEEDS = 64
Progress = Callable[[str, int, int], None]  # what is being done, how much is done, of how much


@dataclass(frozen=True)
class Running:
    jobs: int = 1
    cache: Path | None = None
    progress: Progress = field(default=lambda what, done, total: None)


@dataclass
class Effort:
    windows: int
    seeds: int
    exits: Ints = field(default_factory=lambda: np.zeros(len(EXITS), dtype=int))
    search_s: float = 0.0


class Collection:
    """Positions are indices of `cents`. With a `folder`, the arrays need not fit in memory."""

    def __init__(
        self, recordings: Iterable[Series], lengths: list[int], folder: Path | None
    ) -> None:
        self._folder = folder
        self.firsts = GAP + np.r_[0, np.cumsum(np.add(lengths, GAP, dtype=int))]
        self.lengths = lengths
        self.cents, self.time_s = (self.array(name, self.firsts[-1]) for name in ("cents", "time"))
        for first, series in zip(self.firsts, recordings, strict=False):
            edged = np.pad(series.cents, MARGIN, "edge") if len(series) else 0
            self.cents[first - MARGIN : first + len(series) + MARGIN] = edged
            self.time_s[first : first + len(series)] = series.time_s

    def array(self, name: str, size: int) -> Floats:
        if self._folder is None:
            return np.zeros(size, np.float32)
        return np.asarray(np.memmap(self._folder / name, np.float32, "w+", shape=int(size)))

    def series(self, recording: int) -> Series:
        span = slice(self.firsts[recording], self.firsts[recording] + self.lengths[recording])
        return Series(self.cents[span], self.time_s[span])

    def recording_at(self, position: int) -> int:
        return int(np.searchsorted(self.firsts, position, side="right")) - 1

    def wanted(self, moving_share: float) -> Bools:
        wanted = np.zeros(len(self.cents), dtype=bool)
        for recording, first in enumerate(self.firsts[:-1]):
            starts = self.series(recording).windows(moving_share)
            wanted[first : first + len(starts)] = starts
        return wanted

    def index(self, wanted: Bools) -> list[Windows]:
        """The windows at each scale. They are views of the series, resampled once."""
        index = []
        for scale in COMBINATIONS:
            size = int((len(self.cents) - 1) / scale)
            series = self.cents if scale == 1 else self.array(f"cents at {scale}", size)
            for first, stop in blocks(size if scale != 1 else 0, 2**18):
                series[first:stop] = cubic(self.cents, np.arange(first, stop) * scale)
            index.append(Windows(series, *blocks_of(rescaled(wanted, scale)), scale))
        return index


def rescaled(wanted: Bools, scale: float) -> Bools:
    spans = blocks(int((len(wanted) - 1) / scale), 2**18)
    return np.concatenate([wanted[np.rint(np.arange(*span) * scale).astype(int)] for span in spans])


def queries_at(cents: Floats, places: Ints, scales: tuple[float, ...], shifts: Floats) -> Floats:
    """Seeds by versions by `LENGTH`."""
    rows = cubic(cents, places[:, None, None] + np.outer(scales, np.arange(LENGTH)))
    shifted = rows[:, None] + shifts[:, None, None]
    return np.ascontiguousarray(shifted, np.float32).reshape(
        len(places), len(shifts) * len(scales), LENGTH
    )


@dataclass(frozen=True)
class Search:
    """What to find for each seed. Tasks share nothing, so that any machine can do any of them."""

    keep: int
    spacing: int = 1
    shifts: tuple[float, ...] = (0.0,)  # cents, for other octaves

    def task(self, index: list[Windows], places: Ints, radius: Floats) -> tuple[Nearest, Ints]:
        best, exits = Nearest.none(len(places), self.keep, radius), np.zeros(len(EXITS), dtype=int)
        for windows in index:
            scales = COMBINATIONS[windows.scale]
            queries = queries_at(index[0].series, places, scales, np.array(self.shifts))
            exits += search(queries, places, int(np.median(places)), windows, self.spacing, best)
        return best, exits

    def everywhere(
        self,
        collection: Collection,
        wanted: Bools,
        places: Ints,
        radius: Floats,
        running: Running,
    ) -> tuple[Nearest, Effort]:
        """With a cache, a stopped search goes on from its last task, whose time it counts."""
        started, index = time.perf_counter(), collection.index(wanted)
        jobs, cache = running.jobs, running.cache
        digest = hashlib.sha256(repr(self).encode())
        for values in (collection.cents, wanted, places, radius) if cache else ():
            digest.update(np.ascontiguousarray(values).data)

        def run(span: tuple[int, int]) -> tuple[Nearest, Ints, float]:
            kept = cache and cache / f"search-{digest.hexdigest()[:32]}-{span[0]}.npz"
            with (
                suppress(OSError, ValueError, KeyError, EOFError, BadZipFile),
                np.load(kept or "") as file,
            ):
                return (
                    Nearest(file["distance"], file["place"]),
                    file["exits"],
                    float(file["took_s"]),
                )
            began = time.perf_counter()
            best, exits = self.task(index, places[slice(*span)], radius[slice(*span)])
            if kept:
                with atomic(kept) as partial, partial.open("wb") as saved:
                    took_s = (time.perf_counter() - began) / jobs
                    np.savez(
                        saved, distance=best.distance, place=best.place, exits=exits, took_s=took_s
                    )
            return best, exits, 0.0

        spans = list(blocks(len(places), int(np.clip(len(places) / 16, 8, TASK_SEEDS))))
        nearest, effort = (
            Nearest.none(len(places), self.keep),
            Effort(int(wanted.sum()), len(places)),
        )
        pool = ThreadPoolExecutor(jobs)
        try:
            for (first, stop), (best, exits, earlier_s) in zip(
                spans, pool.map(run, spans), strict=True
            ):
                nearest.distance[first:stop], nearest.place[first:stop] = best
                effort.exits += exits
                effort.search_s += earlier_s
                running.progress("Searching", stop, len(places))
        finally:
            pool.shutdown(cancel_futures=True)
        effort.search_s += time.perf_counter() - started
        return nearest, effort
