"""The work of `cache`."""

from __future__ import annotations

import os
import re
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from melograph.loading.cache import SCRATCH
from melograph.model.machine.folders import COMPILED

# Only these are ever cleared, since --cache may name any folder.
_KINDS = {
    "transcriptions": re.compile(r"[0-9a-f]{40}\.(melograph|heard)"),
    "results": re.compile(r"[0-9a-f]{40}\.npz|search-[0-9a-f]{32}-\d+\.npz|" + COMPILED + r"\d+"),
    "unfinished": re.compile(rf"\.[0-9a-f]{{12}}\.part|{SCRATCH}\w{{8}}\.scratch"),
}


@dataclass(frozen=True)
class Contents:
    transcriptions: int
    results: int
    unfinished: int
    bytes: int


def contents(folder: Path, *, clear: bool = False) -> Contents:
    """How many entries there are of each kind, before any clearing."""
    found = dict.fromkeys([*_KINDS, "bytes"], 0)
    for path in folder.iterdir() if folder.exists() else ():
        for kind in (kind for kind, name in _KINDS.items() if name.fullmatch(path.name)):
            with suppress(FileNotFoundError):  # another run may be at work
                found["bytes"] += sum(
                    one.lstat().st_size for one in (path.rglob("*") if path.is_dir() else [path])
                )
                found[kind] += 1
                if clear:
                    (shutil.rmtree if path.is_dir() else os.unlink)(path)
    return Contents(**found)
