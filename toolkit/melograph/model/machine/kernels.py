"""`@kernel`: a loop that Numba compiles."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any

import numba

# It builds on Numba's insides. If a later Numba moves them, we only start more slowly.
try:
    from melograph.model.machine.locked_kernels import locked
except ImportError:
    _CAN_LOCK = False
else:
    _CAN_LOCK = True


def kernel(function: Callable[..., Any] | None = None, **options: Any) -> Any:
    """Numba's `njit` with its `options`. It is cached, and lets go of the interpreter's lock."""
    if function is None:
        return partial(kernel, **options)
    if _CAN_LOCK and not numba.config.DISABLE_JIT:  # type: ignore[attr-defined]
        with suppress(AttributeError, TypeError):
            return locked(function, options)
    return numba.njit(cache=True, nogil=True, **options)(function)
