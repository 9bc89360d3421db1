"""Keeps a window small by rewriting generators as combinations of the others, equation (26).

A disturbance's generators lie along a smooth curve in time, so each is nearly a mix of two neighbours.
Sharing it between both costs the square of the angle, where merging it into one would cost the angle.
"""

from functools import lru_cache

import numpy as np

from .arguments import Array
from .rounding import TINY, absolute_sum, filled, row_norms
from .window import Window, round_off

# Only this part of the generators, the cheapest, is considered for removal in one pass.
_CANDIDATES = 0.72


def reduce(window: Window, limit: int) -> Window:
    """A window that holds this one and has at most `limit` generators."""
    while (width := window.table.shape[1]) > limit + 1:
        # A pass compares every pair, so a flood of new generators is taken in portions.
        window = _thin_out(window, max(width - 2 * limit, 1))
    return window


def _thin_out(window: Window, start: int) -> Window:
    """One pass over the table's columns from `start` on."""
    table = window.table
    generators = table[:, start:].T.copy()
    price = _prices(window)[start - 1 :]
    # In these coordinates the choices below do not depend on units, or on how the bounds are scaled.
    points = _whitened(generators, price)
    lengths = row_norms(points) + TINY
    first, second, first_part, second_part = _neighbours(points / lengths[:, None])
    first_part *= lengths / lengths[first]
    second_part *= lengths / lengths[second]
    rest = (
        points - first_part[:, None] * points.take(first, 0) - second_part[:, None] * points.take(second, 0)
    )
    # What the neighbours leave is spread over all the others, which is dear if few point that way.
    leverage = lengths * lengths / price
    loss = row_norms(rest) * price.sum() ** 0.5 / (1.001 - leverage)
    loss += np.abs(first_part) * price[first] + np.abs(second_part) * price[second] - price
    loss[leverage > 0.9] = np.inf  # nothing else points that way, so it would end up in the slack
    removed, kept = _choose(loss, first, second)

    # parts[j, i] is how much of generator i goes into the removed generator j.
    spread = points * (kept / price)[:, None]
    normal = spread.T.dot(points) + _ridge(len(table), 1e-10)
    parts = rest.take(removed, 0).dot(np.linalg.inv(normal)).dot(spread.T)
    order = np.arange(len(removed))
    parts[order, first[removed]] += first_part[removed]
    parts[order, second[removed]] += second_part[removed]

    # Whatever the parts miss is measured here, so soundness does not rest on any of the above.
    parts *= kept
    left = generators.take(removed, 0) - parts.dot(generators)
    generators *= (absolute_sum(parts) + 1)[:, None]
    table = np.concatenate((table[:, :start], generators.compress(kept, 0).T), axis=1)
    slack = window.slack + absolute_sum(left) + round_off(table)
    return Window(window.size, table, slack, window.multipliers, window.tilt)


def _prices(window: Window) -> Array:
    """How much each generator adds to the published widths, and a little for its part in the bounds."""
    generators = window.table[:, 1:]
    rows = np.abs(np.concatenate((window.mixes().dot(generators), generators)))
    shares = np.reciprocal(rows.dot(filled(rows.shape[1])) + TINY)
    shares[3 * window.size :] *= 0.02
    return shares.dot(rows) + 1e-14


def _whitened(generators: Array, price: Array) -> Array:
    """The generators as rows y, in a basis where the sum of y yᵀ / price is the identity or less."""
    moments = (generators.T / price).dot(generators)
    unit = np.reciprocal(np.sqrt(moments.diagonal()) + TINY)
    root = np.linalg.cholesky(moments * unit * unit[:, None] + _ridge(len(unit), 1e-11))
    return generators.dot((np.linalg.inv(root) * unit).T)


@lru_cache(maxsize=256)
def _ridge(size: int, height: float) -> Array:
    return height * np.eye(size)


def _neighbours(units: Array) -> tuple[Array, Array, Array, Array]:
    """For each row, the nearest other in angle, the best one on its far side, and the mix of the two."""
    own = np.arange(len(units))
    # Single precision is enough to choose by, and twice as fast.
    coarse = units.astype(np.float32)
    columns = coarse.T.copy()
    cosines = coarse.dot(columns)
    nearness = np.abs(cosines)
    nearness[own, own] = -1.0
    first = nearness.argmax(axis=1)
    ones = filled(units.shape[1])
    nearest = units.take(first, axis=0)
    near = (units * nearest).dot(ones)

    # Seen from the first neighbour, the second lies in the same direction as the row.
    aside = units - near[:, None] * nearest
    cosines *= (aside - (1 - near * near)[:, None] * units).astype(np.float32).dot(columns)
    nearness *= cosines > 0
    nearness[own, first] = 0.0
    second = nearness.argmax(axis=1)
    other = units.take(second, axis=0)
    between = (nearest * other).dot(ones)
    far = (aside * other).dot(ones) / (1 + 1e-9 - between * between) * (nearness[own, second] > 0)
    return first, second, near - far * between, far


def _choose(loss: Array, first: Array, second: Array) -> tuple[Array, Array]:
    """The generators to remove, cheapest first, and a mask of the rest, which has their neighbours."""
    order = loss.argsort(kind="stable")[: int(_CANDIDATES * len(loss))]
    removed, kept, needed = [], [True] * len(loss), [False] * len(loss)
    for index, one, other in zip(order.tolist(), first[order].tolist(), second[order].tolist(), strict=True):
        if not needed[index] and kept[one] and kept[other]:
            removed.append(index)
            kept[index] = False
            needed[one] = needed[other] = True
    return np.array(removed), np.array(kept)
