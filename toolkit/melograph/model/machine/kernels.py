"""`@kernel`: a loop that Numba compiles, and keeps on disk for later runs.

Numba numbers a function's files of machine code, uses the numbers again, and writes its index
first. After a failed write, or two at once, the index can point at other code. So each kernel is
cached under a name that stands for all that decides its machine code: whoever writes a file of
that name writes the same, and no process has to wait for another.
"""

from __future__ import annotations

import hashlib
import inspect
import re
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial, wraps
from pathlib import Path
from types import FunctionType
from typing import Any, cast

import numba
import numpy as np
from llvmlite import binding
from numba.core import event
from numba.extending import overload

from melograph.model.machine.compiling import NOTICE


def kernel(function: Any = None, **options: Any) -> Any:
    """Numba's `njit` with its `options`. It is cached, and lets go of the interpreter's lock."""
    if function is None:
        return partial(kernel, **options)
    _source(inspect.getfile(function))  # as it is imported: an upgrade may come before the call
    for_signature = cache(partial(_cached, function, options))
    for_kinds: dict[tuple[object, ...], Callable[..., Any]] = {}

    @wraps(function)
    def call(*arguments: Any, **named: Any) -> Any:
        given = (*arguments, *named.values())
        kinds = (*map(_kind, given), *named)
        if kinds not in for_kinds:
            for_kinds[kinds] = for_signature(repr([*map(numba.typeof, given), *named]))
        try:
            return for_kinds[kinds](*arguments, **named)
        except OSError:  # of the cache, as on a full disk, and before the kernel has begun
            for_kinds[kinds] = numba.njit(nogil=True, **options)(function)
            return for_kinds[kinds](*arguments, **named)

    # A kernel that calls this one takes it into its own machine code.
    overload(call, jit_options=cast(Any, options), strict=False)(lambda *_, **__: function)
    call.py_func = function  # type: ignore[attr-defined]
    return call


def _kind(argument: Any) -> object:
    """Tells apart what `numba.typeof` does, which is too slow to ask at every call."""
    if isinstance(argument, np.ndarray):
        return argument.dtype, argument.ndim, argument.flags.num
    return tuple(map(_kind, argument)) if isinstance(argument, tuple) else type(argument)


def _cached(function: Any, options: dict[str, Any], signature: str) -> Callable[..., Any]:
    version = _digest(*_ingredients(function))
    variant = _digest(signature, binding.get_host_cpu_name(), numba.__version__)
    renamed = FunctionType(
        function.__code__, function.__globals__, None, function.__defaults__, function.__closure__
    )
    renamed.__qualname__ = f"{function.__name__}_{version}_{variant}"
    try:
        compiled: Any = numba.njit(cache=True, nogil=True, **options)(renamed)
    except RuntimeError:  # no folder can be written
        return numba.njit(nogil=True, **options)(function)
    if hasattr(compiled, "stats"):  # not under NUMBA_DISABLE_JIT
        _remove_other_versions(Path(compiled.stats.cache_path), function, version)
    return compiled


def _ingredients(function: Any) -> Iterator[object]:
    """Its file, and the constants and code that it takes from others, which Numba overlooks."""
    yield _source(inspect.getfile(function))
    for name in function.__code__.co_names:
        used = function.__globals__.get(name)
        if hasattr(used, "py_func"):
            yield from _ingredients(used.py_func)
        elif isinstance(used, int | float | tuple | np.generic | np.ndarray):
            yield used.tolist() if isinstance(used, np.ndarray) else used
        elif (home := inspect.getmodule(used)) and home.__name__.startswith("melograph."):
            yield _source(inspect.getfile(home))


@cache
def _source(file: str) -> str:
    return _digest(Path(file).read_bytes())


def _digest(*values: object) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:10]


def _remove_other_versions(folder: Path, function: Any, version: str) -> None:
    name = f"{Path(inspect.getfile(function)).stem}.{function.__name__}"
    outdated = re.compile(rf"{re.escape(name)}(_(?!{version})[0-9a-f]{{10}}_[0-9a-f]{{10}})?-\d")
    with suppress(OSError):
        for path in folder.glob(f"{name}*.nb[ic]"):
            if outdated.match(path.name):
                path.unlink(missing_ok=True)


class _Announcer(event.Listener):
    def on_start(self, _: event.Event) -> None:
        if NOTICE.give:
            NOTICE.give()

    def on_end(self, _: event.Event) -> None:
        pass


event.register("numba:compile", _Announcer())
