"""Steps of a linear system that hold every disturbance signal (docs/models.md)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...core.rounding import EPSILON
from ..base import Array

NEGLIGIBLE_TERM = 1e-30
SERIES_REACH = 0.1  # The longest step of the series, in units of the fastest time scale.
GENERATORS_PER_STATE = 8


@dataclass(slots=True)
class Step:
    """x+ = transition x + drive u + generators w, with |w| <= 1."""

    transition: Array
    drive: Array
    generators: Array
    factors: int = 1  # How many steps were multiplied together; round-off grows with it.

    @np.errstate(all="ignore")  # An overflow is refused by the estimator.
    def then(self, later: Step) -> Step:
        generators = np.hstack([later.transition @ self.generators, later.generators])
        return Step(
            later.transition @ self.transition,
            later.transition @ self.drive + later.drive,
            _fewer(generators),
            self.factors + later.factors,
        )

    def repeated(self, count: int) -> Step:
        """`count` steps as one, by doubling, so that a long gap costs little."""
        if count == 1:
            return self
        half = self.repeated(count // 2)
        whole = half.then(half)
        return whole.then(self) if count % 2 else whole

    @np.errstate(all="ignore")
    def round_off(self, state_size: Array, control: Array) -> Array:
        """Generators for the error of the multiplied matrices themselves."""
        reach = np.abs(self.transition) @ state_size + np.abs(self.drive) @ np.abs(control)
        return np.diag(4 * len(reach) * EPSILON * self.factors * reach)


def _fewer(generators: Array) -> Array:
    """Replace by a box those generators that it fits best."""
    size, count = generators.shape
    keep = GENERATORS_PER_STATE * size
    if count <= keep + size:
        return generators
    magnitude = np.abs(generators)
    share = magnitude / (magnitude.sum(axis=1, keepdims=True) + NEGLIGIBLE_TERM)
    order = np.argsort(share.max(axis=0) - share.sum(axis=0), kind="stable")
    return np.hstack([generators[:, order[:keep]], np.diag(magnitude[:, order[keep:]].sum(axis=1))])


class ContinuousSystem:
    """dx/dt = A x + B u + R w as a power series in the step length, by (M1) to (M3)."""

    def __init__(self, A: Array, B: Array, R: Array) -> None:
        self.A, self.B, self.R = A, B, R
        pace = float(np.abs(np.linalg.eigvals(np.abs(A))).max())
        self._longest = SERIES_REACH / max(pace, 1.0)
        terms = _exponential_terms(A * self._longest)
        of_control, (means, slope, remainders) = (_integrals(terms, each * self._longest) for each in (B, R))
        self._boxed = np.flatnonzero(remainders.any(axis=(0, 2)) | of_control[2].any(axis=(0, 2)))
        box = remainders.sum(axis=2, keepdims=True) * np.eye(len(A))[:, self._boxed]
        generators = np.concatenate([means, slope], axis=2)
        generators = np.concatenate([generators[:, :, generators.any(axis=(0, 1))], box], axis=2)
        # All of a step is one polynomial in its length, so that it takes one product.
        parts = [np.concatenate([terms, np.zeros_like(terms[:1])]), generators, *of_control]
        self._polynomial = np.concatenate([part.reshape(len(means), -1) for part in parts], axis=1)
        self._ends = np.cumsum([part[0].size for part in parts[:3]]).tolist()
        self._orders = np.arange(len(means), dtype=float)
        self._last: tuple[object, Step] | None = None  # Each fault hypothesis asks for the same.

    def step(self, seconds: float, control_spread: Array | None) -> Step:
        """One step, in which u may stray from its nominal value by `control_spread` at any time."""
        key = seconds, None if control_spread is None else control_spread.tobytes()
        if self._last is None or self._last[0] != key:
            count = 2 ** math.ceil(math.log2(seconds / self._longest)) if seconds > self._longest else 1
            self._last = key, self._short_step(seconds / count, control_spread).repeated(count)
        return self._last[1]

    def _short_step(self, seconds: float, control_spread: Array | None) -> Step:
        size, (first, second, third) = len(self.A), self._ends
        whole = ((seconds / self._longest) ** self._orders).dot(self._polynomial)
        generators, drive = whole[first:second].reshape(size, -1), whole[second:third].reshape(self.B.shape)
        if control_spread is not None:
            slope, remainder = whole[third:].reshape(2, *self.B.shape)
            generators = np.hstack([drive * control_spread, slope * control_spread, generators])
            box = generators[:, generators.shape[1] - len(self._boxed) :]  # Of the states with a remainder.
            box += np.diag(remainder.dot(control_spread))[:, self._boxed]
        return Step(whole[:first].reshape(size, size), drive, generators)

    def drift(self, seconds: float, state_size: Array, control_size: Array) -> Array:
        """How far each state can move within `seconds`, forward or back, by (M4)."""
        from scipy.linalg import expm  # Loaded only by those who declare a timing error.

        size = len(state_size)
        growth = np.zeros((size + 1, size + 1))
        growth[:size, :size] = np.abs(self.A)
        growth[:size, size] = (
            np.abs(self.A) @ state_size + np.abs(self.B) @ control_size + np.abs(self.R).sum(axis=1)
        )
        with np.errstate(all="ignore"):
            reach = expm(growth * seconds)[:size, size] * (1 + 1e-9)
        return np.where(np.isfinite(reach), np.abs(reach), 1e100)


def _integrals(terms: Array, inputs: Array) -> Array:
    """The coefficients, by power of the step's length, of each input's mean, slope and remainder."""
    order, moved = np.arange(len(terms), dtype=float), terms @ inputs
    wander = 2 * order / (order + 1) ** (2 + 1 / np.maximum(order, 1))  # The integral of |s^k - its mean|.
    means, slope, remainders = result = np.zeros((3, len(terms) + 1, *inputs.shape))
    means[1:] = moved / (order + 1)[:, None, None]
    slope[2] = moved[1] / 4
    remainders[3:] = np.abs(moved[2:]) * wander[2:, None, None]
    return result


def _exponential_terms(matrix: Array) -> Array:
    """The terms matrix^k / k!, until even those of |matrix| are far below round-off."""
    terms, magnitude = [np.eye(len(matrix))], np.eye(len(matrix))
    while magnitude.max() > NEGLIGIBLE_TERM:
        magnitude = magnitude @ np.abs(matrix) / len(terms)
        terms.append(terms[-1] @ matrix / len(terms))
    return np.array(terms)


class DiscreteSystem:
    """x+ = A x + B u + R w, the paper's system."""

    def __init__(self, A: Array, B: Array, R: Array) -> None:
        self.A, self.B, self.R = A, B, R

    def step(self, count: int, control_spread: Array | None) -> Step:
        generators = self.R if control_spread is None else np.hstack([self.R, self.B * control_spread])
        return Step(self.A, self.B, generators).repeated(count)
