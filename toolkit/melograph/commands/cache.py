"""The work of `cache`."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

from melograph.loading.cache_folder import entries, limit_bytes


@dataclass(frozen=True)
class Contents:
    transcriptions: int
    results: int
    unfinished: int
    bytes: int
    limit_bytes: int


def contents(folder: Path, *, clear: bool = False) -> Contents:
    """How many entries there are of each kind, before any clearing."""
    found = dict.fromkeys(["transcriptions", "results", "unfinished", "bytes"], 0)
    found["limit_bytes"] = limit_bytes()
    for one in entries(folder):
        if one.is_ours and not (clear and one.is_in_use):
            found["bytes"] += one.bytes
            found["results" if one.kind == "compiled" else one.kind] += 1
            if clear:
                one.remove()
    return Contents(**found)
