"""The criteria's weights and shares that take whole-matrix algebra."""

from math import sqrt

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Array, finite_array, rows, vector
from .rounding import EPSILON, TINY


def trace_weights(value: ArrayLike, size: int) -> Array:
    """The weighted trace's C, of full column rank: a vector for a diagonal, or a matrix."""
    given = finite_array(value, "weights")
    matrix = np.diag(vector(given, "weights", size)) if given.ndim < 2 else rows(given, "weights", size)
    if not matrix.any():
        raise ValueError("weights must not all be zero")
    matrix = matrix / np.abs(matrix).max()
    # A direction that costs nothing would be given an infinite axis, so it costs a little.
    if given.ndim < 2:
        diagonal = np.abs(matrix.diagonal())
        return np.where(diagonal > 0, diagonal, 1e-6 * diagonal[diagonal > 0].min())
    if np.linalg.matrix_rank(matrix) < size:
        return np.vstack((matrix, 1e-6 * np.eye(size)))
    return matrix


@np.errstate(all="ignore")
def volume_stretches(factor: Array, generators: Array) -> Array:
    """1 / √p for the factor and for each generator. It is 0 for one so short that the slack covers it."""
    counts = np.abs(generators).max(axis=1) > 1e-10 * TINY
    stretches = np.zeros(len(generators) + 1)
    stretches[np.append(True, counts)] = 1 / np.sqrt(volume_shares(factor, generators[counts]))
    return stretches


def volume_shares(factor: Array, generators: Array) -> Array:
    """The shares p of (4) that minimise the pseudo-volume, one generator after another, by (7).

    `factor` has independent rows, and no generator is zero. In place of a pseudo-inverse, each generator
    is carried as its coordinates `inside` the current ellipsoid and its part `outside` that one's span.
    """
    unit = np.abs(factor).sum(axis=0) + np.abs(generators).sum(axis=0) + TINY
    generators = generators / unit
    basis, triangle = np.linalg.qr((factor / unit).T) if len(factor) else (factor.T, np.zeros((0, 0)))
    # In these units a state that is tiny beside its disturbance can round a pivot to zero.
    floor = EPSILON * np.abs(triangle).sum(axis=0) + 1e-100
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
