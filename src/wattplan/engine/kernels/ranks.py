"""Finds one rank among values without sorting them."""

from wattplan.engine.kernels.jit import Floats, helper


@helper
def nth_least(values: Floats, nth: int) -> float:
    """The value that sorting would put in that place. The others are shuffled."""
    low, high = 0, len(values) - 1
    while low < high:
        pivot, up, down = values[nth], low, high
        while up <= down:
            while values[up] < pivot:
                up += 1
            while values[down] > pivot:
                down -= 1
            if up <= down:
                values[up], values[down] = values[down], values[up]
                up, down = up + 1, down - 1
        low, high = up if down < nth else low, down if nth < up else high
    return float(values[nth])
