"""An interior-point method for linear programmes whose rows are in the order of time.

The simplex method takes minutes for two weeks of a few machines. Here a step costs time in proportion to the horizon.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from wattplan.engine.kernels.data import ints
from wattplan.engine.kernels.jit import Flags, Floats
from wattplan.engine.kernels.stocks import skyline

MOST_STEPS = 60  # it takes about half as many
DAMPING = 0.995  # of the way to the nearest bound
SIDES = np.array([[1.0], [-1.0]])


class Point(NamedTuple):
    rooms: Floats  # from each column to its lower bound, and to its upper
    fines: Floats  # the prices of those bounds
    prices: Floats  # of the rows

    @property
    def gap(self) -> float:
        return float(np.einsum("ij,ij", self.rooms, self.fines))


class Interior:
    """Minimises cost @ x where A x = right and 0 <= x <= 1. The `wide` columns reach over the whole horizon."""

    def __init__(self, row: np.ndarray, column: np.ndarray, value: Floats, right: Floats, wide: Flags) -> None:
        height, self.right, self.wide = len(right), right, wide
        places, inverse = np.unique(column.astype(np.int64) * height + row, return_inverse=True)
        sums = np.bincount(inverse, value)
        (self.column, self.row), self.value = np.divmod(places[sums != 0], height), sums[sums != 0]
        row, column, value = (array[~wide[self.column]] for array in (self.row, self.column, self.value))
        self.matrix = skyline.Matrix(ints(np.searchsorted(column, np.arange(len(wide) + 1))), ints(row), value)
        self.left = np.arange(height)
        np.minimum.at(self.left, row, row[self.matrix.first[column]])
        self.ends = np.cumsum(np.arange(1, height + 1) - self.left)

    @property
    def cells(self) -> int:
        return int(self.ends[-1])

    def empty_factor(self) -> skyline.Skyline:
        return skyline.Skyline(ints(self.left), self.ends - np.arange(1, len(self.left) + 1), np.empty(self.cells))

    def times(self, x: Floats) -> Floats:
        return np.bincount(self.row, self.value * x[self.column], len(self.right)).astype(np.float64)

    def transposed(self, y: Floats) -> Floats:
        return np.bincount(self.column, self.value * y[self.row], len(self.wide)).astype(np.float64)

    def steps(self, cost: Floats, stop: Flags) -> Iterator[tuple[Floats, Floats, float]]:
        """After each: the columns, the rows' prices, and about how far both are from the best."""
        lower, fines = self.empty_factor(), np.maximum(SIDES * cost, 0) + (np.abs(cost).mean() or 1e-6)
        point = Point(np.full((2, len(cost)), 0.5), fines, np.zeros(len(self.right)))
        first_gap = point.gap
        for _ in range(MOST_STEPS):
            point = self._step(point, cost, lower, stop)
            if stop[0] or not 1e-20 < point.gap / first_gap < 1e20:  # where there is no solution, it grows for ever
                return
            yield point.rooms[0], point.prices, point.gap

    @np.errstate(all="ignore")
    def _step(self, point: Point, cost: Floats, lower: skyline.Skyline, stop: Flags) -> Point:
        """Mehrotra's step: a trial that aims at a gap of zero, and a correction by how far that gets."""
        rooms, fines, prices = point
        solve = self._solver(weights := 1 / (fines / rooms).sum(axis=0), lower, stop)
        missing, unpaid = self.right - self.times(rooms[0]), cost - self.transposed(prices) - fines[0] + fines[1]
        wanted = -rooms * fines
        for _ in range(2):
            push = unpaid - (SIDES * wanted / rooms).sum(axis=0)
            d_prices = solve(missing + self.times(weights * push))
            d_rooms = SIDES * weights * (self.transposed(d_prices) - push)
            d_fines = (wanted - fines * d_rooms) / rooms
            primal, dual = (DAMPING / max(DAMPING, -shares.min()) for shares in (d_rooms / rooms, d_fines / fines))
            moved = Point(rooms + primal * d_rooms, fines + dual * d_fines, prices + dual * d_prices)
            wanted += min(moved.gap / point.gap, 1) ** 3 * point.gap / rooms.size - d_rooms * d_fines
        return moved

    def _solver(self, weights: Floats, lower: skyline.Skyline, stop: Flags) -> Callable[[Floats], Floats]:
        """For A diag(weights) Aᵀ. The wide columns stay out of the factor, and come in by Woodbury's identity."""
        skyline.factorise(self.matrix, weights, lower, stop)
        wide = [self.times(1.0 * (np.arange(len(weights)) == at)) for at in np.flatnonzero(self.wide)]
        columns = np.reshape(wide, (-1, len(self.right)))
        solved = np.reshape([skyline.solve(lower, column) for column in columns], columns.shape)
        inner = np.linalg.pinv(np.nan_to_num(np.diag(1 / weights[self.wide]) + columns @ solved.T))
        return lambda right: skyline.solve(lower, right) - inner @ (solved @ right) @ solved
