"""A loop that Numba compiles once, whichever of a run's processes comes to it first."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from importlib import import_module
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.compiler_lock import global_compiler_lock
from numba.core.registry import CPUDispatcher
from numba.core.runtime.nrt import rtsys

from melograph.model.machine.compiling import OUTLOOK, expected_kernels

PATIENCE_S = 120.0  # with another process, which may have been suspended


def locked(function: Callable[..., Any], options: dict[str, Any]) -> Kernel:
    """AttributeError or TypeError, if Numba's insides are no longer as this module knows them."""
    usual = {"nopython": True, "nogil": True, "no_cfunc_wrapper": True, "boundscheck": None}
    compiled, cache = Kernel(function, {}, usual | options), _Cache(function)
    _ = cache._guard_against_spurious_io_errors, cache._load_overload, cache._index_key
    _ = cache._cache_file._load_index, cache._impl.filename_base, rtsys.initialize
    compiled._cache = cache
    return compiled


class _Cache(FunctionCache):
    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba's own would first import its whole compiler, and SciPy's linear algebra."""
        rtsys.initialize(context)
        with self._guard_against_spurious_io_errors():
            return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):  # on a full disk it is compiled again next time
            super().save_overload(signature, compiled)

    def holds(self, signature: Any, context: Any) -> bool:
        with suppress(OSError):
            return self._index_key(signature, context.codegen()) in self._cache_file._load_index()
        return False


class Kernel(CPUDispatcher):
    _cache: _Cache
    _within = 0  # kernels whose compiling has led to this one

    def compile(self, signature: Any) -> Any:
        with global_compiler_lock:
            if self._is_compiled(signature):
                return super().compile(signature)
            if begin := OUTLOOK.begin:
                OUTLOOK.begin = None
                begin()
            others = iter(() if Kernel._within else expected_kernels())
            while not self._compile_unless_taken(signature, 0):
                if (other := next(others, None)) is None:
                    self._compile_unless_taken(signature, PATIENCE_S)
                    break
                compile_ahead(*other)  # rather than wait
            return super().compile(signature)

    def _is_compiled(self, signature: Any) -> bool:
        return signature in self.overloads or self._cache.holds(signature, self.targetctx)

    def _compile_unless_taken(self, signature: Any, wait_s: float) -> bool:
        with self._claimed(wait_s) as ours:
            if ours:
                Kernel._within += 1
                try:
                    super().compile(signature)
                finally:
                    Kernel._within -= 1
            return ours

    @contextmanager
    def _claimed(self, wait_s: float) -> Iterator[bool]:
        """The system lifts the lock of a process that dies. A disk without locks goes without."""
        from filelock import FileLock, Timeout

        name = f"{self._cache._impl.filename_base}.lock"
        with ExitStack() as held:
            ours = True
            try:
                lock = FileLock(os.path.join(self._cache.cache_path, name))
                held.enter_context(lock.acquire(wait_s, 0.02))
            except Timeout:
                ours = False
            except (OSError, NotImplementedError):
                pass
            yield ours


def compile_ahead(name: str, arguments: str) -> None:
    """One of `expected_kernels`, unless it is compiled or another process is at it."""
    module, _, function = f"melograph.{name}".rpartition(".")
    # A fault here is that of a stale line, or comes again when the kernel is called.
    with suppress(Exception), global_compiler_lock:
        found = getattr(import_module(module), function)
        signature = tuple(map(_type_named, arguments.split()))
        if not found._is_compiled(signature):
            found._compile_unless_taken(signature, 0)


def _type_named(word: str) -> Any:
    """Such as float64, or int32:2C for an array's dimensions and layout."""
    types: Any = numba.types
    scalar, _, shape = word.partition(":")
    element = types.boolean if scalar == "bool" else getattr(types, scalar)
    return types.Array(element, int(shape[0]), shape[1], shape[2:] == "r") if shape else element
