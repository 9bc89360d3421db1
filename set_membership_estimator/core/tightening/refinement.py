"""Refinement: one step of reweighted least squares on the multipliers, for every end and the ellipsoid.

Any multipliers give sound bounds, so nothing here needs to converge or be accurate.
"""

from math import fabs

from numpy import sqrt

from ..factored import Factored, factored
from ..linalg import (
    absolute_dot,
    add_magnitudes,
    add_multiple,
    cholesky,
    combine,
    dot,
    product_with_transpose,
    set_multiple,
    solve_lower,
    solve_upper,
)
from ..matrix import Entries, Matrix, empty, zeros
from ..rounding import TINY, relative_error
from ..storage import copy_entries
from .zonotope import ConstrainedZonotope, constrained_zonotope

# A weight that reached zero could never grow again. These keep it above a part of the generator's size
# in the other rows: those of the states, and those of the constraints.
_STATE_FLOOR = 0.07
_CONSTRAINT_FLOOR = 1e-3
# The plain step is cautious, and any multiple below 2 still lowers the quadratic that lies above the cost.
_STRIDE = 1.3
# An end starts again from no multipliers once they make it this many times as wide.
_STALE = 30.0


class Refinement:
    """The weights of (23) and (25) for one zonotope, and the better zonotope that they give."""

    zonotope: ConstrainedZonotope
    widths: Matrix  # of the states
    mixes: Matrix  # the combination of rows that bounds each end
    ends: Matrix  # the generators of each of those
    inverses: Matrix  # 1 / a: a row for each end, and last the ellipsoid's

    def __init__(self, zonotope: ConstrainedZonotope) -> None:
        self.zonotope = zonotope
        self._find_ends()
        self._weigh()
        if self.zonotope.tilt.width:
            self._step()

    def _find_ends(self) -> None:
        zonotope = self.zonotope
        size, width = zonotope.size, zonotope.generators.width
        self.widths, self.mixes = empty(1, size), zonotope.mixes()
        self.ends = zonotope.mixed(self.mixes)
        for end in range(2 * size):
            j, row = end % size, self.ends.row[end]
            self.widths.at[j] = zonotope.reaches.at[j] + zonotope.blur.at[j]
            # A precise bound can shrink a state so far that its old multipliers would drown all the weights.
            if not sqrt(dot(row, row, width)) <= _STALE * self.widths.at[j]:
                for i in range(size, self.mixes.width):
                    self.mixes.row[end][i] = 0.0
                set_multiple(row, self.mixes.row[end][j], zonotope.generators.row[j], width)

    def _weigh(self) -> None:
        zonotope = self.zonotope
        size, height, width = zonotope.size, zonotope.generators.height, zonotope.generators.width
        squares, shared, floor = zeros(2 * size + 1, width), zeros(1, width), zeros(1, width)
        last, pull = squares.row[2 * size], _pull(zonotope)
        for end in range(2 * size):
            _add_squares(squares.row[end], 1 / self.widths.at[end % size], self.ends.row[end], width)
            add_multiple(shared.at, 1.0, squares.row[end], width)
        for j in range(size):
            _add_squares(last, 1 / (self.widths.at[j] * sqrt(size)), zonotope.generators.row[j], width)
        add_multiple(shared.at, size, last, width)
        _add_squares(last, 1.0, pull.at, width)
        for i in range(height):
            share = _CONSTRAINT_FLOOR / height / (zonotope.reaches.at[i] + zonotope.blur.at[i])
            add_magnitudes(floor.at, share, zonotope.generators.row[i], width)
        for end in range(2 * size + 1):
            row, share = squares.row[end], _STATE_FLOOR * _STATE_FLOOR / (3 * size) if end < 2 * size else 0.0
            for k in range(width):
                row[k] = 1 / (sqrt(row[k] + share * shared.at[k]) + floor.at[k] + 1e-14)
        self.inverses = squares

    def _step(self) -> None:
        old = self.zonotope
        size, height, width, count = old.size, old.generators.height, old.generators.width, old.tilt.width
        steps, inverse = self._solved(), self.inverses.row[2 * size]

        # The ellipsoid's step goes into the states' rows, which keeps them small and the rest independent.
        center, generators, slack = old.center.copy(), old.generators.copy(), old.slack.copy()
        multipliers, mix, trace = empty(2 * size, count), empty(1, height), 0.0
        for j in range(size):
            for i in range(size):
                mix.at[i] = 1.0 if i == j else 0.0
            for k in range(count):
                gain = steps.row[2 * size + j][k]
                mix.at[size + k] = -gain
                for end in range(j, 2 * size, size):
                    stepped = self.mixes.row[end][size + k] - _STRIDE * steps.row[end][k]
                    multipliers.row[end][k] = stepped + self.mixes.row[end][j] * gain
            row = generators.row[j]
            combine(row, mix.at, old.generators, height)
            center.at[j] = dot(mix.at, old.center.at, height)
            slack.at[j] = absolute_dot(mix.at, old.blur.at, height)
            scale = 1 / self.widths.at[j]
            for k in range(width):
                trace += (scale * row[k]) * (scale * row[k]) * inverse[k]

        tilt, total, miss = empty(1, count), _total(inverse, width), 0.0
        for k in range(count):
            miss += steps.row[3 * size][k] * old.center.at[size + k]
        set_multiple(
            tilt.at, sqrt(trace / size / max(total - miss, 1e-3 * total)), steps.row[3 * size], count
        )
        self.zonotope = constrained_zonotope(center, generators, slack, multipliers, tilt)

    def _solved(self) -> Matrix:
        """The normal equations (23) and (25). The rows: each end's step, each state's gain, and the tilt."""
        zonotope = self.zonotope
        size, width, count = zonotope.size, zonotope.generators.width, zonotope.tilt.width
        constraints, pairs = empty(count, width), empty(count * (count + 1) // 2, width)
        for a in range(count):
            copy_entries(constraints.row[a], zonotope.generators.row[size + a], width)
            for b in range(a + 1):
                _set_products(pairs.row[a * (a + 1) // 2 + b], constraints.row[a], constraints.row[b], width)
        slopes = zeros(3 * size + 1, width)
        for i in range(3 * size):
            row = self.ends.row[i] if i < 2 * size else zonotope.generators.row[i - 2 * size]
            _set_products(slopes.row[i], row, self.inverses.row[min(i, 2 * size)], width)
        steps = product_with_transpose(slopes, constraints)
        for k in range(count):
            steps.row[3 * size][k] = zonotope.center.at[size + k]
            for end in range(2 * size):
                steps.row[end][k] += self.widths.at[end % size] * zonotope.center.at[size + k]

        entries, normal = product_with_transpose(self.inverses, pairs), zeros(count, count)
        for end in range(2 * size + 1):
            for a in range(count):
                for b in range(a + 1):
                    normal.row[b][a] = entries.row[end][a * (a + 1) // 2 + b]
                # The ridge keeps a repeated bound, or one that is all round-off, from a huge multiplier.
                noise = 1e2 * zonotope.blur.at[size + a]
                normal.row[a][a] = normal.row[a][a] * (1 + 1e-10) + noise * noise
            is_solvable = cholesky(normal)
            for i in range(end, end + 1 if end < 2 * size else 3 * size + 1):
                if is_solvable:
                    solve_lower(normal, steps.row[i], count)
                    solve_upper(normal, steps.row[i], count)
                else:
                    set_multiple(steps.row[i], 0.0, steps.row[i], count)
        return steps

    def ellipsoid(self) -> Factored | None:
        """An ellipsoid around the refined zonotope, by (24). None means that the zonotope is empty."""
        zonotope = self.zonotope
        size, width, inverse = zonotope.size, zonotope.generators.width, self.inverses.row[2 * zonotope.size]
        pull, direction, miss = _pull(zonotope), empty(1, width), 0.0
        _set_products(direction.at, pull.at, inverse, width)
        for k in range(zonotope.tilt.width):
            tilt = zonotope.tilt.at[k]
            miss += tilt * zonotope.center.at[size + k] - fabs(tilt) * zonotope.blur.at[size + k]
        # The tilt is known up to a factor, and the best one has a closed form.
        stride = max(miss, 0.0) / (dot(pull.at, direction.at, width) + TINY)
        radius = _total(inverse, width) * (1 + 4 * relative_error(width)) - stride * miss
        if width and radius <= 0:
            return None
        set_multiple(direction.at, stride, direction.at, width)

        center, factor, error = empty(1, size), empty(width, size), empty(1, size)
        for k in range(width):
            stretch = sqrt(radius * inverse[k])
            for j in range(size):
                factor.row[k][j] = stretch * zonotope.generators.row[j][k]
        for j in range(size):
            row = zonotope.generators.row[j]
            center.at[j] = zonotope.center.at[j] - dot(row, direction.at, width)
            error.at[j] = zonotope.blur.at[j] + relative_error(width) * absolute_dot(row, direction.at, width)
        return factored(center, factor, 1.0, error, None, 0)


def _pull(zonotope: ConstrainedZonotope) -> Matrix:
    """Hᵀt."""
    pull = zeros(1, zonotope.generators.width)
    for k in range(zonotope.tilt.width):
        add_multiple(pull.at, zonotope.tilt.at[k], zonotope.generators.row[zonotope.size + k], pull.width)
    return pull


def _total(inverses: Entries, count: int) -> float:
    total = 0.0
    for k in range(count):
        total += 1 / inverses[k]
    return total


def _add_squares(target: Entries, scale: float, source: Entries, count: int) -> None:
    for k in range(count):
        target[k] += (scale * source[k]) * (scale * source[k])


def _set_products(target: Entries, left: Entries, right: Entries, count: int) -> None:
    for k in range(count):
        target[k] = left[k] * right[k]
