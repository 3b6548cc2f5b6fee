"""Arrays that grow with a collection, and so are files whose pages come into memory when read."""

from __future__ import annotations

import mmap
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np


def stored(path: Path | None, parts: Iterable[Any], dtype: type) -> Any:
    """The parts end to end: in that file, or without one in memory."""
    flat: Iterable[Any] = (np.ascontiguousarray(part, dtype).ravel() for part in parts)
    if path is None:
        return np.concatenate([np.zeros(0, dtype), *flat])
    with path.open("wb") as file:
        file.writelines(part.data for part in flat)
    return opened(path, dtype)


def opened(path: Path, dtype: type) -> Any:
    """Not to be written to. It is only marked as writable, or each kernel would compile again."""
    return np.asarray(np.memmap(path, dtype, "c")) if path.stat().st_size else np.zeros(0, dtype)


def let_go(*arrays: Any) -> None:
    """Hand back the pages that were read, where the system allows. The arrays stay as good."""
    for holder in arrays:
        while isinstance(holder, np.ndarray):
            holder = holder.base
        if isinstance(holder, mmap.mmap):
            with suppress(AttributeError, OSError):
                holder.madvise(mmap.MADV_DONTNEED)
