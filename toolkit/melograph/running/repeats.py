"""The answer to a run that exports nothing, kept for as long as no file that it touched changes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from melograph.loading.cache import code_version
from melograph.model.arrays import DAMAGE, read_arrays, write_arrays
from melograph.model.errors import InputError
from melograph.model.files import atomic

Record = dict[str, Any]


def _stamps(paths: Iterable[str | Path]) -> str:
    """A file that is merely touched counts as changed; the run then goes by content as usual."""
    states = (Path(path).stat() for path in paths)
    return str([(one.st_ino, one.st_size, one.st_mtime_ns, one.st_ctime_ns) for one in states])


def _written(document: Record) -> str:
    return _stamps(path for result in document["results"] for path in result["files"].values())


def entry_for(folder: Path, call: object, read: list[Path]) -> Path | None:
    """None if what is `read` cannot be vouched for, as a folder cannot."""
    if not all(path.is_file() for path in read):
        return None
    key = hashlib.sha256(ascii((code_version(), call, _stamps(read))).encode())
    return folder / f"{key.hexdigest()[:40]}.npz"


def earlier(entry: Path) -> tuple[Record, list[str]] | None:
    """The document and the warnings."""
    with suppress(OSError, InputError, *DAMAGE):
        kept = read_arrays(entry, 1)[0]
        if kept["written"] == _written(kept["document"]):
            return kept["document"], kept["told"]
    return None


def keep(entry: Path, document: Record, told: list[str]) -> None:
    if not document["failures"]:  # whose cause may have passed
        if "stats" in document:  # a repeat searches nothing
            document = document | {"stats": document["stats"] | {"search_s": 0.0}}
        with atomic(entry) as partial:
            kept = {"version": 1, "document": document, "told": told, "written": _written(document)}
            write_arrays(partial, kept, {})
