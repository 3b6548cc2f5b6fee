"""This process's share of the processor."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 4  # for one recording: each holds a block in memory


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """A worker of a batch is told its share."""
    return min(int(os.environ.get("MELOGRAPH_THREADS", 0)) or core_count(), MOST_THREADS)


def on_all_cores(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Like map, for work that lets go of the interpreter's lock."""
    pool = ThreadPoolExecutor(thread_count())
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
