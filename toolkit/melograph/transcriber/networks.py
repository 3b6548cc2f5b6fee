"""The shipped ONNX models, and running one over a recording of any length."""

from __future__ import annotations

import os
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from melograph.model.sound import blocks
from melograph.model.units import Floats

WEIGHTS = Path(__file__).parent / "weights"


def thread_count() -> int | None:
    """A worker of a batch is told its share of the cores."""
    return int(os.environ.get("MELOGRAPH_THREADS", 0)) or None


@cache
def session(path: Path) -> Any:
    import onnxruntime

    options = onnxruntime.SessionOptions()
    # Several models take turns; a spinning pool would take the cores from the next one.
    options.add_session_config_entry("session.intra_op.allow_spinning", "0")
    options.log_severity_level = 3
    options.intra_op_num_threads = thread_count() or 0
    return onnxruntime.InferenceSession(str(path), options, providers=["CPUExecutionProvider"])


def in_blocks(run: Callable[[int, int], Floats], count: int, *, size: int, context: int) -> Floats:
    """Join run(start, stop), one row a frame. With enough context there is no seam."""
    parts = []
    for start, stop in blocks(count, size):
        first = max(start - context, 0)
        parts.append(run(first, min(stop + context, count))[start - first : stop - first])
    return np.concatenate(parts)
