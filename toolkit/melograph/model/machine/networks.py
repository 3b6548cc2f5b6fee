"""The shipped ONNX models, and running one over a recording of any length."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from melograph.model.machine.cores import on_all_cores, thread_count
from melograph.model.machine.privacy import refuse_telemetry
from melograph.model.sound import blocks
from melograph.model.units import Floats

WEIGHTS = Path(__file__).parents[2] / "weights"
_LOADING = Lock()


def session(path: Path, threads: int | None = None, *, sharing: bool = False) -> Any:
    """Models that are `sharing` take turns with one working memory."""
    with _LOADING:  # or two threads would each load it
        return _session(path, threads, sharing)


@cache
def _session(path: Path, threads: int | None, sharing: bool) -> Any:
    import onnxruntime

    refuse_telemetry()
    options = onnxruntime.SessionOptions()
    # Several models take turns; a spinning pool would take the cores from the next one.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 3
    options.intra_op_num_threads = threads or thread_count()
    if sharing:
        _share_memory()
        options.add_session_config_entry("session.use_env_allocators", "1")
        options.enable_mem_pattern = False  # which would set aside a second lot
    return onnxruntime.InferenceSession(str(path), options, providers=["CPUExecutionProvider"])


@cache
def _share_memory() -> None:
    import onnxruntime as runtime

    arena = runtime.OrtAllocatorType.ORT_ARENA_ALLOCATOR
    memory = runtime.OrtMemoryInfo("Cpu", arena, 0, runtime.OrtMemType.DEFAULT)
    with suppress(RuntimeError):  # if the user's program has registered one, that serves
        runtime.create_and_register_allocator(memory, runtime.OrtArenaCfg({}))


def releasing() -> Any:
    """Options for a run after which the model gives its working memory back."""
    import onnxruntime

    options = onnxruntime.RunOptions()
    options.add_run_config_entry("memory.enable_memory_arena_shrinkage", "cpu:0")
    return options


def in_blocks(
    run: Callable[[int, int], Floats], count: int, *, size: int, context: int, heavy: bool = False
) -> Floats:
    """Join run(start, stop), one row a frame. With enough context there is no seam.

    `heavy` blocks take so much memory that they go one at a time.
    """

    def part(span: tuple[int, int]) -> Floats:
        first = max(span[0] - context, 0)
        return run(first, min(span[1] + context, count))[span[0] - first : span[1] - first]

    return np.concatenate([*(map if heavy else on_all_cores)(part, blocks(count, size))])
