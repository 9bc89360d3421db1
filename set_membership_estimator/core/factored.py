"""The ellipsoid as the estimator holds it: in square-root form, beside a bound on its own round-off."""

from dataclasses import dataclass
from functools import lru_cache, partial
from math import prod, sqrt
from operator import truediv

import numpy as np

from .arguments import Array
from .ellipsoid import Ellipsoid, principal_factor, trusted_ellipsoid
from .rounding import EPSILON, TINY, absolute_sum, column_norms, cover, error_share, relative_error

# Drift joins the ellipsoid, where measurements can cut it, beyond these parts of a state's width and value.
_DRIFT_OF_WIDTH, _DRIFT_OF_VALUE = 1e-6, 1e-9
# Bounding round-off takes as long as a correction's own arithmetic, so a few are paid for ahead.
PREPAID = 3.0


@dataclass(slots=True)
class Factored:
    """The set {c + scale Lᵀu + s + Dᵀv : ‖u‖ ≤ 1, |s| ≤ slack, ‖v‖ ≤ 1} of (16).

    Neither it nor its arrays are ever changed, so copies of an estimator share them.
    """

    rows: Array  # the centre c, then the factor L, which may have more rows than the set has dimensions
    scale: float
    sigma: float  # only splits the published matrix into sigma and shape
    slack: Array  # recent round-off, with room for that of one more product
    drift: Array | None = None  # D: older round-off, kept apart while the set is flat
    age: int = 0  # operations since the last compression
    credit: float = PREPAID  # how many more corrections the slack has room for

    @classmethod
    def of(cls, ellipsoid: Ellipsoid) -> "Factored":
        factor, thin = principal_factor(ellipsoid)
        rows = np.vstack((ellipsoid.center, factor))
        drift = np.zeros((0, len(thin))) if len(factor) < len(thin) else None
        return cls(rows, 1.0, clamped_sigma(ellipsoid.sigma or 1.0), thin + round_off(rows), drift)

    def factor(self) -> Array:
        return self.rows[1:] * self.scale

    def blur(self) -> Array:
        """The half-widths of a box around all the round-off."""
        return self.slack if self.drift is None else self.slack + column_norms(self.drift)

    def half_widths(self) -> Array:
        norms = column_norms(self.rows[1:])
        return (norms if self.scale == 1 else norms * self.scale) + self.blur()

    def interval(self) -> tuple[Array, Array]:
        center, reach = self.rows[0], self.half_widths()
        return center - reach, center + reach

    def rank(self, shape: Array) -> int:
        """`shape` is the published one."""
        size = len(self.slack)
        if self.drift is None and (self.age == 0 and len(self.rows) == size + 1 or self._is_solid(shape)):
            return size
        factor = self.rows[1:] * (self.scale / self.blur())
        # The squares are quicker, but lose the short axes of a thin set.
        squares = np.linalg.eigvalsh(factor.T.dot(factor)).tolist()
        if squares[0] > 1e-10 * squares[-1] + _flat(size) ** 2:
            return size
        return int((np.linalg.svd(factor, compute_uv=False) > _flat(size)).sum())

    def _is_solid(self, shape: Array) -> bool:
        """A quick test that most sets pass: no eigenvalue of a correlation is below its determinant / e."""
        squares = shape.diagonal().tolist()
        if len(squares) > 16 or not 1e-18 < min(squares) <= max(squares) < 1e18:
            return False
        # As μ is at least ε, this bounds the part of the diagonal that is only the padding of (19).
        share = max(map(truediv, self.slack.tolist(), map(sqrt, squares)))
        padding = len(squares) * share * share / (self.sigma * EPSILON)
        return np.linalg.det(shape) / prod(squares) > 10 * padding + 1e-9

    def snapshot(self) -> Ellipsoid:
        factor = self.rows[1:]
        shape = factor.T.dot(factor)
        cover(shape, len(factor), self.blur(), self.scale, self.sigma)
        return trusted_ellipsoid(self.rows[0].copy(), shape, self.sigma, partial(self.rank, shape))


def clamped_sigma(sigma: float) -> float:
    """Keeps sigma and the published shape finite, (15). It never changes the set."""
    return 1e-12 if sigma < 1e-12 else sigma if sigma < 1e12 else 1e12


def round_off(rows: Array) -> Array:
    """Bounds the error of these rows, of the prepaid corrections and of one more product: equation (17)."""
    errors, floor = _relative_errors(*rows.shape)
    return errors.dot(np.abs(rows)) + floor


@lru_cache(maxsize=1024)
def _relative_errors(count: int, size: int) -> tuple[Array, Array]:
    errors = np.full(count, (1 + PREPAID) / 2 * relative_error(count + size))
    errors[:1] = relative_error(size)  # the centre is never summed with the other rows
    return errors, np.full(size, TINY)


def compress(state: Factored) -> Factored:
    """The same set with one row of L for each of its dimensions, and the slack absorbed."""
    return compress_solid(state) or _compress_thin(state)


