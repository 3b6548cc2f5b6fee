"""Columns of the corpus table, in the order of a run's results."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from melograph.likeness.agreement import Column
from melograph.readers.tables.cells import number
from melograph.running.results import Result


def columns_of(
    groups: dict[str, dict[str, str]], results: Sequence[Result[object]]
) -> dict[str, Column]:
    """`groups` has each column's cells by input."""
    columns = {}
    for name, own in groups.items():
        cells = [own[one.input.given] for one in results]
        columns[name] = cells, np.array([number(cell) for cell in cells], dtype=float)
    return columns
