"""Order reduction: it keeps a zonotope small by rewriting generators as combinations of the others, (26).

A disturbance's generators lie along a smooth curve in time, so each is nearly a mix of two neighbours.
Sharing it between both costs the square of the angle, where merging it into one would cost the angle.
"""

from math import fabs, inf

import numpy as np
from numpy import sqrt

from ..linalg import (
    absolute_sum,
    add_magnitudes,
    add_multiple,
    cholesky,
    dot,
    gram,
    product,
    product_with_transpose,
    set_multiple,
    solve_upper,
)
from ..matrix import Matrix, empty, zeros
from ..rounding import TINY, relative_error
from ..storage import copy_entries
from .zonotope import ConstrainedZonotope, constrained_zonotope

# Only this part of the generators, the cheapest, is considered for removal in one pass.
_CANDIDATES = 0.72


def reduced(zonotope: ConstrainedZonotope, limit: int) -> ConstrainedZonotope | None:
    """One that holds this one and has at most `limit` generators. None if round-off defeats that."""
    while zonotope.generators.width > limit:
        # A pass compares every pair, so a flood of new generators is taken in portions.
        smaller = _thinned(zonotope, max(zonotope.generators.width - 2 * limit, 0))
        if smaller is None:
            return None
        zonotope = smaller
    return zonotope


def _thinned(zonotope: ConstrainedZonotope, start: int) -> ConstrainedZonotope | None:
    """One pass over the generators from `start` on. Here they are rows."""
    height, count = zonotope.generators.height, zonotope.generators.width - start
    generators, prices, all_prices = empty(count, height), empty(1, count), _prices(zonotope)
    for k in range(count):
        prices.at[k] = all_prices.at[start + k]
        for i in range(height):
            generators.row[k][i] = zonotope.generators.row[i][start + k]
    # In these coordinates the choices below do not depend on units, or on how the bounds are scaled.
    whitening = _whitening(generators, prices, 1e-11, 0.0)
    if whitening is None:
        return None
    points = product_with_transpose(generators, whitening)
    mix = NeighbourMix(points, prices)
    removed, kept, places = mix.choice()

    # What the neighbours leave is spread over all that are kept, by least squares.
    spread, kept_prices = _rows(points, kept), _rows(prices.transposed(), kept)
    whitening = _whitening(spread, kept_prices, 0.0, 1e-12)
    if whitening is None:
        return None
    for k in range(spread.height):
        set_multiple(spread.row[k], 1 / kept_prices.at[k], spread.row[k], height)
    parts = product_with_transpose(product(_rows(mix.rests, removed), gram(whitening)), spread)
    for k in range(parts.height):
        index = removed[k]
        first, second = places[mix.firsts[index]], places[mix.seconds[index]]
        parts.row[k][first] += mix.parts.row[index][0]
        parts.row[k][second] += mix.parts.row[index][1]
    return _rewritten(zonotope, start, _rows(generators, removed), _rows(generators, kept), parts)


def _rewritten(
    zonotope: ConstrainedZonotope, start: int, removed: Matrix, kept: Matrix, parts: Matrix
) -> ConstrainedZonotope:
    """Equation (26). Whatever the parts α miss is measured, so soundness rests on this function alone."""
    height, missed, stretches = kept.width, zeros(1, kept.width), zeros(1, kept.height)
    rebuilt = product(parts, kept)
    for k in range(removed.height):
        add_multiple(rebuilt.row[k], -1.0, removed.row[k], height)
        add_magnitudes(missed.at, 1.0, rebuilt.row[k], height)
        add_magnitudes(stretches.at, 1.0, parts.row[k], kept.height)
    generators, slack = empty(height, start + kept.height), empty(1, height)
    for i in range(height):
        row = generators.row[i]
        copy_entries(row, zonotope.generators.row[i], start)
        for k in range(kept.height):
            row[start + k] = (1 + stretches.at[k]) * kept.row[k][i]
        slack.at[i] = zonotope.slack.at[i] + missed.at[i]
        magnitude = absolute_sum(row, generators.width) + slack.at[i]
        slack.at[i] += relative_error(zonotope.generators.width) * magnitude
    return constrained_zonotope(zonotope.center, generators, slack, zonotope.multipliers, zonotope.tilt)


