"""Tasks spread over this machine's cores or a Dask cluster. One that kills a worker fails alone."""

from __future__ import annotations

import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from functools import partial
from multiprocessing import get_context, parent_process
from types import ModuleType
from typing import Any, TypeVar

from melograph.loading.cache import code_version
from melograph.model.errors import MelographError, OptionError
from melograph.model.machine.compiling import NOTICE
from melograph.model.machine.cores import core_count
from melograph.model.machine.files import leave_at_once
from melograph.model.machine.garbage import collect_seldom
from melograph.running.progress import tell

T = TypeVar("T")
R = TypeVar("R")
CONNECT_S = 8.0
MOST_ON_WINDOWS = 61  # workers: Python can wait for no more there
_task: Callable[[Any], Any]  # of this worker process; sent once, as it may be large


def _limit_threads(threads: int) -> None:
    from threadpoolctl import threadpool_limits

    for name in ("MELOGRAPH_THREADS", "OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"):
        os.environ[name] = str(threads)
    threadpool_limits(threads)


def announce_compiling() -> None:
    """From now on, say so once if this process or its workers have to compile."""
    NOTICE.give = _say_that_it_compiles


def _say_that_it_compiles(untold: Any = None) -> None:
    """Among workers, only the first to take the `untold` lock."""
    told, NOTICE.given = NOTICE.given or os.environ.get("MELOGRAPH_QUIET"), True
    if not told and (untold is None or untold.acquire(False)):
        tell("Compiling for this machine, which takes some seconds. It happens only once.")


def _start_worker(task: Callable[[Any], Any], threads: int, untold: Any) -> None:
    global _task
    _task = task
    collect_seldom()
    NOTICE.give = untold and partial(_say_that_it_compiles, untold)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, leave_at_once)
    _limit_threads(threads)

    def follow_parent() -> None:  # a killed run must not leave its workers behind
        if parent := parent_process():
            parent.join()
            leave_at_once()

    threading.Thread(target=follow_parent, daemon=True).start()


def _do(item: Any) -> Any:
    return _task(item)


@contextmanager
def _deaf_children() -> Iterator[None]:
    """Ctrl-C reaches every process of the terminal, and a worker that is still starting would print
    a traceback. Children inherit the blocked signal."""
    block = getattr(signal, "pthread_sigmask", lambda *_: None)
    block(getattr(signal, "SIG_BLOCK", 0), {signal.SIGINT})
    try:
        yield
    finally:
        block(getattr(signal, "SIG_UNBLOCK", 0), {signal.SIGINT})


@contextmanager
def _without_script() -> Iterator[None]:
    """A new worker would run the user's script again, and die of it unless that has a `__main__`
    guard. Our tasks need nothing from the script, so workers are not told of it."""
    script, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
    try:
        yield
    finally:
        sys.modules["__main__"] = script


def in_processes(
    task: Callable[[T], R], items: Sequence[T], jobs: int, died: Callable[[T], R]
) -> Iterator[R]:
    jobs = min(jobs, MOST_ON_WINDOWS) if sys.platform == "win32" else jobs
    done, suspect, threads = 0, False, max(core_count() // jobs, 1)
    untold = get_context("spawn").Lock() if items and NOTICE.give and not NOTICE.given else None
    while done < len(items):
        # After a worker has died, the next item runs alone to show whether it was the cause.
        pool = ProcessPoolExecutor(
            1 if suspect else jobs,
            get_context("spawn"),
            _start_worker,
            (task, threads, untold),
        )
        try:
            with _deaf_children(), _without_script():
                if suspect:
                    _check_start(pool)
                futures = [
                    pool.submit(_do, one) for one in items[done : done + 1 if suspect else None]
                ][::-1]
            while futures:
                yield futures.pop().result()
                done += 1
            suspect = False
        except BrokenProcessPool:
            if suspect:
                yield died(items[done])
                done += 1
            suspect = not suspect
        except BaseException:
            for process in pool._processes.values():  # else Ctrl-C waits for every running item
                process.terminate()
            raise
        finally:
            pool.shutdown(cancel_futures=True)
    if untold and not untold.acquire(False):
        NOTICE.given = True


def _check_start(pool: ProcessPoolExecutor) -> None:
    """So that no input is blamed for a worker that never came to it."""
    try:
        pool.submit(os.getpid).result()
    except BrokenProcessPool:
        raise MelographError(
            "worker processes cannot start here. Use --jobs 1, or jobs=1 in Python."
        ) from None


def _do_remotely(task: Callable[[T], R], item: T, version: str) -> R:
    if code_version() != version:
        raise MelographError(
            "a worker has another version of Melograph. Install the same everywhere."
        )
    if "MELOGRAPH_THREADS" not in os.environ:
        _limit_threads(1)  # Dask counts a task as one core
    return task(item)


class Cluster:
    def __init__(self, address: str, tell: Callable[[str], None]) -> None:
        try:
            from distributed import Client
        except ImportError:
            raise OptionError(
                "--scheduler needs Dask. In Melograph's folder: pip install '.[cluster]'."
            ) from None
        try:
            self._client = Client(address, timeout=CONNECT_S, set_as_default=False)
        except (OSError, ValueError) as error:
            raise OptionError(
                f"no scheduler answers at {address}. Start one with `dask scheduler`."
            ) from error
        if not self._client.nthreads():
            tell(f"Waiting for workers to join {address}.")

    def close(self) -> None:
        self._client.close()

    def map(
        self, task: Callable[[T], R], items: Sequence[T], died: Callable[[T], R] | None = None
    ) -> Iterator[R]:
        """In order. Dask redoes a lost worker's tasks, and gives up on one that loses several."""
        from distributed import KilledWorker

        # Wrapped, since Dask would look inside a tuple or a dataclass for tasks of its own.
        jobs = [partial(_do_remotely, item=one, version=code_version()) for one in items]
        shared = self._client.submit(partial(_same, task), pure=False)
        futures = [self._client.submit(job, shared, pure=False) for job in jobs][::-1]
        try:
            for item in items:
                try:
                    yield futures.pop().result()
                except KilledWorker:
                    if died is None:
                        raise MelographError(
                            "a task keeps killing its worker, perhaps for lack of memory."
                        ) from None
                    yield died(item)
        except (CancelledError, ConnectionError) as error:
            raise MelographError(
                "the scheduler was lost. Run the command again to go on."
            ) from error


def _same(value: T) -> T:
    return value
