"""A folder for the large files of one run."""

from __future__ import annotations

import gc
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from melograph.loading.cache import SCRATCH
from melograph.loading.cache_folder import claimed
from melograph.model.errors import MelographError


@contextmanager
def scratch_folder(parent: Path | None) -> Iterator[Path]:
    """Windows removes no file that is mapped into memory, so leave with no array of one in hand."""
    if parent:
        parent.mkdir(parents=True, exist_ok=True)
    with TemporaryDirectory(".scratch", SCRATCH, parent, ignore_cleanup_errors=True) as folder:
        try:
            with claimed(Path(folder)):  # or `cache clear` would take it away
                yield Path(folder).absolute()
        except (KeyboardInterrupt, MelographError, OSError) as error:
            traceback.clear_frames(error.__traceback__)  # their variables hold the arrays
            raise
        finally:
            gc.collect()  # and so do the cycles that compiling a kernel leaves