class NeighbourMix:
    """Each generator as a mix of two others: the nearest in angle, and the best one on its far side."""

    firsts: list[int]
    seconds: list[int]
    parts: Matrix  # how much of each
    rests: Matrix  # what they leave
    losses: Matrix  # what removing the generator would add to the widths

    def __init__(self, points: Matrix, prices: Matrix) -> None:
        self._find(points, prices)

    def _find(self, points: Matrix, prices: Matrix) -> None:
        count, height = points.height, points.width
        lengths, units = empty(1, count), empty(count, height)
        for k in range(count):
            lengths.at[k] = sqrt(dot(points.row[k], points.row[k], height)) + TINY
            set_multiple(units.row[k], 1 / lengths.at[k], points.row[k], height)
        with np.errstate(all="ignore"):
            self._choose_neighbours(units)
        self.parts, self.rests, self.losses = empty(count, 2), points.copy(), empty(1, count)
        total = absolute_sum(prices.at, count)

        for k in range(count):
            first, second = self.firsts[k], self.seconds[k]
            parts, rest = self.parts.row[k], self.rests.row[k]
            near, far, between = dot(units.row[k], units.row[first], height), 0.0, 0.0
            if second != first:
                between = dot(units.row[first], units.row[second], height)
                far = dot(units.row[k], units.row[second], height) - near * between
                far /= 1 + 1e-9 - between * between
            parts[0] = (near - far * between) * lengths.at[k] / lengths.at[first]
            parts[1] = far * lengths.at[k] / lengths.at[second]
            add_multiple(rest, -parts[0], points.row[first], height)
            add_multiple(rest, -parts[1], points.row[second], height)

            # The rest is spread over all the others, which is dear if few point that way. If none does,
            # it would end up in the slack.
            leverage = lengths.at[k] * lengths.at[k] / prices.at[k]
            loss = fabs(parts[0]) * prices.at[first] + fabs(parts[1]) * prices.at[second] - prices.at[k]
            loss += sqrt(dot(rest, rest, height) * total) / (1.001 - leverage)
            self.losses.at[k] = loss if leverage <= 0.9 else inf

    def _choose_neighbours(self, units: Matrix) -> None:
        """Single precision is enough to choose by, and twice as fast."""
        count, height = units.height, units.width
        rows = units.array().astype(np.float32)
        columns = rows.T.copy()
        cosines = rows.dot(columns)
        cosines.ravel()[:: count + 1] = 0.0
        nearness = np.abs(cosines)
        self.firsts = nearness.argmax(axis=1).tolist()

        # Seen from the first neighbour, the second lies in the same direction as the generator. That is a
        # sign, which the factor makes large enough to pass or fail a minimum.
        beyond = empty(count, height)
        for k in range(count):
            first = self.firsts[k]
            self.firsts[k] = first = (k + 1) % count if first == k else first
            near = dot(units.row[k], units.row[first], height)
            set_multiple(beyond.row[k], 1e30 * near * near, units.row[k], height)
            add_multiple(beyond.row[k], -1e30 * near, units.row[first], height)
        cosines *= beyond.array().astype(np.float32).dot(columns)
        np.minimum(nearness, cosines, out=nearness)
        self.seconds = nearness.argmax(axis=1).tolist()
        for k in range(count):
            second = self.seconds[k]
            side = dot(beyond.row[k], units.row[second], height)
            if second == k or not side * dot(units.row[k], units.row[second], height) > 0:
                self.seconds[k] = self.firsts[k]  # No other is beyond.

    def choice(self) -> tuple[list[int], list[int], list[int]]:
        """The generators to remove, the rest, which has their neighbours, and each one's place in that."""
        count = self.losses.width
        removed: list[int] = []
        kept: list[int] = []
        places, is_removed, is_needed = [0] * count, [False] * count, [False] * count
        for index in self.losses.flat().argsort(kind="stable")[: int(_CANDIDATES * count)].tolist():
            first, second = self.firsts[index], self.seconds[index]
            if not (is_needed[index] or is_removed[first] or is_removed[second]):
                removed.append(index)
                is_removed[index] = is_needed[first] = is_needed[second] = True
        for index in range(count):
            if not is_removed[index]:
                places[index] = len(kept)
                kept.append(index)
        return removed, kept, places


def _prices(zonotope: ConstrainedZonotope) -> Matrix:
    """How much each generator adds to the published widths, and a little for its part in the constraints."""
    width, ends = zonotope.generators.width, zonotope.mixed(zonotope.mixes())
    prices = zeros(1, width)
    for i in range(ends.height):
        add_magnitudes(prices.at, 1 / (absolute_sum(ends.row[i], width) + TINY), ends.row[i], width)
    for i in range(zonotope.generators.height):
        share = (1.0 if i < zonotope.size else 0.02) / (zonotope.reaches.at[i] + TINY)
        add_magnitudes(prices.at, share, zonotope.generators.row[i], width)
    for k in range(width):
        prices.at[k] += 1e-14
    return prices


def _whitening(points: Matrix, prices: Matrix, relative: float, absolute: float) -> Matrix | None:
    """The W with which the sum of (W y)(W y)ᵀ / price over the rows y, plus a ridge, is the identity."""
    size, scaled = points.width, empty(points.height, points.width)
    for k in range(points.height):
        set_multiple(scaled.row[k], 1 / sqrt(prices.at[k]), points.row[k], size)
    moments, inverse = gram(scaled), zeros(size, size)
    for i in range(size):
        moments.row[i][i] = moments.row[i][i] * (1 + relative) + absolute + relative * TINY * TINY
    if not cholesky(moments):
        return None
    for i in range(size):
        inverse.row[i][i] = 1.0
        solve_upper(moments, inverse.row[i], i + 1)
    return inverse


def _rows(matrix: Matrix, indices: list[int]) -> Matrix:
    result = empty(len(indices), matrix.width)
    for k in range(result.height):
        index = indices[k]
        copy_entries(result.row[k], matrix.row[index], matrix.width)
    return result
