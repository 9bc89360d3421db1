"""The allowances for floating-point error that the rest of the core shares."""

from functools import lru_cache

import numpy as np

from .arguments import Array

EPSILON = float(np.finfo(float).eps)
# Lengths stay between these two, so that their squares neither underflow nor overflow.
TINY = 1e-140
HUGE = 1e140
# A slack is in proportion to the lengths it guards, so testing it tests them.
MAX_SLACK = 1e-15 * HUGE


def relative_error(terms: int) -> float:
    """η of (17): bounds the relative error of a sum of `terms` products, and a few operations more."""
    return (terms + 8) * EPSILON


@lru_cache(maxsize=1024)
def filled(count: int, value: float = 1.0) -> Array:
    """A shared constant vector. On small arrays a product with it is much faster than `sum`."""
    vector = np.full(count, value)
    vector.flags.writeable = False
    return vector


def absolute_sum(rows: Array) -> Array:
    """The half-widths of the zonotope that has these rows as generators."""
    return filled(len(rows)).dot(np.abs(rows))


def column_norms(rows: Array) -> Array:
    """The half-widths of the ellipsoid that has these rows as its factor."""
    return np.sqrt(filled(len(rows)).dot(rows * rows))


def row_norms(rows: Array) -> Array:
    return np.sqrt((rows * rows).dot(filled(rows.shape[1])))


def covering_shape(factor: Array, slack: Array) -> Array:
    """A shape matrix whose ellipsoid holds that of `factor` plus the box ±`slack`, by (19).

    It is exactly symmetric, and still holds them after a Cholesky factorisation has rounded it.
    """
    count, size = factor.shape
    shape = factor.T.dot(factor)
    diagonal = shape.ravel()[:: size + 1]
    share = error_share(slack, np.sqrt(diagonal))
    diagonal += slack * slack * (size / share) + diagonal * (size * relative_error(count + size) / 2)
    shape *= 1 + share
    return shape


def error_share(errors: Array, widths: Array) -> float:
    """The μ with which to add a small error to a set, given the half-widths of both."""
    # A state that is no wider than its error must not make the others pay for it.
    pairs = zip(errors.tolist(), widths.tolist(), strict=True)
    return max([error / width for error, width in pairs if error < 1e-3 * width] or [1.0]) + EPSILON
