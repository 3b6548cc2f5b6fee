"""Writing files whole or not at all, and unpacking within a limit."""

from __future__ import annotations

import errno
import os
import uuid
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from melograph.model.errors import InputError, MelographError

FileId = tuple[int, int | str]  # the disk, and the file on it: its number, or else its real path
_unfinished: set[Path] = set()


@contextmanager
def atomic(path: Path, *, durable: bool = False) -> Iterator[Path]:
    """A temporary path that takes the place of `path` once it has been written."""
    with partial_of(path) as partial:
        yield partial
        put_in_place(partial, path, durable=durable)


@contextmanager
def partial_of(path: Path) -> Iterator[Path]:
    """A temporary path beside `path`, of which nothing is left when the block ends."""
    partial = path.with_name(f".{uuid.uuid4().hex[:12]}.part")
    _unfinished.add(partial)
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        yield partial
    except OSError as error:
        if path in _unfinished:  # itself temporary: the outer block knows the user's name for it
            raise
        raise MelographError(f"cannot write {path}: {error.strerror or error}.") from error
    finally:
        with suppress(OSError):
            partial.unlink()
        _unfinished.discard(partial)


def put_in_place(partial: Path, path: Path, *, durable: bool) -> None:
    """A `durable` file is on the disk, under its name, even if the power fails next."""
    if durable:
        _flush(partial, os.O_RDWR)
    os.replace(partial, path)
    if durable:
        with suppress(OSError):  # Windows opens no folder, and needs no such step
            _flush(path.parent, os.O_RDONLY)


def _flush(path: Path, mode: int) -> None:
    descriptor = os.open(path, mode)
    try:
        os.fsync(descriptor)
    except OSError as error:
        if error.errno not in (errno.EINVAL, errno.ENOTSUP):  # a drive that cannot be told to
            raise
    finally:
        os.close(descriptor)


def leave_at_once(*_: object) -> None:
    """End this process, without what it was writing."""
    for path in list(_unfinished):
        with suppress(OSError):
            path.unlink()
    os._exit(1)


def file_id(path: Path) -> FileId | None:
    """The same for every name of a file: links, and upper or lower case where that is ignored."""
    try:
        status = path.stat()
    except OSError:
        return None
    # Some network drives, such as WebDAV and sshfs on Windows, number every file 0.
    return status.st_dev, status.st_ino or os.path.normcase(os.path.realpath(path))


def file_ids(paths: Iterable[str | Path | None]) -> frozenset[FileId]:
    return frozenset(filter(None, (file_id(Path(path)) for path in paths if path)))


def check_size(path: Path, size_bytes: int, limit_bytes: int, what: str = "it is") -> None:
    if size_bytes > limit_bytes:
        raise InputError(
            path, f"{what} larger than the limit of {limit_bytes >> 20:,} MB. Split it."
        )


def open_archive(path: Path, limit_bytes: int) -> zipfile.ZipFile:
    """A zip file whose members fit the limit. zipfile never reads past their declared sizes."""
    archive = zipfile.ZipFile(path)
    try:
        unpacked = sum(member.file_size for member in archive.infolist())
        check_size(path, unpacked, limit_bytes, "unpacked, it is")
    except InputError:
        archive.close()
        raise
    return archive
