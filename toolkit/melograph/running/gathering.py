"""A piece of work done on whatever a program passes as music: paths, streams or transcriptions."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from melograph.loading.inputs import Input, find_inputs
from melograph.loading.loader import load_one
from melograph.model.errors import InputError
from melograph.running.batch import Batch, Work
from melograph.running.outputs import Outputs, safe_name


def gathered(music: Sequence[Any], work: Work, batch: Batch) -> list[dict[str, Any]]:
    """The results in order. A bad input raises. What has no path is named by place and title."""
    paths = [os.fspath(one) for one in music if isinstance(one, str | os.PathLike)]
    inputs, results = find_inputs(paths), []
    for number, given in enumerate(music, 1):
        if not isinstance(given, str | os.PathLike):
            loaded = load_one(given, batch.settings)
            stem = Path(f"{number}-{safe_name(loaded.title)}")
            outputs = Outputs(batch.folder / stem)
            results.append(work(Input(f"{number}: {loaded.title}", Path(), stem), loaded, outputs))
            continue
        count = len(find_inputs([os.fspath(given)])) if len(paths) > 1 else len(inputs)
        own, inputs = inputs[:count], inputs[count:]
        for outcome in batch.run(own, work):
            for failure in outcome.failures:
                raise InputError(failure["input"], failure["error"])
            results += outcome.results
    return results
