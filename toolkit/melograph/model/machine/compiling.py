"""The notice that a run has to compile. It loads no compiler itself."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass


@dataclass
class Notice:
    give: Callable[[], None] | None = None  # called before each kernel is compiled
    given: bool = False


NOTICE = Notice()  # of this process
