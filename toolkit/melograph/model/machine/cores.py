"""This process's share of the processor."""

from __future__ import annotations

import os
import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from typing import Any, TypeVar

T = TypeVar("T")
R = TypeVar("R")
MOST_THREADS = 4  # for one recording: each holds a block in memory
_thread = threading.local()
_blas_lock = threading.Lock()
_blas_holders = 0
_blas_before: dict[str, tuple[Any, int]] = {}  # each library, by its file, and its threads


def core_count() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def thread_count() -> int:
    """A worker of a batch is told its share."""
    return min(int(os.environ.get("MELOGRAPH_THREADS", 0)) or core_count(), MOST_THREADS)


def on_all_cores(work: Callable[[T], R], items: Iterable[T]) -> list[R]:
    """Like map, for work that lets go of the interpreter's lock. Within such work, it is map."""
    items = list(items)
    if min(len(items), thread_count()) < 2 or hasattr(_thread, "is_pooled"):
        return list(map(work, items))
    pool = ThreadPoolExecutor(
        thread_count(), initializer=setattr, initargs=(_thread, "is_pooled", True)
    )
    try:
        return list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """The limit is the whole process's, so only the last thread to leave puts the caller's back."""
    from threadpoolctl import ThreadpoolController

    global _blas_holders
    libraries = ThreadpoolController().select(user_api="blas").lib_controllers
    with _blas_lock:
        _blas_holders += 1
        for library in libraries:
            _blas_before.setdefault(library.filepath, (library, library.num_threads))
            library.set_num_threads(1)
    try:
        yield
    finally:
        with _blas_lock:
            _blas_holders -= 1
            while _blas_before and not _blas_holders:
                library, threads = _blas_before.popitem()[1]
                library.set_num_threads(threads)
