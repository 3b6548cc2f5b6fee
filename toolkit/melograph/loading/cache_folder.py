"""What a cache holds, and its limit. It may be any folder, so other files are left alone."""

from __future__ import annotations

import json
import math
import os
import re
import shutil
import time
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from melograph.loading.cache import SCRATCH
from melograph.model.errors import OptionError
from melograph.model.machine.folders import COMPILED
from melograph.model.saved import arrays, store

LIMIT_MB = 2000
ABANDONED_S = 7 * 86400  # until then, an unfinished file may be that of a run at work
_LOCK = "in-use.lock"
_LOCKING_S = 60  # far longer than a run needs between making its scratch folder and locking it
# Those of earlier versions are named alike.
_NAMES = re.compile(
    r"(?P<transcriptions>[0-9a-f]{40}\.(melograph|heard))"
    r"|(?P<results>[0-9a-f]{40}\.npz|search-[0-9a-f]{32}-\d+\.npz)"
    rf"|(?P<compiled>{COMPILED}\d+)"
    rf"|(?P<unfinished>\.[0-9a-f]{{12}}\.part|{SCRATCH}\w{{8}}\.scratch)"
)


class Entry(NamedTuple):
    used_s: float
    path: Path
    kind: str
    bytes: int

    @property
    def is_ours(self) -> bool:
        """A user's file may be named by a hash too. What is no archive is a damaged entry."""
        if self.kind in ("compiled", "unfinished") or self.path.name.startswith("search-"):
            return True
        try:
            with zipfile.ZipFile(self.path) as archive:
                name = store.INDEX if self.path.suffix == ".melograph" else arrays.INDEX
                if name not in archive.namelist():
                    return False
                index = json.loads(archive.read(name))
            # What a user saves has a title, or else the name of a format.
            return not index["title"] if name == store.INDEX else "format" not in index
        except OSError:
            return False
        except arrays.DAMAGE:
            return True

    @property
    def is_in_use(self) -> bool:
        """Whether it is the scratch folder of a run at work."""
        if self.path.suffix != ".scratch":
            return False
        if not (self.path / _LOCK).exists():
            return self.used_s > time.time() - _LOCKING_S
        with claimed(self.path) as ours:
            # On a disk without locks only its age can tell.
            return self.used_s > time.time() - ABANDONED_S if ours is None else not ours

    def remove(self) -> None:
        with suppress(FileNotFoundError):  # another run may be at work
            (shutil.rmtree if self.path.is_dir() else os.unlink)(self.path)


@contextmanager
def claimed(scratch: Path) -> Iterator[bool | None]:
    """Lock a scratch folder. False if a run has it; None if the disk has no locks.

    The system lifts the lock of a process that dies.
    """
    from filelock import FileLock, Timeout

    with ExitStack() as held:
        ours: bool | None = True
        try:
            held.enter_context(FileLock(scratch / _LOCK, timeout=0, thread_local=False))
        except Timeout:
            ours = False
        except (OSError, NotImplementedError):
            ours = None
        yield ours


def entries(folder: Path) -> Iterator[Entry]:
    """All that is named as our entries are."""
    for one in list(os.scandir(folder)) if folder.is_dir() else ():
        named = _NAMES.fullmatch(one.name)
        is_folder = one.name.startswith(COMPILED) or one.name.endswith(".scratch")
        if named and not one.is_symlink() and one.is_dir() == is_folder:
            with suppress(FileNotFoundError):
                inside = [path.lstat() for path in Path(one).rglob("*")] if is_folder else []
                used_s = max(own.st_mtime for own in (one.stat(), *inside))
                size = sum(own.st_size for own in (inside if is_folder else [one.stat()]))
                yield Entry(used_s, Path(one), str(named.lastgroup), size)


def limit_bytes() -> int:
    given = os.environ.get("MELOGRAPH_CACHE_MB") or str(LIMIT_MB)
    with suppress(ValueError):
        if 0 <= float(given) < math.inf:
            return round(float(given) * 1e6)
    raise OptionError(f"MELOGRAPH_CACHE_MB cannot be {given!r}. Give megabytes, such as 5000.")


def prune(folder: Path) -> None:
    """Down to the limit. What was used longest ago goes first."""
    found: list[Entry] = []
    with suppress(OSError):
        found = sorted(entries(folder))
    finished = [one for one in found if one.kind in ("transcriptions", "results")]
    over = sum(one.bytes for one in finished) - limit_bytes()
    for one in found:
        with suppress(OSError):  # such as another user's, in a cache that is shared
            is_old = one.used_s < time.time() - ABANDONED_S
            if one.kind == "unfinished" and is_old and not one.is_in_use:
                one.remove()
    for one in finished:
        if over <= 0:
            break
        with suppress(OSError):
            if one.is_ours:
                one.remove()
            over -= one.bytes


@contextmanager
def pruned_after(folder: Path | None, *, if_grown: bool = False) -> Iterator[None]:
    """Not before the end, so that a run which is stopped can go on, however large its corpus."""
    if folder is None:
        yield
        return
    limit_bytes()  # a wrong one fails before the work
    changed_ns = _changed_ns(folder)
    yield
    if not if_grown or _changed_ns(folder) != changed_ns:
        prune(folder)


def _changed_ns(folder: Path) -> int | None:
    with suppress(OSError):
        return folder.stat().st_mtime_ns
    return None
