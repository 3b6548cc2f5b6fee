"""The search of a whole collection, in tasks that threads or other machines do."""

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
from itertools import chain, compress
from pathlib import Path
from typing import Any

import numpy as np

from melograph.analysis.mining.collection import COMBINATIONS, Collection, index_in, queries_at
from melograph.analysis.mining.mapped_arrays import let_go
from melograph.analysis.mining.nearest_windows import EXITS, FEW, Nearest, search
from melograph.analysis.mining.windows import SLAB, Windows
from melograph.model.errors import MelographError
from melograph.model.machine.files import atomic
from melograph.model.saved.arrays import DAMAGE
from melograph.model.sound import blocks
from melograph.model.units import Bools, Floats, Ints

TASK_SEEDS = (8, 128)  # the fewest and the most in one task
TASKS = 16  # into which the seeds are split, within those limits
Progress = Callable[[str, int, int], None]  # what is being done, how much is done, of how much
Spread = Callable[[Callable[[Any], Any], Sequence[Any]], Iterator[Any]]  # like map
Searched = tuple[Nearest, Ints]  # a task's result, and its exits
Stint = tuple[str, float, float]  # a process, and when it began and ended a task by its own clock


@dataclass(frozen=True)
class Resources:
    jobs: int = 1
    cache: Path | None = None
    progress: Progress = field(default=lambda what, done, total: None)
    spread: Spread | None = None  # over other machines
    version: str = ""  # of the code and its libraries, for the cache


@dataclass
class Effort:
    windows: int
    seeds: int
    exits: Ints = field(default_factory=lambda: np.zeros(len(EXITS), dtype=int))
    search_s: float = 0.0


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
            near = int(np.median(places))
            for first in SLAB * np.argsort(abs(windows.starts[::SLAB] * windows.scale - near)):
                span = slice(first, first + SLAB)
                slab = windows._replace(starts=windows.starts[span], masks=windows.masks[span])
                exits += search(queries, places, near, slab, self.spacing, best)
                let_go(*windows)
        return best, exits

    def _timed(
        self, index: list[Windows] | Path, seeds: tuple[Ints, Floats]
    ) -> tuple[Searched, Stint]:
        index = index_in(index) if isinstance(index, Path) else index
        # Among a few windows first, so that compiling or loading the kernels is not timed.
        few = [index[0]._replace(starts=index[0].starts[:FEW], masks=index[0].masks[:FEW])]
        self.task(few, seeds[0][:1], seeds[1][:1])
        began = time.perf_counter()
        done = self.task(index, *seeds)
        return done, (f"{platform.node()} {os.getpid()}", began, time.perf_counter())

    def everywhere(
        self,
        collection: Collection,
        wanted: Bools,
        places: Ints,
        radius: Floats,
        resources: Resources,
    ) -> tuple[Ints, Effort]:
        """The nearest places, as (seeds, keep). With a cache, a stopped search goes on later."""
        size = int(np.clip(len(places) / TASKS, *TASK_SEEDS))
        spans = [slice(*ends) for ends in blocks(len(places), size)]
        files: list[Path | None] = [None] * len(spans)
        if resources.cache:
            key = _digest(f"{self}{resources.version}", collection.cents, wanted, places, radius)
            files = [resources.cache / f"search-{key}-{span.start}.npz" for span in spans]
        window_count = int(sum(map(np.count_nonzero, _pieces(wanted))))
        effort, stints, missing = Effort(window_count, len(places)), [], []

        def earlier() -> Iterator[Ints]:
            for file in files:
                missing.append((done := _kept(file)) is None)
                if done:
                    effort.exits += done[1]
                    yield done[0].place

        def gathered(kept: Ints, fresh: Iterator[tuple[Searched, Stint]]) -> Iterator[Ints]:
            for span, file, searched in zip(spans, files, missing, strict=True):
                if searched:
                    done, stint = next(fresh)
                    stints.append(stint)
                    effort.exits += done[1]
                    if file:
                        _keep(file, done)
                    yield done[0].place
                else:
                    earlier_places, kept = np.split(kept, [(span.stop - span.start) * self.keep])
                    yield earlier_places
                    let_go(kept)
                resources.progress("Searching", span.stop, len(places))

        kept = collection.stored("nearest so far", earlier(), np.int64)
        seeds = [(places[span], radius[span]) for span in compress(spans, missing)]
        index = collection.index(wanted) if seeds else []
        with ExitStack() as stack:
            if resources.spread and seeds:
                assert collection.folder
                fresh = resources.spread(partial(self._timed, collection.folder), seeds)
            else:
                pool = ThreadPoolExecutor(resources.jobs)
                stack.callback(pool.shutdown, cancel_futures=True)
                fresh = pool.map(partial(self._timed, index), seeds)
            nearest = collection.stored("nearest", gathered(kept, fresh), np.int64)
        effort.search_s = busy_s(stints)
        return nearest.reshape(-1, self.keep), effort


def _pieces(values: Any) -> Iterator[Any]:
    for first, stop in blocks(len(values), 2**20):
        yield values[first:stop]
        let_go(values)


def _digest(words: str, *arrays: Any) -> str:
    digest = hashlib.sha256(words.encode())
    for piece in chain.from_iterable(map(_pieces, arrays)):
        digest.update(np.ascontiguousarray(piece).data)
    return digest.hexdigest()[:32]


def busy_s(stints: Iterable[Stint]) -> float:
    """How long the busiest process worked. What its threads did side by side counts once."""
    total_s, reached_s = dict[str, float](), dict[str, float]()
    for process, began_s, ended_s in sorted(stints):
        began_s = max(began_s, reached_s.get(process, began_s))
        total_s[process] = total_s.get(process, 0) + max(ended_s - began_s, 0)
        reached_s[process] = max(began_s, ended_s)
    return max(total_s.values(), default=0.0)


def _keep(file: Path, done: Searched) -> None:
    """If it cannot be written, the search goes on, and a later one does this task again."""
    with suppress(MelographError), atomic(file) as part, part.open("wb") as saved:
        np.savez(saved, distance=done[0].distance, place=done[0].place, exits=done[1])


def _kept(file: Path | None) -> Searched | None:
    with suppress(OSError, *DAMAGE), np.load(file or "") as saved:
        return Nearest(saved["distance"], saved["place"]), saved["exits"]
    return None
