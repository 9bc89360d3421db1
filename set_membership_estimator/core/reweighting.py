"""One step of reweighted least squares on a window's multipliers, for every end and the ellipsoid at once.

Any multipliers give sound bounds, so nothing here needs to converge or be accurate.
"""

from functools import lru_cache
from math import sqrt

import numpy as np

from .arguments import Array
from .rounding import TINY, filled, relative_error
from .window import Window, generator_mask, round_off

# A weight that reached zero could never grow again. These keep it above a part of the generator's size
# in the other rows: those of the states, and those of the bounds.
_STATE_FLOOR = 0.07
_BOUND_FLOOR = 1e-3
# The plain step is cautious, and any multiple below 2 still lowers the quadratic that lies above the cost.
_STRIDE = 1.3
# An end starts again from no multipliers once they make it this many times as wide.
_STALE = 30.0


def refine(window: Window) -> tuple[Window, Array]:
    """The window with better multipliers by (23) and (25), and the weights a of its ellipsoid."""
    size, table, slack, count = window.size, window.table, window.slack, len(window.tilt)
    multipliers, rows, widths, weights = _weigh(window, window.multipliers)
    if not count:
        return window, weights[0, 1:]
    inverse = np.reciprocal(weights)
    inverse[:, 0] = 0.0  # the centre is no generator
    solved = _solve(rows, widths, inverse, table[size:], slack[size:])
    tilt, gain, steps = solved[0], solved[1 : size + 1], solved[size + 1 :].reshape(2, size, count)

    # The ellipsoid's step goes into the table itself, which keeps that small and its bounds independent.
    states = table[:size] - gain.dot(table[size:])
    errors = slack[:size] + np.abs(gain).dot(slack[size:]) + round_off(states)
    multipliers = multipliers - _STRIDE * steps
    multipliers[0] += gain
    multipliers[1] -= gain

    trace = float(((states * states).dot(inverse[0]) / (widths * widths)).dot(filled(size))) / size
    total = float(weights[0].dot(generator_mask(table.shape[1])))
    radius = max(total - float(tilt.dot(table[size:, 0])), 1e-3 * total)
    table, slack = np.concatenate((states, table[size:])), np.concatenate((errors, slack[size:]))
    return Window(size, table, slack, multipliers, tilt * sqrt(trace / radius)), weights[0, 1:]


def _weigh(window: Window, multipliers: Array) -> tuple[Array, Array, Array, Array]:
    """The multipliers to keep, the rows to make small, the states' widths, and weights on the columns.

    The first row is the tilt's and the next n are the states'. Those share the ellipsoid's weights. Each
    of the other 2n is an end, with weights of its own.
    """
    size, table = window.size, window.table
    magnitudes = np.abs(table)
    totals = magnitudes.dot(generator_mask(table.shape[1])) + window.slack
    widths = totals[:size]
    mixes = _plain_mixes(size, len(table)).copy()
    mixes[0, size:], mixes[size + 1 :, size:] = window.tilt, multipliers.reshape(2 * size, -1)
    rows = mixes.dot(table)
    units = np.concatenate((filled(1), widths, widths, widths))
    squares = rows / units[:, None]
    squares *= squares
    # A precise bound can shrink a state so far that its old multipliers would drown all the weights.
    lengths = squares[size + 1 :].dot(generator_mask(table.shape[1]))
    if max(lengths.tolist()) > _STALE**2:
        return _weigh(window, np.where(lengths.reshape(2, size, 1) <= _STALE**2, multipliers, 0.0))
    floor = (_BOUND_FLOOR / len(table) / totals).dot(magnitudes) + 1e-14
    return multipliers, rows, widths, np.sqrt(_pooling(size).dot(squares)) + floor


def _solve(rows: Array, widths: Array, inverse: Array, bounds: Array, slack: Array) -> Array:
    """The tilt, then each row's step: the normal equations of (23), all in one batch."""
    size, count, owners = len(widths), len(bounds), _owners(len(widths))
    columns = bounds.T.copy()  # a product with a transposed view takes twice as long
    weighted = inverse.repeat(count, axis=0).reshape(len(inverse), count, -1)
    weighted *= bounds
    normal = weighted.reshape(-1, len(columns)).dot(columns).reshape(len(inverse), -1)
    # The ridge keeps a repeated bound, or one that is all round-off, from getting a huge multiplier.
    diagonals = normal[:, :: count + 1]
    diagonals[:] = diagonals * (1 + 1e-10) + slack * slack * 1e4
    slopes = rows * inverse.take(owners, 0)
    slopes[0] = 0.0
    slopes[:, 0] = np.concatenate((filled(1), filled(size, 0.0), widths, widths))
    matrices = normal.take(owners, 0).reshape(-1, count, count)
    return np.linalg.solve(matrices, slopes.dot(columns)[:, :, None])[:, :, 0]


@lru_cache(maxsize=256)
def _plain_mixes(size: int, height: int) -> Array:
    states = np.eye(size, height)
    return np.vstack((np.zeros(height), states, states, -states))


@lru_cache(maxsize=32)
def _pooling(size: int) -> Array:
    """Turns the squares of the 1 + 3n rows into those of the 1 + 2n sets of weights."""
    pooling = np.eye(2 * size + 1, 3 * size + 1, size) + _STATE_FLOOR**2 / (3 * size)
    pooling[:, 0] = 0.0
    pooling[0] = np.repeat([1.0, 1 / size, 0.0], [1, size, 2 * size])
    return pooling


@lru_cache(maxsize=32)
def _owners(size: int) -> Array:
    """Which weights each row uses."""
    return np.maximum(np.arange(-size, 2 * size + 1), 0)


def enclosure(window: Window, weights: Array) -> tuple[Array, Array] | None:
    """An ellipsoid around the window by (24): its centre and factor as rows, and its slack.

    None means that the window is empty.
    """
    size, table = window.size, window.table
    if not len(weights):
        return table[:size].T, window.slack[:size]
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
