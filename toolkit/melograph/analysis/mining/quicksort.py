"""A quicksort for kernels. Numba's own takes longer to compile than the kernel that needs it."""

from __future__ import annotations

from melograph.model.machine.kernels import kernel
from melograph.model.units import Ints

LOAD_BITS = 32  # of an item, below its key
SHORT = 15  # items, under which insertion is the faster


@kernel
def sort_by_key(items: Ints, stack: Ints) -> None:
    """In place. Items with one key come in the order that Numba's `argsort` gives them.

    `stack` needs two places for each time that the items could be halved.
    """
    stack[0], stack[1], depth = 0, len(items) - 1, 2
    while depth:
        low, high, depth = stack[depth - 2], stack[depth - 1], depth - 2
        while high - low >= SHORT:
            middle = (low + high) >> 1
            for step in range(3):  # the median of three
                earlier, later = (middle, high) if step == 1 else (low, middle)
                if items[later] >> LOAD_BITS < items[earlier] >> LOAD_BITS:
                    items[earlier], items[later] = items[later], items[earlier]
            pivot, left, right = items[middle] >> LOAD_BITS, low, high - 1
            items[middle], items[high] = items[high], items[middle]
            while True:
                while items[left] >> LOAD_BITS < pivot:
                    left += 1
                while items[right] >> LOAD_BITS > pivot:
                    right -= 1
                if left >= right:
                    break
                items[left], items[right] = items[right], items[left]
                left, right = left + 1, right - 1
            items[left], items[high] = items[high], items[left]
            if high - left > left - low:
                stack[depth], stack[depth + 1], high = left + 1, high, left - 1
            else:
                stack[depth], stack[depth + 1], low = low, left - 1, left + 1
            depth += 2
        for first in range(low + 1, high + 1):
            item, at = items[first], first
            while at > low and items[at - 1] >> LOAD_BITS > item >> LOAD_BITS:
                items[at], at = items[at - 1], at - 1
            items[at] = item
