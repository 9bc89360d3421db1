"""One step of reweighted least squares on a window's multipliers, for every end and the ellipsoid at once.

Any multipliers give sound bounds, so nothing here needs to converge or be accurate.
"""

from functools import lru_cache
from math import sqrt

import numpy as np

from .arguments import Array
from .rounding import TINY, filled, relative_error
from .window import Window, round_off

# A weight that reached zero could never grow again. These keep it above a part of the generator's size
# in the other rows: those of the states, and those of the bounds.
_STATE_FLOOR = 0.07
_BOUND_FLOOR = 1e-3
# The plain step is cautious, and any multiple below 2 still lowers the quadratic that lies above the cost.
_STRIDE = 1.6


def refine(window: Window) -> tuple[Window, Array]:
    """The window with better multipliers by (23) and (25), and the weights a of its ellipsoid."""
    size, table, slack, count = window.size, window.table, window.slack, len(window.tilt)
    rows, widths, weights = _weigh(window)
    if not count:
        return window, weights[0]
    bounds, misses, ones = table[size:, 1:].copy(), table[size:, 0], filled(rows.shape[1])
    inverse = np.reciprocal(weights)
    solved = _solve(rows, inverse, bounds, misses, slack[size:])
    tilt, steps = solved[0], (solved[1:] * widths).reshape(3, size, count)

    # The ellipsoid's step goes into the table itself, which keeps that small and its bounds independent.
    gain = steps[0]
    table, slack = table.copy(), slack.copy()
    table[:size] -= gain.dot(table[size:])
    slack[:size] += np.abs(gain).dot(slack[size:]) + round_off(table[:size])

    multipliers = window.multipliers - _STRIDE * steps[1:]
    multipliers[0] += gain
    multipliers[1] -= gain

    scaled = table[:size, 1:] / widths[:size]
    trace = float(filled(size).dot((scaled * scaled).dot(inverse[0]))) / size
    total = float(weights[0].dot(ones))
    radius = max(total - float(tilt.dot(misses)), 1e-3 * total)
    return Window(size, table, slack, multipliers, tilt * sqrt(trace / radius)), weights[0]


def _weigh(window: Window) -> tuple[Array, Array, Array]:
    """The 3n rows to make small, in units of their `widths`, and 1 + 2n sets of weights on the generators.

    The first n rows are the states', and share the ellipsoid's weights. Each other one is an end.
    """
    size, generators = window.size, window.table[:, 1:].copy()
    magnitudes = np.abs(generators)
    totals = magnitudes.dot(filled(generators.shape[1])) + window.slack
    widths = np.concatenate([totals[:size]] * 3)[:, None]
    rows = np.concatenate((generators[:size], window.mixes().dot(generators))) / widths
    squares = _pooling(size).dot(rows * rows)
    pull = window.tilt.dot(generators[size:])
    squares[0] += pull * pull
    return rows, widths, np.sqrt(squares) + ((_BOUND_FLOOR / len(totals) / totals).dot(magnitudes) + 1e-14)


def _solve(rows: Array, inverse: Array, bounds: Array, misses: Array, slack: Array) -> Array:
    """The tilt, then each row's step: the normal equations of (23), all in one batch."""
    size, count = len(rows) // 3, len(bounds)
    normal = (bounds * inverse[:, None]).reshape(-1, bounds.shape[1]).dot(bounds.T).reshape(-1, count, count)
    # The ridge keeps a repeated bound, or one that is all round-off, from getting a huge multiplier.
    normal *= _ridge(count)
    normal += np.diag(slack * slack * 1e4)
    owners = _owners(size)
    slopes = np.concatenate((misses[None], (rows * inverse.take(owners[1:], 0)).dot(bounds.T)))
    slopes[size + 1 :] += misses
    return np.linalg.solve(normal.take(owners, 0), slopes[:, :, None])[:, :, 0]


@lru_cache(maxsize=32)
def _pooling(size: int) -> Array:
    """Turns the squares of the 3n rows into those of the 1 + 2n sets of weights."""
    pooling = np.eye(2 * size + 1, 3 * size, size - 1) + _STATE_FLOOR**2 / (3 * size)
    pooling[0] = np.repeat([1 / size, 0.0, 0.0], size)
    return pooling


@lru_cache(maxsize=32)
def _ridge(count: int) -> Array:
    return 1 + 1e-10 * np.eye(count)


@lru_cache(maxsize=32)
def _owners(size: int) -> Array:
    """Which weights the tilt and each of the 3n rows use."""
    return np.maximum(np.arange(-size, 2 * size + 1), 0)


def enclosure(window: Window, weights: Array) -> tuple[Array, Array] | None:
    """An ellipsoid around the window by (24): its centre and factor as rows, and its slack.

    None means that the window is empty.
    """
    size, table = window.size, window.table
    generators = table[:size, 1:]
    total = float(weights.dot(filled(len(weights))))
    pull = window.tilt.dot(table[size:])
    direction = pull[1:] / weights
    curvature = float(pull[1:].dot(direction))
    # The tilt is known up to a factor, and the best one has a closed form.
    miss = max(float(pull[0] - np.abs(window.tilt).dot(window.slack[size:])), 0.0)
    stride = miss / (curvature + TINY)
    radius = total * (1 + 4 * relative_error(len(weights))) - stride * miss
    if radius <= 0:
        return None
    direction *= stride
    center = table[:size, 0] - generators.dot(direction)
    rows = np.concatenate((center[None], (generators * np.sqrt(radius / weights)).T))
    return rows, window.slack[:size] + round_off(generators) * np.abs(direction).max(initial=0.0)
