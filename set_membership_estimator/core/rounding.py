"""The allowances for floating-point error that the rest of the core shares."""

from collections.abc import Iterable
from functools import lru_cache
from math import sqrt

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


def cover(shape: Array, count: int, slack: Array, scale: float, sigma: float) -> None:
    """Equation (19), in place. `shape` comes as LᵀL, summed over `count` rows.

    It leaves as a shape that, times `sigma`, holds the ellipsoid of `scale` L plus the box ±`slack`, and
    still does after a Cholesky factorisation has rounded it.
    """
    size = len(slack)
    diagonal = shape.ravel()[:: size + 1]
    # On a handful of numbers, lists are faster than arrays.
    errors = slack if scale == 1 else slack / scale
    pairs = list(zip((errors * errors).tolist(), diagonal.tolist(), strict=True))
    share = error_share(pairs)
    spread, bump = size / share, 1 + size * relative_error(count + size) / 2
    diagonal[:] = [error * spread + square * bump for error, square in pairs]
    shape *= (1 + share) * scale * scale / sigma


def error_share(pairs: Iterable[tuple[float, float]]) -> float:
    """The μ with which to add a small error to a set, given each state's squared half-width in both."""
    # A state that is no wider than its error must not make the others pay for it.
    return sqrt(max([error / square for error, square in pairs if error < 1e-6 * square] or [1.0])) + EPSILON
