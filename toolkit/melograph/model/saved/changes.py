"""A packed transcription as its difference from another, which is small after one edit."""

from __future__ import annotations

from typing import Any

import numpy as np

Packed = tuple[dict[str, Any], dict[str, Any]]  # an index and arrays, as in a saved file


def change_between(before: Packed, after: Packed) -> Packed:
    """The new index, and of each array that was there before, only the stretch that differs."""
    known, taken, arrays = before[1], {}, {}
    for name, values in after[1].items():
        # The first correction puts the automatic reading by, and copies the contour.
        first = name.removeprefix("automatic/").replace("corrected/", "contour/")
        old = known.get(source := name if name in known else first)
        if old is None or (old.shape, old.dtype) != (values.shape, values.dtype):
            arrays[name] = values
        elif old is values or not len(places := _differing(old.ravel(), values.ravel())):
            taken[name] = source, 0
        else:
            taken[name] = source, int(places[0])
            arrays[name] = values.ravel()[places[0] : places[-1] + 1]
    return {"version": after[0]["version"], "index": after[0], "taken": taken}, arrays


def with_change(before: Packed, change: Packed) -> Packed:
    record, arrays = change[0], dict(change[1])
    for name, (source, first) in record["taken"].items():
        values = before[1][source]
        if name in arrays:
            values = values.copy()
            values.flat[first : first + len(arrays[name])] = arrays[name]
        arrays[name] = values
    return record["index"], arrays


def _differing(old: Any, new: Any) -> Any:
    return np.flatnonzero((old != new) & ~(np.isnan(old) & np.isnan(new)))
