"""Numbers as CSV text, for tables too long for Python's formatting."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats, Ints

_COMMA, _MINUS, _POINT, _ZERO, _NEWLINE = b",-.0\n"


@kernel
def rows_of(numbers: Floats, decimals: Ints) -> Ints:
    """ASCII for finite numbers, with each column's count of decimals. It is written backwards."""
    text = np.empty(numbers.size * 22, dtype=np.uint8)
    place, scales = len(text), 10.0**decimals
    for row in numbers[::-1]:
        for column in range(len(row) - 1, -1, -1):
            place -= 1
            text[place] = _NEWLINE if column == len(row) - 1 else _COMMA
            left, written = round(min(abs(row[column]) * scales[column], 1e18)), 0
            while left > 0 or written <= decimals[column]:
                if written and written == decimals[column]:
                    place -= 1
                    text[place] = _POINT
                place, written = place - 1, written + 1
                text[place], left = _ZERO + left % 10, left // 10
            if row[column] < 0:
                place -= 1
                text[place] = _MINUS
    return text[place:]
