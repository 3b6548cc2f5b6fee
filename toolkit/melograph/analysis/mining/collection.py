"""The series of many recordings end to end, in files, and the search of all their windows."""

from __future__ import annotations

import hashlib
import os
import platform
import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.mining.bounds import LENGTH, MARGIN
from melograph.analysis.mining.nearest import EXITS, Nearest, Windows, blocks_of, search
from melograph.analysis.mining.series import Series, cubic
from melograph.model.machine.files import atomic
from melograph.model.saved.arrays import DAMAGE
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats, Ints

# The paper's five scales in nine combinations, one for each ratio: a window's, and its queries'.
COMBINATIONS = {1.0: (1.0, 0.95, 1.05, 0.9, 1.1), 0.9: (1.05, 1.1), 1.1: (0.95, 0.9)}
GAP = 2 * MARGIN  # between recordings, so that nothing reaches from one to the next
TASK_SEEDS = 64
Progress = Callable[[str, int, int], None]  # what is being done, how much is done, of how much
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]  # like map
Done = tuple[Nearest, Ints]  # a task's result, and its exits
Shift = tuple[str, float, float]  # a process, and when it began and ended a task by its own clock


@dataclass(frozen=True)
class Running:
    jobs: int = 1
    cache: Path | None = None
    progress: Progress = field(default=lambda what, done, total: None)
    spread: Spread | None = None  # over other machines
    version: str = ""  # of the code, for the cache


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
        self._maps: list[np.memmap[Any, Any]] = []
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
        with (self._folder / name).open(
            "wb"
        ) as file:  # a full disk would kill a sparse map's writer
            file.writelines(bytes(4 * (stop - first)) for first, stop in blocks(int(size), 2**20))
        self._maps.append(np.memmap(self._folder / name, np.float32, "r+"))
        return np.asarray(self._maps[-1])

    def shared(self, index: list[Windows]) -> Path:
        """The folder from which another machine can open the index."""
        assert self._folder
        for values in self._maps:
            values.flush()
        for windows in index:
            np.save(
                self._folder / f"blocks at {windows.scale}.npy", [windows.starts, windows.masks]
            )
        return self._folder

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


def _opened(folder: Path) -> list[Windows]:
    def windows(scale: float) -> Windows:
        series = np.memmap(
            folder / ("cents" if scale == 1 else f"cents at {scale}"), np.float32, "c"
        )
        starts, masks = np.load(folder / f"blocks at {scale}.npy", allow_pickle=False)
        return Windows(np.asarray(series), starts, masks, scale)

    return list(map(windows, COMBINATIONS))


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

    def _timed(self, index: list[Windows] | Path, seeds: tuple[Ints, Floats]) -> tuple[Done, Shift]:
        index = _opened(index) if isinstance(index, Path) else index
        # Among no windows first, so that compiling or loading the kernels is not timed.
        empty = [one._replace(starts=one.starts[:0], masks=one.masks[:0]) for one in index]
        self.task(empty, seeds[0][:1], seeds[1][:1])
        began = time.perf_counter()
        done = self.task(index, *seeds)
        return done, (f"{platform.node()} {os.getpid()}", began, time.perf_counter())

    def everywhere(
        self,
        collection: Collection,
        wanted: Bools,
        places: Ints,
        radius: Floats,
        running: Running,
    ) -> tuple[Nearest, Effort]:
        """With a cache, a stopped search goes on from its last task."""
        cache, shifts = running.cache, []
        digest = hashlib.sha256(f"{self}{running.version}".encode())
        for values in (collection.cents, wanted, places, radius) if cache else ():
            digest.update(np.ascontiguousarray(values).data)
        spans = [
            slice(*one)
            for one in blocks(len(places), int(np.clip(len(places) / 16, 8, TASK_SEEDS)))
        ]
        files = [
            cache and cache / f"search-{digest.hexdigest()[:32]}-{one.start}.npz" for one in spans
        ]
        earlier = list(map(_kept, files))
        seeds = [
            (places[span], radius[span])
            for span, done in zip(spans, earlier, strict=True)
            if not done
        ]
        nearest, effort = (
            Nearest.none(len(places), self.keep),
            Effort(int(wanted.sum()), len(places)),
        )
        index = collection.index(wanted) if seeds else []
        with ExitStack() as stack:
            if running.spread and seeds:
                fresh = running.spread(partial(self._timed, collection.shared(index)), seeds)
            else:
                stack.callback(
                    (pool := ThreadPoolExecutor(running.jobs)).shutdown, cancel_futures=True
                )
                fresh = pool.map(partial(self._timed, index), seeds)
            for span, file, done in zip(spans, files, earlier, strict=True):
                if done is None:
                    done, shift = next(fresh)
                    shifts.append(shift)
                    if file:
                        _keep(file, done)
                best, exits = done
                nearest.distance[span], nearest.place[span] = best
                effort.exits += exits
                running.progress("Searching", span.stop, len(places))
        effort.search_s = busy_s(shifts)
        return nearest, effort


def busy_s(shifts: Iterable[Shift]) -> float:
    """How long the busiest process worked. What its threads did side by side counts once."""
    total_s, reached_s = dict[str, float](), dict[str, float]()
    for process, began_s, ended_s in sorted(shifts):
        began_s = max(began_s, reached_s.get(process, began_s))
        total_s[process] = total_s.get(process, 0) + max(ended_s - began_s, 0)
        reached_s[process] = max(began_s, ended_s)
    return max(total_s.values(), default=0.0)


def _keep(file: Path, done: Done) -> None:
    with atomic(file) as part, part.open("wb") as saved:
        np.savez(saved, distance=done[0].distance, place=done[0].place, exits=done[1])


def _kept(file: Path | None) -> Done | None:
    with suppress(OSError, *DAMAGE), np.load(file or "") as saved:
        return Nearest(saved["distance"], saved["place"]), saved["exits"]
    return None
