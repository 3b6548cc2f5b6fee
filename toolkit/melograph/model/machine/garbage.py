"""For a process that is ours alone: the program, or one of its workers."""

from __future__ import annotations

import atexit
import gc


def collect_seldom() -> None:
    """Importing and compiling make a million objects that stay, and Python would look through
    them again and again, and once more on leaving. Arrays are freed without the collector."""
    gc.set_threshold(100_000, 5, 10)
    atexit.register(gc.freeze)
