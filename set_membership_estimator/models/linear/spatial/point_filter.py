"""The best guess: a Kalman filter over the states, and one bias that all ranges to beacons share.

Nothing here bears on the guarantee. The guess is moved into the set before it is published.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ...base import Array
from .measurements import Typical

SIGMAS_PER_BOUND = 3.0
CORRELATION_TIME = 1.0  # Seconds for which a disturbance is taken to keep its value.
UNIFORM_VARIANCE = 1 / 3  # Of a number between -1 and 1.


def expected(typical: Typical, reading: float, lower: float, upper: float) -> tuple[float, float]:
    """The likeliest true value, and its deviation."""
    value = (lower + upper) / 2 if typical.bias is None else reading - typical.bias
    return value, typical.deviation or (upper - lower) / 2 / SIGMAS_PER_BOUND


@dataclass(slots=True)
class PointFilter:
    """Never changed. The last entry is the bias, as a share of each range's bound."""

    mean: Array
    covariance: Array

    @classmethod
    def spanning(cls, lower: Array, upper: Array) -> PointFilter:
        half_widths = np.append((upper - lower) / 2, 1.0)
        return cls(np.append((lower + upper) / 2, 0.0), np.diag(half_widths**2 * UNIFORM_VARIANCE))

    @property
    def states(self) -> Array:
        return self.mean[:-1]

    def moved(
        self, transition: Array, shift: Array | float, generators: Array, seconds: float
    ) -> PointFilter:
        mean, covariance = self.mean.copy(), self.covariance.copy()
        mean[:-1] = transition @ mean[:-1] + shift
        covariance[:-1] = transition @ covariance[:-1]
        covariance[:, :-1] = covariance[:, :-1] @ transition.T
        whiteness = max(CORRELATION_TIME / seconds, 1.0) / SIGMAS_PER_BOUND**2
        covariance[:-1, :-1] += generators @ generators.T * whiteness
        return PointFilter(mean, (covariance + covariance.T) / 2)

    def corrected(self, gradient: Array, residual: float, deviation: float) -> PointFilter:
        cross = self.covariance.dot(gradient)
        gain = cross / (abs(cross.dot(gradient)) + deviation * deviation + 1e-18)
        return PointFilter(self.mean + gain * residual, self.covariance - gain[:, None] * cross)

    def within(self, lower: Array, upper: Array) -> PointFilter:
        """A guess that had to be moved is less certain by as much."""
        states = self.mean[:-1]
        moved = np.minimum(np.maximum(states, lower), upper) - states
        if not moved.any():
            return self
        if not np.isfinite(moved).all():
            return self.spanning(lower, upper)
        shift = np.append(moved, 0.0)
        return PointFilter(self.mean + shift, self.covariance + np.diag(shift * shift))
