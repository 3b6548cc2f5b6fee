"""Where caches go: ours, Numba's and Matplotlib's, also on a machine with no writable home."""

from __future__ import annotations

import atexit
import os
import shutil
import stat
import sys
import tempfile
import uuid
from contextlib import suppress
from functools import cache
from pathlib import Path

COMPILED = "melograph-compiled-"  # and the user's number: a folder within a cache


def can_write(folder: Path) -> bool:
    """Whether it takes files, or could be made. Only trying tells, on Windows and on a network."""
    with suppress(OSError):
        existing = next(one for one in (folder, *folder.parents) if os.path.lexists(one))
        (probe := existing / f".{uuid.uuid4().hex[:12]}.part").touch(exist_ok=False)
        probe.unlink(missing_ok=True)
        return True
    return False


def _at_home(variable: str, default: str, name: str) -> Path | None:
    """None for a user without a home, whose ~ would become a folder of that name."""
    parent = os.environ.get(variable) or os.path.expanduser(default)
    return None if parent.startswith("~") else Path(parent, name)


def _users_cache(name: str) -> Path | None:
    variable, default = {
        "win32": ("LOCALAPPDATA", "~/AppData/Local"),
        "darwin": ("XDG_CACHE_HOME", "~/Library/Caches"),
    }.get(sys.platform, ("XDG_CACHE_HOME", "~/.cache"))
    return _at_home(variable, default, name)


def _named_by(variable: str) -> Path | None:
    return Path(given) if (given := os.environ.get(variable)) else None


def usual_cache() -> Path | None:
    return _named_by("MELOGRAPH_CACHE") or _users_cache("melograph")


def _private(parent: Path, prefix: str) -> Path | None:
    """A folder that no other user can read or fill. Numba runs what it finds in its cache."""
    user = os.getuid() if hasattr(os, "getuid") else None
    folder = parent.absolute() / f"{prefix}{user or 0}"
    with suppress(OSError):
        folder.mkdir(0o700, parents=True, exist_ok=True)
        status = folder.lstat()
        own = user is None or (status.st_uid == user and not status.st_mode & 0o077)
        if own and stat.S_ISDIR(status.st_mode) and can_write(folder):
            return folder
    return None


@cache
def temporary_cache() -> Path | None:
    """The same from run to run, so that kernels compile once, unless its name has been taken."""
    with suppress(OSError):
        if folder := _private(Path(tempfile.gettempdir()), "melograph-cache-"):
            return folder
        folder = Path(tempfile.mkdtemp(prefix="melograph-cache-"))
        atexit.register(shutil.rmtree, folder, ignore_errors=True)
        return folder
    return None


@cache
def _homeless() -> tuple[str, ...]:
    """The variables of those libraries that find no place of their own."""

    def usable(folder: Path | None) -> bool:
        return folder is not None and can_write(folder)

    kernels = Path(__file__).parents[2] / "hearing" / "__pycache__"
    numba = [_named_by("NUMBA_CACHE_DIR"), kernels, _users_cache("numba")]
    if given := _named_by("MPLCONFIGDIR"):
        matplotlib: list[Path | None] = [given]
    elif sys.platform.startswith(("linux", "freebsd")):
        matplotlib = [
            _users_cache("matplotlib"),
            _at_home("XDG_CONFIG_HOME", "~/.config", "matplotlib"),
        ]
    else:
        matplotlib = [_at_home("", "~", ".matplotlib")]
    placed = {
        "NUMBA_CACHE_DIR": any(map(usable, numba)),
        "MPLCONFIGDIR": all(map(usable, matplotlib)),
    }
    return tuple(name for name, found in placed.items() if not found)


def house_libraries(cache: Path | None = None) -> None:
    """Give Numba and Matplotlib a place in `cache`, or else a temporary one, if they have none.

    It holds for what is imported afterwards.
    """
    if not _homeless():
        return
    parent = cache or _named_by("MELOGRAPH_CACHE")
    folder = parent and _private(parent, COMPILED)
    if not folder and (parent := temporary_cache()):
        folder = _private(parent, COMPILED)
    if folder:
        os.environ.update(dict.fromkeys(_homeless(), str(folder)))
        if config := sys.modules.get("numba.core.config"):
            config.reload_config()
