"""The editor's work on disk from the moment it is done: a transcription, and each change since.

It holds what came of each edit, and not the edit, so that no later model can read one otherwise.
SQLite writes each whole or not at all, and its lock keeps a second process out until this one
ends, however it ends.
"""

from __future__ import annotations

import json
import sqlite3
from collections import deque
from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager, suppress
from itertools import pairwise
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from melograph.model.errors import InputError, MelographError, OptionError
from melograph.model.saved import store
from melograph.model.saved.arrays import DAMAGE, read_arrays, write_arrays
from melograph.model.saved.changes import Packed, change_between, with_change
from melograph.model.saved.origin import as_opened, as_stored
from melograph.model.transcription import Transcription

Edit = dict[str, Any]
ENDING = ".journal"
RECOVERED = 60  # edits that can still be undone after a crash
_DAMAGED = "these unsaved edits are damaged. Delete the file to go on without them."
_TABLES = """
    PRAGMA locking_mode = EXCLUSIVE;
    BEGIN EXCLUSIVE;
    CREATE TABLE IF NOT EXISTS start (id PRIMARY KEY, file BLOB);
    CREATE TABLE IF NOT EXISTS since (id PRIMARY KEY, edits TEXT, stamp TEXT, unsaved INTEGER);
    CREATE TABLE IF NOT EXISTS changes (number INTEGER PRIMARY KEY, file BLOB);
    COMMIT;
"""
_UNSAVED = "SELECT file, edits, stamp FROM start, since WHERE unsaved"


class Unsaved(NamedTuple):
    steps: list[Transcription]  # the latest last
    edits: list[Edit]  # still to be made on that, in a journal of release 2b35930
    stamp: str  # of the saved file, as the editor last knew it


def journal_path(saved: Path) -> Path:
    return saved.with_name(f".{saved.name}{ENDING}")


def unsaved_start(saved: Path) -> bytes | None:
    """The saved file from which a journal's unsaved edits start, or None if there are none.
    It is empty if the journal cannot be read, as while an editor has it open."""
    if not (path := journal_path(saved)).is_file():
        return None
    try:
        address = f"{path.absolute().as_uri()}?mode=rw"  # which never makes the file
        with closing(sqlite3.connect(address, timeout=0, uri=True)) as base:
            row = base.execute(_UNSAVED).fetchone()
    except sqlite3.Error:
        return b""
    return bytes(row[0]) if row else None


class Journal:
    def __init__(self, saved: Path) -> None:
        self.saved, self.path = saved, journal_path(saved)
        self._last: tuple[Transcription, Packed] | None = None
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
        with self._explained():
            if not (row := self.base.execute(_UNSAVED).fetchone()):
                return None
            try:
                states = deque([_read(row[0])], RECOVERED + 1)
                for (change,) in self.base.execute("SELECT file FROM changes ORDER BY number"):
                    states.append(with_change(states[-1], _read(change)))
                folder = self.saved.parent
                steps = [store.unpacked(as_opened(index, folder), own) for index, own in states]
                return Unsaved(steps, json.loads(row[1]), row[2])
            except InputError as error:
                raise InputError(self.path, error.cause) from error
            except (*DAMAGE, OptionError) as error:
                raise InputError(self.path, _DAMAGED) from error

    def begin(self, steps: Sequence[Transcription], stamp: str, *, unsaved: bool) -> None:
        """In place of all that it holds. The first of the `steps` has the number 0."""
        with self._explained(), self.base:
            self.base.execute("REPLACE INTO start VALUES (0, ?)", [_file(self._packed(steps[0]))])
            for number, step in enumerate(pairwise(steps), 1):
                self._add(number, *step)
            self._end_at(len(steps) - 1, stamp, unsaved)

    def go_to(
        self,
        number: int,
        step: tuple[Transcription, Transcription] | None,
        stamp: str,
        *,
        unsaved: bool,
    ) -> None:
        """Back to that number, or on to it by a `step` from one transcription to the next."""
        with self._explained(), self.base:
            if step:
                self._add(number, *step)
            self._end_at(number, stamp, unsaved)

    def _add(self, number: int, before: Transcription, after: Transcription) -> None:
        change = _file(change_between(self._packed(before), self._packed(after)))
        self.base.execute("REPLACE INTO changes VALUES (?, ?)", [number, change])

    def _end_at(self, number: int, stamp: str, unsaved: bool) -> None:
        self.base.execute("DELETE FROM changes WHERE number > ?", [number])
        self.base.execute("REPLACE INTO since VALUES (0, '[]', ?, ?)", [stamp, unsaved])

    def _packed(self, music: Transcription) -> Packed:
        if not self._last or self._last[0] is not music:
            index, arrays = store.packed(music)
            self._last = music, (as_stored(index, self.saved.parent), arrays)
        return self._last[1]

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
                raise InputError(self.path, _DAMAGED) from error
            raise MelographError(
                f"cannot keep edits in {self.path}: {getattr(error, 'strerror', error)}."
            ) from error


def _file(packed: Packed) -> bytes:
    with TemporaryDirectory() as folder:
        write_arrays(path := Path(folder, "step"), *packed, store.INDEX)
        return path.read_bytes()


def _read(file: bytes) -> Packed:
    with TemporaryDirectory() as folder:
        (path := Path(folder, "step")).write_bytes(file)
        return read_arrays(path, store.VERSION, store.INDEX)
