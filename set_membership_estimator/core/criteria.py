"""The free parameters of prediction and correction, chosen to make the ellipsoid small.

Every choice gives an ellipsoid that holds the set: errors here could cost tightness, never the truth.

A strip is given in the unit ball's coordinates, as `offset` ± `half` (δ and γ) within [-1, 1], with
`room` = 1 - δ² - γ². The result is κ = 1 - β, which keeps its precision when the strip is very thin.
"""

from math import fabs
from typing import Any

from numpy import sqrt

from .linalg import absolute_sum, apply, column_norms, dot, product_with_transpose
from .matrix import Entries, Matrix, empty
from .rounding import TINY


class Criteria:
    """What prediction and correction make small, and the C of the weighted trace."""

    prediction: str
    correction: str
    weights: Matrix | None  # a vector stands for a diagonal

    def __init__(self, prediction: str, correction: str, weights: Matrix | None) -> None:
        self.prediction, self.correction, self.weights = prediction, correction, weights

    def __reduce__(self) -> tuple[Any, ...]:
        return Criteria, (self.prediction, self.correction, self.weights)


def weighted_length(vector: Entries, size: int, weights: Matrix | None) -> float:
    """‖C x‖. The floor makes a point and a zero generator ordinary cases."""
    square = 0.0
    if weights is None:
        square = dot(vector, vector, size)
    elif weights.height == 1:
        for j in range(size):
            square += (weights.at[j] * vector[j]) * (weights.at[j] * vector[j])
    else:
        seen = apply(weights, vector)
        square = dot(seen.at, seen.at, seen.width)
    return sqrt(square + TINY * TINY)


def root_of_trace(factor: Matrix, radii: Matrix, weights: Matrix | None) -> float:
    """√tr(C LᵀL Cᵀ), where `radii` are the lengths of L's columns."""
    if weights is None or weights.height == 1:
        return weighted_length(radii.at, radii.width, weights)
    seen = column_norms(product_with_transpose(factor, weights))
    return weighted_length(seen.at, seen.width, None)


def trace_stretches(rows: Matrix, count: int, weights: Matrix | None) -> Matrix:
    """1 / √p by (6): for the factor, which is the first `count` rows, and for each generator below it."""
    lengths, trace = empty(1, rows.height - count + 1), TINY * TINY
    for i in range(count):
        length = weighted_length(rows.row[i], rows.width, weights)
        trace += length * length
    lengths.at[0] = sqrt(trace)
    for i in range(count, rows.height):
        lengths.at[i - count + 1] = weighted_length(rows.row[i], rows.width, weights)
    total = absolute_sum(lengths.at, lengths.width)
    for i in range(lengths.width):
        lengths.at[i] = sqrt(total / lengths.at[i])
    return lengths


def least_sigma(offset: float, half: float) -> float:
    """Equation (11)."""
    return half / fabs(offset) if fabs(offset) > half else 1.0


def least_volume(offset: float, half: float, room: float, rank: int) -> float:
    """Equation (12), for a rank of two or more."""
    root = sqrt(room * room + 4 * (rank * rank - 1) * offset * offset * half * half)
    return min(2 * (rank - 1) * half * half / (room + root), 1.0)


def least_trace(offset: float, half: float, room: float, share: float) -> float:
    """Equation (13). `share` is the part of the trace that the strip can remove."""
    rest = 1.0 - share if share < 1.0 - 1e-15 else 1e-15
    cubic = 2.0 * share * offset * offset
    quadratic = rest * offset * offset + share * room
    constant = rest * half * half
    if not cubic + quadratic > constant:
        return 1.0
    # The cubic is convex and this start is above its root by less than half, so Newton cannot stray.
    keep = step = sqrt(constant / quadratic)
    while step > 1e-6 * keep:
        step = (keep * (cubic * keep + quadratic) - constant / keep) / (3.0 * cubic * keep + 2.0 * quadratic)
        keep -= step
    return keep
