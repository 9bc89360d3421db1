"""The free parameters of prediction and correction, chosen to make the ellipsoid small.

Every choice gives an ellipsoid that holds the set: errors here could cost tightness, never the truth.

A strip is given in the unit ball's coordinates, as `offset` ± `half` (δ and γ) within [-1, 1], with
`room` = 1 - δ² - γ². The result is κ = 1 - β, which keeps its precision when the strip is very thin.
"""

from math import sqrt

import numpy as np

from .arguments import Array
from .rounding import EPSILON, TINY, absolute_sum


def weighted(rows: Array, weights: Array) -> Array:
    """C times each row. A vector of weights is a diagonal C."""
    return rows * weights if weights.ndim == 1 else rows.dot(weights.T)


def least_sigma(offset: float, half: float) -> float:
    """Equation (11)."""
    return half / abs(offset) if abs(offset) > half else 1.0


def least_volume(offset: float, half: float, room: float, rank: int) -> float:
    """Equation (12), for a rank of two or more."""
    root = sqrt(room * room + 4 * (rank * rank - 1) * (offset * half) ** 2)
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


def volume_shares(factor: Array, generators: Array) -> Array:
    """The shares p of (4) that minimise the pseudo-volume, one generator after another, by (7).

    `factor` has independent rows, and no generator is zero. In place of a pseudo-inverse, each generator
    is carried as its coordinates `inside` the current ellipsoid and its part `outside` that one's span.
    """
    unit = absolute_sum(factor) + absolute_sum(generators) + TINY
    generators = generators / unit
    basis, triangle = np.linalg.qr((factor / unit).T) if len(factor) else (factor.T, np.zeros((0, 0)))
    # In these units a state that is tiny beside its disturbance can round a pivot to zero.
    floor = EPSILON * absolute_sum(triangle) + 1e-100
    np.fill_diagonal(triangle, np.where(np.abs(triangle.diagonal()) > floor, triangle.diagonal(), floor))
    along = generators @ basis
    inside = np.linalg.solve(triangle, along.T).T
    outside = generators - along @ basis.T
    shares = np.ones(len(generators) + 1)
    for index, generator in enumerate(generators):
        rank, own, new = inside.shape[1], inside[index], outside[index]
        if rank < len(unit) and new @ new > 1e-24 * (generator @ generator):
            share = 1 / (rank + 1)
            overlap = outside @ new / (new @ new)
            inside = (inside - np.outer(overlap, own)) * sqrt(1 - share)
            inside = np.column_stack((inside, overlap * sqrt(share)))
            outside = outside - np.outer(overlap, new)
        else:
            length = max(sqrt(own @ own), TINY)
            mu = 2 * length / (sqrt(((rank - 1) * length) ** 2 + 4 * rank) + (rank - 1) * length)
            share, axis = mu / (1 + mu), own / length
            squeeze = 1 - sqrt(mu / (mu + length * length))
            inside = (inside - np.outer(inside @ axis, squeeze * axis)) / sqrt(1 + mu)
        shares[: index + 1] *= max(1 - share, EPSILON)
        shares[index + 1] = share
    return shares / shares.sum()
