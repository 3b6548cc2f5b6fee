"""The answer to a run that exports nothing, kept for as long as no file that it touched changes."""

from __future__ import annotations

import hashlib
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

from melograph.loading.cache import code_version, used
from melograph.loading.cache_folder import prune
from melograph.model.errors import InputError
from melograph.model.machine.files import atomic
from melograph.model.saved.arrays import DAMAGE, read_arrays, write_arrays
from melograph.running.made import Made
from melograph.running.results import Record

Said = str | list[Record]  # a line, or a table


@dataclass
class Answer:
    """All that the terminal said, or would say, of a run."""

    document: Record = field(default_factory=dict)
    said: list[Said] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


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


def earlier(entry: Path) -> Answer | None:
    with suppress(OSError, InputError, *DAMAGE):
        kept = read_arrays(used(entry), 1)[0]
        answer = Answer(**kept["answer"])
        if kept["written"] == _written(answer.document):
            return answer
    return None


def keep(entry: Path, answer: Answer) -> None:
    if not answer.document["failures"]:  # whose cause may have passed
        with atomic(entry) as partial:
            document = {
                name: list(part) if isinstance(part, Made) else part
                for name, part in answer.document.items()
            }
            said = vars(answer) | {"document": document}
            kept = {"version": 1, "answer": said, "written": _written(document)}
            write_arrays(partial, kept, {})
        prune(entry.parent)
