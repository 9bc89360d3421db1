"""The ellipsoid as the estimator holds it: in square-root form, beside a bound on its own round-off."""

from math import fabs
from typing import Any

import numpy as np
from numpy import sqrt

from .ellipsoid import Ellipsoid, trusted_ellipsoid
from .linalg import (
    absolute_dot,
    add_multiple,
    apply,
    cholesky,
    column_norms,
    dot,
    gram,
    least_correlation,
    set_multiple,
)
from .matrix import Entries, Matrix, empty, zeros
from .rounding import EPSILON, TINY, relative_error


class Factored:
    """The set {c + Lᵀu + s + Dᵀz : ‖u‖ ≤ 1, |s| ≤ slack, ‖z‖ ≤ 1} of (16).

    Once an estimator holds it, it is never changed, so copies share it.
    """

    size: int
    center: Matrix
    factor: Matrix  # L, which may have more rows than the set has dimensions
    radii: Matrix  # the lengths of L's columns, which are the ellipsoid's half-widths
    sigma: float  # only splits the published matrix into sigma and shape
    slack: Matrix  # recent round-off, with room for that of a product with c and L
    drift: Matrix | None  # D: older round-off, kept apart while the set is flat
    age: int  # operations since the last compression

    def round_off(self, j: int) -> float:
        """Equation (17), for state j."""
        own = relative_error(self.size) * fabs(self.center.at[j])
        return own + relative_error(self.factor.height + self.size) * self.radii.at[j] + TINY

    def blur(self) -> Matrix:
        """The half-widths of a box around all the round-off."""
        if self.drift is None:
            return self.slack
        blur = column_norms(self.drift)
        add_multiple(blur.at, 1.0, self.slack.at, self.size)
        return blur

    def margin(self, direction: Entries) -> float:
        """How far round-off can move fᵀx."""
        margin = absolute_dot(direction, self.slack.at, self.size) + TINY
        if self.drift is not None:
            seen = apply(self.drift, direction)
            margin += sqrt(dot(seen.at, seen.at, seen.width))
        return margin * (1 + relative_error(self.size))

    def support(self, direction: Entries, sign: float) -> float:
        """The greatest value of ±fᵀx."""
        image = apply(self.factor, direction)
        reach = sqrt(dot(image.at, image.at, image.width)) + self.margin(direction)
        return sign * dot(direction, self.center.at, self.size) + reach

    def half_widths(self) -> Matrix:
        halves = self.blur().copy()
        add_multiple(halves.at, 1.0, self.radii.at, self.size)
        return halves

    def ends(self) -> Matrix:
        """The box around the set: its lower ends above its upper ends."""
        ends, blur = empty(2, self.size), self.blur()
        for j in range(self.size):
            reach = self.radii.at[j] + blur.at[j]
            ends.row[0][j], ends.row[1][j] = self.center.at[j] - reach, self.center.at[j] + reach
        return ends

    def cover(self, sigma: float) -> Matrix:
        """Equation (19): a shape that, times `sigma`, holds the set even after a Cholesky factorisation."""
        size, shape, blur = self.size, gram(self.factor), self.blur()
        share = error_share(blur, self.radii)
        bump = 1 + size * relative_error(self.factor.height + size) / 2
        for j in range(size):
            shape.row[j][j] = shape.row[j][j] * bump + size * blur.at[j] * blur.at[j] / share
        set_multiple(shape.at, (1 + share) / sigma, shape.at, size * size)
        return shape

    def published(self) -> Ellipsoid:
        center, shape = self.center.copy().flat(), self.cover(self.sigma).array()
        return trusted_ellipsoid(center, shape, float(self.sigma), self.rank)

    def rank(self) -> int:
        """The number of axes that stand clear of the round-off."""
        size, blur, flat = self.size, self.blur(), flat_length(self.size)
        if self.drift is None:
            if self.age == 0 and self.factor.height == size:
                return size
            least = 0.0
            for j in range(size):
                least = max(least, flat * blur.at[j] / (self.radii.at[j] + blur.at[j]))
            if least_correlation(gram(self.factor)) > 2 * least * least + 1e-9:
                return size
        return _count_axes(self.factor, blur, flat)

    def __reduce__(self) -> tuple[Any, ...]:
        return _restored, (self.center, self.factor, self.sigma, self.slack, self.drift, self.age)


def factored(
    center: Matrix, factor: Matrix, sigma: float, error: Matrix, drift: Matrix | None, age: int
) -> Factored:
    """The set whose slack is `error` plus the round-off of this centre and factor."""
    state = _restored(center, factor, sigma, error.copy(), drift, age)
    for j in range(state.size):
        state.slack.at[j] += state.round_off(j)
    return state


def _restored(
    center: Matrix, factor: Matrix, sigma: float, slack: Matrix, drift: Matrix | None, age: int
) -> Factored:
    size = center.width
    if factor.width != size or slack.width != size or (drift is not None and drift.width != size):
        raise ValueError("the parts of an ellipsoid differ in size")
    state = Factored.__new__(Factored)
    state.size, state.center, state.factor, state.radii = size, center, factor, column_norms(factor)
    state.slack, state.drift, state.age = slack, drift, age
    # This keeps sigma and the published shape finite, (15). It never changes the set.
    state.sigma = 1e-12 if sigma < 1e-12 else sigma if sigma < 1e12 else 1e12
    return state


def compress_solid(state: Factored) -> Factored | None:
    """The same set with a square factor, and the slack absorbed. Cholesky has to decline a thin set."""
    root, squares = state.cover(1.0), empty(1, state.size)
    for j in range(state.size):
        squares.at[j] = root.row[j][j]
    if not cholesky(root):
        return None
    for j in range(state.size):
        # Each pivot must stand clear of the padding, or the padding is all the thickness there is.
        padding = squares.at[j] - state.radii.at[j] * state.radii.at[j]
        if not root.row[j][j] * root.row[j][j] > 1e3 * padding + 1e-7 * squares.at[j]:
            return None
    return factored(state.center, root, state.sigma, zeros(1, state.size), None, 0)


def error_share(errors: Matrix, radii: Matrix) -> float:
    """The μ with which to add a small error to a set, given each state's half-width in both."""
    share = -1.0
    for j in range(radii.width):
        # A state that is no wider than its error must not make the others pay for it.
        if errors.at[j] < 1e-3 * radii.at[j]:
            share = max(share, errors.at[j] / radii.at[j])
    return (share if share >= 0 else 1.0) + EPSILON


def flat_length(size: int) -> float:
    """An axis no longer than this many times the round-off is not a dimension of the set."""
    return 4.0 * sqrt(size)


def _count_axes(factor: Matrix, blur: Matrix, shortest: float) -> int:
    return int((np.linalg.svd(factor.array() / blur.array(), compute_uv=False) > shortest).sum())
