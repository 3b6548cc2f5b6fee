"""The folders of the output and the cache, as the options give them."""

from __future__ import annotations

from pathlib import Path

from melograph.commands.options import Running
from melograph.model.errors import OptionError
from melograph.model.machine.folders import can_write, temporary_cache, usual_cache
from melograph.running.progress import tell


def output_folder(running: Running) -> Path:
    folder = running.output or Path("melograph-out")
    if folder.exists() and not folder.is_dir():
        raise OptionError(f"-o needs a folder, and {folder} is a file.")
    return folder


def cache_folder(running: Running) -> Path | None:
    if running.cache and running.cache.exists() and not running.cache.is_dir():
        raise OptionError(f"--cache needs a folder, and {running.cache} is a file.")
    if running.no_cache:
        return None
    wanted = running.cache or usual_cache()
    if wanted and can_write(wanted):
        return wanted
    spare = None if running.scheduler else temporary_cache()  # other machines cannot reach it
    instead = f"the cache is {spare}" if spare else "nothing is cached"
    tell(
        f"warning: {wanted or 'your home folder'} cannot be written, so {instead}. "
        "Give --cache a folder that can."
    )
    return spare
