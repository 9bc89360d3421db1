"""The recent past as a constrained zonotope, which bounds the state almost as well as a linear program."""

from math import fabs
from typing import Any

from ..factored import Factored
from ..linalg import (
    absolute_dot,
    absolute_sum,
    add_magnitudes,
    add_multiple,
    add_rows,
    combine,
    dot,
    product,
    set_multiple,
)
from ..matrix import Entries, Matrix, empty, zeros
from ..prediction import Step
from ..rounding import MAX_SLACK, TINY, relative_error
from ..storage import copy_entries

# Round-off joins the generators before a box of it can snowball: at this many times one step's worth, plus
# this part of the generators. Any sooner, and those would crowd out useful ones.
_SLACK_LIMIT, _SLACK_OF_REACH = 1e4, 1e-9
# It keeps at most this many constraints more than there are states. While it has more than the fewest, the
# oldest goes as soon as it has little influence on any end.
_SPARE_CONSTRAINTS, _FEWEST_CONSTRAINTS, _LEAST_INFLUENCE = 8, 5, 0.1
# Up to this size, loops that skip the zeros of the mixes are faster than BLAS.
_MOST_STATES_FOR_LOOPS = 7


class ConstrainedZonotope:
    """The states x for which (x, 0) = center + generators z + s, with |z| ≤ 1 and |s| ≤ slack: (21).

    The first n rows give the state. Each further one is a constraint, oldest first. Adding multiples of
    those to a state's row leaves the set as it is, and gives another zonotope around it. It is never changed.
    """

    size: int
    center: Matrix
    generators: Matrix
    slack: Matrix
    multipliers: Matrix  # λ of (22): a row for each x, then one for each -x
    tilt: Matrix  # t of (24)
    reaches: Matrix  # the sum of each row's magnitudes
    blur: Matrix  # the slack, plus the round-off of using that row in a sum of rows

    def is_usable(self) -> bool:
        """False once it has grown too large for the next product."""
        return absolute_sum(self.blur.at, self.blur.width) < MAX_SLACK

    def predicted(self, step: Step) -> "ConstrainedZonotope":
        size, height, width = self.size, self.generators.height, self.generators.width
        center, slack, added = self.center.copy(), self.slack.copy(), step.disturbance.width
        moved, error = step.moved_point(self.center), step.moved_error(self.blur)
        generators = empty(height, width + added)
        for i in range(size):
            center.at[i], slack.at[i] = moved.at[i], error.at[i]
            combine(generators.row[i], step.transition.row[i], self.generators, size)
            for k in range(added):
                generators.row[i][width + k] = step.disturbance.row[i][k]
        for i in range(size, height):
            copy_entries(generators.row[i], self.generators.row[i], width)
            for k in range(added):
                generators.row[i][width + k] = 0.0

        multipliers = zeros(2 * size, height - size)
        for end in range(2 * size):
            target, weights, first = multipliers.row[end], step.transition.row[end % size], end - end % size
            for j in range(size):
                source, weight = self.multipliers.row[first + j], weights[j]
                for k in range(height - size):
                    target[k] += weight * source[k]
        result = constrained_zonotope(center, generators, slack, multipliers, self.tilt)
        for i in range(size):
            fresh = result.blur.at[i] - slack.at[i]
            if slack.at[i] > _SLACK_LIMIT * fresh + _SLACK_OF_REACH * result.reaches.at[i]:
                return result._without_slack()
        return result

    def _without_slack(self) -> "ConstrainedZonotope":
        height, width = self.generators.height, self.generators.width
        generators = zeros(height, width + height)
        for i in range(height):
            copy_entries(generators.row[i], self.generators.row[i], width)
            generators.row[i][width + i] = self.slack.at[i]
        return constrained_zonotope(self.center, generators, zeros(1, height), self.multipliers, self.tilt)

    def mixes(self) -> Matrix:
        """The 2n combinations of the rows that bound each x and each -x most tightly."""
        size = self.size
        mixes = zeros(2 * size, self.generators.height)
        for j in range(size):
            mixes.row[j][j], mixes.row[size + j][j] = 1.0, -1.0
        for end in range(2 * size):
            for k in range(self.multipliers.width):
                mixes.row[end][size + k] = self.multipliers.row[end][k]
        return mixes

    def mixed(self, mixes: Matrix) -> Matrix:
        """The generators of those combinations."""
        size, height, width = self.size, self.generators.height, self.generators.width
        if size > _MOST_STATES_FOR_LOOPS:
            return product(mixes, self.generators)
        rows = empty(2 * size, width)
        for end in range(2 * size):
            set_multiple(rows.row[end], mixes.row[end][end % size], self.generators.row[end % size], width)
            add_rows(rows.row[end], mixes.row[end], self.generators, size, height)
        return rows

    def box(self) -> Matrix:
        """Equation (22)."""
        size, mixes, box = self.size, self.mixes(), empty(2, self.size)
        rows = self.mixed(mixes)
        for j in range(size):
            box.row[0][j] = -self._support_of(mixes.row[size + j], rows.row[size + j])
            box.row[1][j] = self._support_of(mixes.row[j], rows.row[j])
        return box

    def extent(self, direction: Entries) -> Matrix:
        """Bounds on fᵀx, below and above: the tighter of those without multipliers and with them."""
        size, height, width = self.size, self.generators.height, self.generators.width
        mix, rows, extent = empty(1, height), empty(2, width), empty(1, 2)
        combine(rows.row[0], direction, self.generators, size)
        for end in range(2):
            sign = 2.0 * end - 1
            for i in range(height):
                mix.at[i] = sign * direction[i] if i < size else 0.0
            plain = self._support_of(mix.at, rows.row[0])
            # Each state brings the multipliers of the end that f points to.
            for j in range(size):
                multipliers, weight = self.multipliers.row[j if mix.at[j] > 0 else size + j], fabs(mix.at[j])
                for k in range(height - size):
                    mix.at[size + k] += weight * multipliers[k]
            set_multiple(rows.row[1], sign, rows.row[0], width)
            add_rows(rows.row[1], mix.at, self.generators, size, height)
            extent.at[end] = sign * min(plain, self._support_of(mix.at, rows.row[1]))
        return extent

    def _support_of(self, mix: Entries, row: Entries) -> float:
        height, width = self.generators.height, self.generators.width
        reach = absolute_sum(row, width) + absolute_dot(mix, self.blur.at, height)
        return dot(mix, self.center.at, height) + reach * (1 + relative_error(width + height)) + TINY

    def depth(self, direction: Entries, width: float, extent: float) -> float:
        """The part of its `extent` along f that a bound of this width cuts off, round-off aside."""
        noise = 1e2 * absolute_dot(direction, self.blur.at, self.size) + TINY
        return 1 - (width + noise) / (fabs(extent) + TINY)

    def constrained(self, direction: Entries, lower: float, upper: float) -> "ConstrainedZonotope":
        """Add lower ≤ fᵀx ≤ upper, both finite, and forget the constraints that are spent."""
        size, width, forgotten = self.size, self.generators.width, self._count_spent()
        last = self.generators.height - forgotten
        center, generators, slack = empty(1, last + 1), empty(last + 1, width + 1), empty(1, last + 1)
        multipliers, tilt = zeros(2 * size, last + 1 - size), zeros(1, last + 1 - size)
        for i in range(last):
            old = i if i < size else i + forgotten
            center.at[i], slack.at[i], generators.row[i][width] = self.center.at[old], self.slack.at[old], 0.0
            copy_entries(generators.row[i], self.generators.row[old], width)
        for k in range(last - size):
            tilt.at[k] = self.tilt.at[k + forgotten]
            for end in range(2 * size):
                multipliers.row[end][k] = self.multipliers.row[end][k + forgotten]

        row = generators.row[last]
        combine(row, direction, self.generators, size)
        row[width] = (upper - lower) / 2
        center.at[last] = dot(direction, self.center.at, size) - (upper + lower) / 2
        error = absolute_dot(direction, self.blur.at, size) + TINY
        slack.at[last] = error = error + relative_error(size) * (error + fabs(upper) + fabs(lower))

        # A Kalman-like gain takes the bound in at once, so that the next one starts from a small set.
        reach = absolute_sum(row, width + 1)
        pull = self._weighted(row, size * row[width] / (reach + error))
        curvature = dot(row, pull.at, width + 1) + (1e2 * error) * (1e2 * error)
        error += relative_error(0) * (error + fabs(center.at[last]) + reach)
        for i in range(size):
            gain = dot(generators.row[i], pull.at, width + 1) / curvature
            add_multiple(generators.row[i], -gain, row, width + 1)
            center.at[i] -= gain * center.at[last]
            slack.at[i] = self.blur.at[i] + fabs(gain) * error
        return constrained_zonotope(center, generators, slack, multipliers, tilt)

    def _count_spent(self) -> int:
        count = self.tilt.width
        spent = 1 if count >= self.size + _SPARE_CONSTRAINTS else 0
        while spent < count - _FEWEST_CONSTRAINTS and self._influence(spent) < _LEAST_INFLUENCE:
            spent += 1
        return spent

    def _influence(self, k: int) -> float:
        """The most that constraint k adds to the row of any end, as a part of that row."""
        size, most = self.size, 0.0
        for end in range(2 * size):
            width = self.reaches.at[end % size] + self.blur.at[end % size]
            most = max(most, fabs(self.multipliers.row[end][k]) / width)
        return most * self.reaches.at[size + k]

    def _weighted(self, row: Entries, last_weight: float) -> Matrix:
        """A new constraint's row, with each entry divided by its generator's part in the states' widths."""
        width = self.generators.width
        result = zeros(1, width + 1)
        weights = result.at
        for i in range(self.size):
            add_magnitudes(weights, 1 / (self.reaches.at[i] + self.blur.at[i]), self.generators.row[i], width)
        weights[width] = last_weight
        for k in range(width + 1):
            weights[k] = row[k] / (weights[k] + 1e-9)
        return result

    def __reduce__(self) -> tuple[Any, ...]:
        return constrained_zonotope, (self.center, self.generators, self.slack, self.multipliers, self.tilt)


def constrained_zonotope(
    center: Matrix, generators: Matrix, slack: Matrix, multipliers: Matrix, tilt: Matrix
) -> ConstrainedZonotope:
    result, height, size = (
        ConstrainedZonotope.__new__(ConstrainedZonotope),
        center.width,
        center.width - tilt.width,
    )
    if (
        generators.height != height
        or slack.width != height
        or multipliers.height != 2 * size
        or multipliers.width != tilt.width
    ):
        raise ValueError("the parts of a constrained zonotope differ in size")
    result.size, result.center, result.generators, result.slack = size, center, generators, slack
    result.multipliers, result.tilt = multipliers, tilt
    result.reaches, result.blur = empty(1, height), empty(1, height)
    for i in range(height):
        result.reaches.at[i] = reach = absolute_sum(generators.row[i], generators.width)
        magnitude = fabs(center.at[i]) + reach + slack.at[i]
        result.blur.at[i] = slack.at[i] + relative_error(height) * magnitude + TINY
    return result


def zonotope_around(state: Factored) -> ConstrainedZonotope:
    multipliers, tilt = empty(2 * state.size, 0), empty(1, 0)
    return constrained_zonotope(state.center, state.factor.transposed(), state.blur(), multipliers, tilt)
