"""Solves A diag(weights) Aᵀ y = r by Cholesky's method, where each row of that product begins near its diagonal."""

from typing import Any, NamedTuple

import numpy as np

from wattplan.engine.kernels.jit import Flags, Floats, Ints, Longs, helper, kernel, vector_helper

index: Any = np.uint64  # an unsigned index spares the test for a negative one

DEPENDENT = 1e-13  # a row whose pivot shrinks to this share of itself repeats others, and is left out


class Matrix(NamedTuple):
    """Column j has the entries first[j]:first[j + 1], by rising row."""

    first: Ints
    row: Ints
    value: Floats


class Skyline(NamedTuple):
    """A lower triangle. Row i has values[origin[i] + j] for j from left[i] to i, and there the pivot's inverse."""

    left: Ints
    origin: Longs
    values: Floats


@vector_helper
def _dot(one: Floats, first: int, other: Floats, other_first: int, count: int) -> float:
    total = 0.0
    for at in range(index(count)):
        total += one[index(first) + at] * other[index(other_first) + at]
    return total


@helper
def _eliminate(lower: Skyline, i: int) -> None:
    left, origin, values = lower
    own, first = origin[i], left[i]
    for j in range(first, i):
        low, above = max(first, left[index(j)]), origin[index(j)]
        rest = values[index(own + j)] - _dot(values, own + low, values, above + low, j - low)
        values[index(own + j)] = rest * values[index(above + j)] if abs(rest) > 1e-100 else 0.0  # tinier ones are slow
    rest = values[own + i] - _dot(values, own + first, values, own + first, i - first)
    values[own + i] = 1 / np.sqrt(rest) if rest > DEPENDENT * values[own + i] else 0.0


@kernel
def factorise(matrix: Matrix, weights: Floats, lower: Skyline, stop: Flags) -> None:
    """L[i, j] = (P[i, j] - Σ L[i, k] L[j, k] over k < j) / L[j, j], where P is the product."""
    lower.values[:] = 0.0
    for column in range(len(weights)):
        first = index(matrix.first[column])
        for one in range(first, index(matrix.first[column + 1])):
            own, weighted = lower.origin[matrix.row[one]], weights[column] * matrix.value[one]
            for other in range(first, one + index(1)):
                lower.values[index(own + matrix.row[other])] += weighted * matrix.value[other]
    for i in range(len(lower.left)):
        if not stop[0]:
            _eliminate(lower, i)


@kernel
def solve(lower: Skyline, right: Floats) -> Floats:
    left, origin, values = lower
    result = right.copy()
    for i in range(len(left)):
        known = _dot(values, origin[i] + left[i], result, left[i], i - left[i])
        result[i] = (result[i] - known) * values[origin[i] + i]
    for i in range(len(left) - 1, -1, -1):
        result[i] = found = result[i] * values[origin[i] + i]
        own = index(origin[i])
        for j in range(index(left[i]), index(i)):
            result[j] -= found * values[own + j]
    return result
