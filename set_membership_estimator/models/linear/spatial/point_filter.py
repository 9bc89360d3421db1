"""The best guess: a Kalman filter over the states, and one bias that all ranges to beacons share.

Nothing here bears on the guarantee. The guess is moved into the set before it is published.
"""

from math import fabs, sqrt

import numpy as np

from ....core.linalg import add_multiple, apply, dot, product, product_with_transpose, set_multiple
from ....core.matrix import Matrix, filled_from, from_array, zeros
from ...base import Array
from .measurements import SIGMAS_PER_BOUND

CORRELATION_TIME = 1.0  # Seconds for which a disturbance is taken to keep its value.


class PointFilter:
    """Never changed. The last entry is the bias, as a share of each range's bound."""

    def __init__(self, mean: Matrix, covariance: Matrix) -> None:
        if not 1 == mean.height < mean.width == covariance.height == covariance.width:
            raise ValueError("the mean and the covariance differ in size")
        self.mean, self.covariance, self.size = mean, covariance, mean.width - 1

    def __reduce__(self) -> tuple[type, tuple[Matrix, Matrix]]:
        return PointFilter, (self.mean, self.covariance)

    def states(self) -> Array:
        return self.mean.flat()[: self.size]

    def moved(
        self, transition: Array | None, shift: Array, generators: Array, seconds: float
    ) -> "PointFilter":
        """None is the identity."""
        size, mean, covariance = self.size, self.mean.copy(), self.covariance.copy()
        if transition is not None:
            step, given = zeros(size + 1, size + 1), filled_from(transition.reshape(size, size), size, size)
            for i in range(size):
                set_multiple(step.row[i], 1.0, given.row[i], size)
            step.row[size][size] = 1.0
            mean, covariance = (
                apply(step, self.mean.at),
                product_with_transpose(product(step, covariance), step),
            )
        offsets, noise = (
            filled_from(shift.reshape(size), 1, size),
            from_array(generators.reshape(size, generators.size // size)),
        )
        add_multiple(mean.at, 1.0, offsets.at, size)
        whiteness = max(CORRELATION_TIME / seconds, 1.0) / SIGMAS_PER_BOUND**2
        for i in range(size + 1):
            for j in range(i + 1):
                added = whiteness * dot(noise.row[i], noise.row[j], noise.width) if i < size else 0.0
                covariance.row[i][j] = covariance.row[j][i] = covariance.row[i][j] + added
        return PointFilter(mean, covariance)

    def corrected(self, row: Array, value: float, deviation: float) -> "PointFilter":
        gradient = filled_from(np.append(row.reshape(self.size), 0.0), 1, self.size + 1)
        return self._updated(gradient, value - dot(gradient.at, self.mean.at, self.size), deviation)

    def ranged(
        self, positions: tuple[int, ...], beacon: Array, value: float, deviation: float, share: float
    ) -> "PointFilter | None":
        """`share` of the bias is in `value`. None if the guess is too vague to linearise about."""
        gradient, square, variance = zeros(1, self.size + 1), 1e-18, 0.0
        for axis in range(len(positions)):
            state, place = positions[axis], beacon[axis]
            if not 0 <= state < self.size:
                raise ValueError("a position is not one of the states")
            gradient.at[state] = self.mean.at[state] - place
            square += gradient.at[state] * gradient.at[state]
            variance = max(variance, self.covariance.row[state][state])
        if not 4 * variance <= square:
            return None
        for state in range(self.size):
            gradient.at[state] /= sqrt(square)
        gradient.at[self.size] = share
        return self._updated(gradient, value - sqrt(square) - share * self.mean.at[self.size], deviation)

    def _updated(self, gradient: Matrix, residual: float, deviation: float) -> "PointFilter":
        count, mean, covariance = self.size + 1, self.mean.copy(), self.covariance.copy()
        cross = apply(covariance, gradient.at)
        variance = fabs(dot(cross.at, gradient.at, count)) + deviation * deviation + 1e-18
        add_multiple(mean.at, residual / variance, cross.at, count)
        for i in range(count):
            add_multiple(covariance.row[i], -cross.at[i] / variance, cross.at, count)
        return PointFilter(mean, covariance)

    def within(self, lower: Array, upper: Array) -> "PointFilter":
        """A guess that has to be moved into a box is less certain by as much."""
        size, mean, covariance = self.size, self.mean.copy(), self.covariance.copy()
        if len(lower) != size or len(upper) != size:
            raise ValueError("the box has another size")
        lows, highs = filled_from(lower, 1, size), filled_from(upper, 1, size)
        for i in range(size):
            shift = min(max(mean.at[i], lows.at[i]), highs.at[i]) - mean.at[i]
            if not fabs(shift) + fabs(covariance.row[i][i]) < 1e100:
                return spanning(lower, upper)
            mean.at[i] += shift
            covariance.row[i][i] += shift * shift
        return PointFilter(mean, covariance)

    def spread(self, positions: tuple[int, ...]) -> float:
        return float(self.covariance.array().diagonal()[list(positions)].max())


def spanning(lower: Array, upper: Array) -> PointFilter:
    """As if the state were spread evenly over a box, and the bias from -1 to 1."""
    mean, half_widths = np.append((lower + upper) / 2, 0.0), np.append((upper - lower) / 2, 1.0)
    return PointFilter(from_array(mean), from_array(np.diag(half_widths * half_widths / 3)))
