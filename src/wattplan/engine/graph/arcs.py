"""The cost and the presence of one step's arcs, as the rules write them."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from wattplan.engine.graph.steps import Edge, Piece, Step
from wattplan.engine.kernels.jit import Flags, Floats
from wattplan.model import Job, Machine
from wattplan.model.values import Ranges


@dataclass(slots=True)
class Arcs:
    """A step at each slot in which it may start, from `step.first` on. An endless cost takes an arc away."""

    machine: Machine
    step: Step
    jobs: list[Job]
    cost: Floats

    @property
    def starts(self) -> np.ndarray:
        return np.arange(self.step.first, self.step.first + len(self.cost))

    def charge(self, sums: Floats, weight: Callable[[Piece], float]) -> None:
        """Each piece pays its weight times a price for each of its slots. `sums` are those of the prices."""
        for piece, begin, end in self.step.stretches():
            if factor := weight(piece):
                self.cost += factor * self.between(sums, begin, end)

    def bar(self, sums: Floats, applies: Callable[[Piece], bool]) -> None:
        """Keeps some pieces out of some slots. `sums` are those of the slots' flags."""
        for piece, begin, end in self.step.stretches():
            if applies(piece):
                self.cost += np.where(self.between(sums, begin, end) > 0, np.inf, 0.0)

    def between(self, sums: Floats, begin: Edge, end: Edge) -> Floats:
        low, high, count = begin.at(self.step.first), end.at(self.step.first), len(self.cost)
        return sums[high : high + (count if end.slope else 1)] - sums[low : low + (count if begin.slope else 1)]


def sums_of(values: Floats | Flags) -> Floats:
    """sums[t] adds up the slots before t."""
    sums = np.zeros(len(values) + 1)
    np.cumsum(values, out=sums[1:])
    return sums


def flags_of(ranges: Ranges, slots: int) -> Flags:
    flags = np.zeros(slots, np.bool_)
    for start, end in ranges:
        flags[max(start, 0) : max(end, 0)] = True
    return flags
