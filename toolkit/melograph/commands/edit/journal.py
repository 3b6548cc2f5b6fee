"""Edits on disk from the moment they are made: a transcription, and the edits since it.

SQLite writes each whole or not at all, and its lock keeps a second process out until this one
ends, however it ends.
"""

from __future__ import annotations

import json
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from melograph.model.errors import InputError, MelographError
from melograph.model.saved import store
from melograph.model.transcription import Transcription

Edit = dict[str, Any]
_TABLES = """
    PRAGMA locking_mode = EXCLUSIVE;
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS start (id PRIMARY KEY, file BLOB);
    CREATE TABLE IF NOT EXISTS since (id PRIMARY KEY, edits TEXT, stamp TEXT, unsaved INTEGER);
    COMMIT;
"""


class Unsaved(NamedTuple):
    start: Transcription
    edits: list[Edit]
    stamp: str  # of the saved file, as the editor last knew it


def journal_path(saved: Path) -> Path:
    return saved.with_name(f".{saved.name}.journal")


class Journal:
    def __init__(self, saved: Path) -> None:
        self.saved, self.path = saved, journal_path(saved)
        with self._explained():
            saved.parent.mkdir(parents=True, exist_ok=True)
            self.base = sqlite3.connect(self.path, timeout=0.2, check_same_thread=False)
            try:
                self.base.executescript(_TABLES)
            except sqlite3.Error:
                self.base.close()
                raise

    def unsaved(self) -> Unsaved | None:
        """What an earlier process left."""
        with self._explained(), TemporaryDirectory() as folder:
            asked = "SELECT file, edits, stamp FROM start, since WHERE unsaved"
            if not (row := self.base.execute(asked).fetchone()):
                return None
            (path := Path(folder, self.saved.name)).write_bytes(row[0])
            return Unsaved(store.reopen(path), json.loads(row[1]), row[2])

    def keep(
        self, start: Transcription | None, edits: Sequence[Edit], stamp: str, unsaved: bool
    ) -> None:
        """Without a `start`, the edits follow the one that is there."""
        with self._explained(), self.base:
            if start:
                with TemporaryDirectory() as folder:
                    store.save(start, path := Path(folder, "start"))
                    self.base.execute("REPLACE INTO start VALUES (0, ?)", [path.read_bytes()])
            row = json.dumps(edits), stamp, unsaved
            self.base.execute("REPLACE INTO since VALUES (0, ?, ?, ?)", row)

    def close(self, *, remove: bool) -> None:
        # Removed while it is still locked, so that it is never another's. Windows refuses that,
        # but then also refuses once another has opened it.
        try:
            if remove:
                self.path.unlink()
            self.base.close()
        except OSError:
            self.base.close()
            with suppress(OSError):
                self.path.unlink()

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            yield
        except (sqlite3.Error, OSError) as error:
            code = getattr(error, "sqlite_errorcode", None)
            if code == sqlite3.SQLITE_BUSY:
                cause = "another `melograph edit` has it open. Use that one, or stop it."
                raise InputError(self.saved, cause) from error
            if code in (sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_CORRUPT):
                cause = "these unsaved edits are damaged. Delete the file to go on without them."
                raise InputError(self.path, cause) from error
            raise MelographError(
                f"cannot keep edits in {self.path}: {getattr(error, 'strerror', error)}."
            ) from error
