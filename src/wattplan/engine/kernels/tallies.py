"""Sums over arcs, slot by slot: what an arc adds to them, and what it pays for that."""

from typing import Annotated, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Floats, Ints, Records, helper, kernel, record

# A step adds `weight` to the entries from low + low_slope × start up to high + high_slope × start, and `end` at most.
TERM = record(low=int, low_slope=int, high=int, high_slope=int, end=int, weight=float)


class Terms(NamedTuple):
    """Step s has the terms first[s]:first[s + 1]."""

    first: Ints
    terms: Annotated[Records, TERM]


@helper
def entries(terms: Terms, at: int, start: int) -> tuple[int, int]:
    term = terms.terms[at]
    return min(term.low + term.low_slope * start, term.end), min(term.high + term.high_slope * start, term.end)


@kernel
def add_up(terms: Terms, steps: Ints, starts: Ints, sign: float, sums: Floats) -> None:
    """Adds the arcs' share of each entry to `sums`, or with sign -1 takes it away."""
    for arc in range(len(steps)):
        for at in range(terms.first[steps[arc]], terms.first[steps[arc] + 1]):
            low, high = entries(terms, at, starts[arc])
            weight = sign * terms.terms[at].weight
            for entry in range(np.uint64(low), np.uint64(high)):
                sums[entry] += weight
