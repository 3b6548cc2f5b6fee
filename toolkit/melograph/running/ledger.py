"""The proof that a file is ours: a hidden list, in each folder, of what commands wrote there.

It goes by name and checksum, so it holds when the folder is moved or copied. Without it nothing
is replaced, so to lose it loses no work.
"""

from __future__ import annotations

import hashlib
import os
import shutil
import sqlite3
import unicodedata
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from melograph.model.errors import MelographError
from melograph.model.machine.files import atomic

LEDGER = ".melograph-written"
WAIT_S = 60  # for another run, which holds the lock only while it moves one file into place
# The second lock outlasts a commit. A killed run leaves the list whole without any flushing.
_OPENING = (
    "PRAGMA synchronous = OFF",
    "PRAGMA page_size = 512",
    "BEGIN EXCLUSIVE",
    "PRAGMA locking_mode = EXCLUSIVE",
    "CREATE TABLE IF NOT EXISTS written (name, sha256, state, home, PRIMARY KEY (name, sha256))"
    " WITHOUT ROWID",
)


class Corrections(NamedTuple):
    """Those that a file holds. Both fields are empty if it holds none."""

    state: str = ""  # a checksum of the corrected notes, line, beats, key, words and spans
    home: str = ""  # a checksum that stands for the file in which their author keeps them

    def give_way_to(self, new: Corrections) -> bool:
        """Only to themselves, or to what their author has since made of them."""
        return (
            not self.state or self.state == new.state or bool(self.home and self.home == new.home)
        )


class Ledger:
    def __init__(self, base: sqlite3.Connection) -> None:
        self._base = base

    def may_replace(self, path: Path, new: Corrections) -> bool:
        """The rule: we wrote exactly these bytes, and no corrections would go with them."""
        held = self.held_by(path, checksum(path))
        return held is not None and held.give_way_to(new)

    def held_by(self, path: Path, sha256: str) -> Corrections | None:
        """None unless we wrote those bytes there."""
        asked = "SELECT state, home FROM written WHERE name = ? AND sha256 = ?"
        row = self._base.execute(asked, [_name(path), sha256]).fetchone()
        return Corrections(*row) if row else None

    def expect(self, path: Path, old_sha256: str, sha256: str, held: Corrections) -> None:
        """Before the file is replaced, so that it is known wherever the run is killed."""
        name = _name(path)
        with suppress(sqlite3.Error):  # on a full disk; the next run then writes beside it
            stale = "DELETE FROM written WHERE name = ? AND sha256 != ?"
            self._base.execute(stale, [name, old_sha256])
            self._base.execute("REPLACE INTO written VALUES (?, ?, ?, ?)", [name, sha256, *held])
            self._base.commit()


def checksum(path: Path) -> str:
    """Empty for what is no file, or cannot be read."""
    with suppress(OSError):
        if path.is_file():
            with path.open("rb") as file:
                return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


@contextmanager
def ledger_of(folder: Path, *, start_one: bool = True) -> Iterator[Ledger]:
    """No other run writes to the folder until the block ends."""
    path = folder / LEDGER
    if start_one and path.exists() and not os.access(path, os.W_OK):
        # A colleague's, in a shared folder. If we could not add to it, `.new` files would pile up.
        with suppress(MelographError), atomic(path) as ours:
            shutil.copyfile(path, ours)
    base = _opened(path) if start_one or path.exists() else None
    with closing(base or _locked(":memory:")) as base:
        yield Ledger(base)


def _opened(path: Path) -> sqlite3.Connection | None:
    address = path.absolute().as_uri()
    for option in ("", "", "?nolock=1"):  # some network drives have no locks
        try:
            return _locked(address + option)
        except sqlite3.Error as error:
            code = getattr(error, "sqlite_errorcode", None)
            if code == sqlite3.SQLITE_BUSY:
                break
            if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
                with suppress(OSError):
                    path.unlink()
    return None


def _locked(address: str) -> sqlite3.Connection:
    base = sqlite3.connect(address, timeout=WAIT_S, isolation_level=None, uri=True)
    try:
        for statement in _OPENING:
            base.execute(statement)
    except sqlite3.Error:
        base.close()
        raise
    return base


def _name(path: Path) -> bytes:
    """The same on a disk that respells names, as those of a Mac do."""
    return unicodedata.normalize("NFC", path.name).casefold().encode(errors="surrogatepass")
