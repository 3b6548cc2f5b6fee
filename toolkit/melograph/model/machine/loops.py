"""For use in kernels. NumPy's own, as Numba has them, take up to a second each to compile."""

from __future__ import annotations

import numpy as np

from melograph.model.machine.kernels import kernel
from melograph.model.units import Floats


@kernel
def median(values: Floats) -> float:
    """Of a few values, none NaN."""
    count = len(values)
    rising = np.empty(count)
    for taken in range(count):
        place = taken
        while place and rising[place - 1] > values[taken]:
            rising[place], place = rising[place - 1], place - 1
        rising[place] = values[taken]
    return (rising[(count - 1) // 2] + rising[count // 2]) / 2