def compress_solid(state: Factored, more: Array | None = None) -> Factored | None:
    """Compression by Cholesky, of L and any `more` rows. It is fast, but has to decline a thin set."""
    factor = state.rows[1:]
    shape, count = factor.T.dot(factor), len(factor)
    if more is not None:
        shape += more.T.dot(more)
        count += len(more)
    squares = shape.diagonal() * state.scale**2
    cover(shape, count, state.blur(), state.scale, 1.0)
    try:
        root = np.linalg.cholesky(shape)
    except np.linalg.LinAlgError:
        return None
    # Each pivot must stand clear of the padding, or the padding is all the thickness there is.
    pivots, padded = root.diagonal(), shape.diagonal()
    if np.count_nonzero(pivots * pivots > 1e3 * (padded - squares) + 1e-7 * padded) < len(root):
        return None
    rows = np.empty((len(root) + 1, len(root)))
    rows[0], rows[1:] = state.rows[0], root.T
    return Factored(rows, 1.0, state.sigma, round_off(rows))


def _flat(size: int) -> float:
    """An axis no longer than this many times the round-off is not a dimension of the set."""
    return 4.0 * size**0.5


def _compress_thin(state: Factored) -> Factored:
    """Compression by singular values, which finds the rank and keeps a flat set flat."""
    center, factor, size = state.rows[:1], state.factor(), len(state.slack)
    fresh = round_off(np.concatenate((center, factor)))
    unit = state.blur() + fresh
    turn, lengths, axes = np.linalg.svd(factor / unit, full_matrices=False)
    rank = np.count_nonzero(lengths > _flat(size))
    turn, lengths, axes = turn[:, :rank], lengths[:rank], axes[:rank]
    solid = turn.T.dot(factor)
    drift = _sum_of_errors(state.drift, state.slack + fresh + column_norms(factor - turn.dot(solid)))

    # The drift along the set only stretches it. What points out of it must stay apart, or prediction would
    # inflate it like any other axis, and no measurement might ever cut it back.
    along = (drift / unit).dot(axes.T) / lengths
    drift = drift - along.dot(solid)
    factor = solid * (1 + float(np.linalg.norm(along)))
    negligible = _DRIFT_OF_WIDTH * column_norms(factor) + _DRIFT_OF_VALUE * np.abs(center[0]) + 1e20 * TINY
    if rank < size and (column_norms(drift) < negligible).all():
        rows = np.concatenate((center, factor))
        return Factored(rows, 1.0, state.sigma, round_off(rows), drift)
    if rank < size:
        factor, drift = _absorb(factor, drift), drift[:0]
    rows = np.concatenate((center, factor))
    return Factored(rows, 1.0, state.sigma, 2 * round_off(rows) + column_norms(drift))


def _sum_of_errors(drift: Array | None, slack: Array) -> Array:
    """The factor of an ellipsoid around the drift plus the box ±`slack`."""
    size = len(slack)
    box = np.diag(slack * size**0.5)
    if drift is None or not len(drift):
        return box
    # The share suits the state with the most drift, which would otherwise grow exponentially.
    share = max(float((slack / (column_norms(drift) + slack)).min()), 1e-7)
    shape = (1 + share) * drift.T.dot(drift) + (1 + 1 / share) * box * box
    shape.ravel()[:: size + 1] *= 1 + size * relative_error(2 * size)
    return np.linalg.cholesky(shape).T


def _absorb(factor: Array, error: Array) -> Array:
    """The square factor of an ellipsoid around the sum of two, without squaring either."""
    share = error_share(zip(column_norms(error) ** 2, column_norms(factor) ** 2, strict=True))
    unit = absolute_sum(factor) + absolute_sum(error)
    both = np.concatenate((factor * (1 + share) ** 0.5, error * (1 + 1 / share) ** 0.5))
    return np.linalg.qr(both / unit, mode="r") * unit


def replaced_by(state: Factored, rows: Array, slack: Array) -> Factored:
    """Another ellipsoid around the same set takes the place of `state`, and is flat wherever that was."""
    size, drift = len(slack), None
    slack = slack + round_off(rows)
    if len(state.rows) <= size:
        # x = c + Π (x - c) + (I - Π)(x - c), and the last term is only round-off.
        center, factor = state.rows[0], state.factor()
        unit = column_norms(factor) + state.blur() / relative_error(size)
        basis = np.linalg.qr((factor / unit).T)[0] if len(factor) else factor.T
        onto = basis.dot(basis.T) * unit / unit[:, None]
        away = np.eye(size) - onto
        slack = (slack + round_off(state.rows)).dot(np.abs(onto)) + state.slack.dot(np.abs(away))
        slack += column_norms(factor.dot(away)) + round_off(state.rows)
        drift = np.zeros((0, size)) if state.drift is None else state.drift.dot(away)
        rows = np.concatenate((center + (rows[:1] - center).dot(onto), rows[1:].dot(onto)))
    return compress(Factored(rows, 1.0, state.sigma, slack, drift))
