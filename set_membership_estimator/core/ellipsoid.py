"""The set that users give and receive."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Array, finite_array, square, vector
from .linalg import least_correlation
from .matrix import from_array
from .rounding import EPSILON, HUGE, TINY, relative_error

# How far from symmetric and positive semi-definite a shape may be, relative to its diagonal.
_TOLERANCE = 1e-9


class Ellipsoid:
    """The immutable set {center + (sigma shape)^½ u : ‖u‖ ≤ 1}, equation (1).

    `shape` is symmetric and positive semi-definite. If it is singular the set is flat.
    """

    __slots__ = ("_center", "_rank", "_shape", "_sigma")
    _center: Array
    _shape: Array
    _sigma: float
    _rank: int | Callable[[], int]

    def __init__(self, center: ArrayLike, shape: ArrayLike, sigma: float = 1.0) -> None:
        middle = finite_array(center, "center").copy()
        if middle.ndim != 1 or not len(middle):
            raise ValueError(f"center must be a vector, but its shape is {middle.shape}")
        matrix = square(finite_array(shape, "shape"), "shape", len(middle))
        scale = finite_array(sigma, "sigma")
        if scale.ndim or scale < 0:
            raise ValueError("sigma must be one number, zero or greater")
        if np.abs(middle).max() > HUGE or float(np.abs(matrix).max()) * max(float(scale), 1.0) > HUGE**2:
            raise ValueError(f"the ellipsoid must lie within ±{HUGE:g}")
        self._fill(middle, _symmetric(matrix), float(scale), len(middle))
        if not (self._sigma > 0 and least_correlation(from_array(self._shape)) > _TOLERANCE):
            self._rank = len(principal_factor(self)[0])

    def _fill(self, center: Array, shape: Array, sigma: float, rank: int | Callable[[], int]) -> None:
        center.setflags(write=False)
        shape.setflags(write=False)
        self._center, self._shape, self._sigma, self._rank = center, shape, sigma, rank

    @property
    def center(self) -> Array:
        return self._center

    @property
    def shape(self) -> Array:
        return self._shape

    @property
    def sigma(self) -> float:
        return self._sigma

    @property
    def rank(self) -> int:
        """The set's dimension, 0 for a point. Thickness that only covers round-off does not count."""
        if not isinstance(self._rank, int):
            self._rank = self._rank()
        return self._rank

    def interval(self) -> tuple[Array, Array]:
        """The smallest box around the set, as (lower, upper)."""
        reach = np.sqrt(self._sigma * np.abs(self._shape.diagonal()))
        return self._center - reach, self._center + reach

    def contains(self, x: ArrayLike) -> bool:
        """Whether `x` is in the set. A point on the boundary is, to within round-off."""
        size = len(self._center)
        point = vector(finite_array(x, "x"), "x", size)
        reach = np.sqrt(self._sigma * np.abs(self._shape.diagonal()))
        blur = relative_error(size) * np.abs(self._center) + TINY
        if (np.abs(point - self._center) > 2 * (reach + blur)).any():
            return False
        unit = reach + blur
        values, axes = np.linalg.eigh(self._sigma * self._shape / np.outer(unit, unit))
        offset = np.abs((point - self._center) / unit @ axes) - blur / unit @ np.abs(axes)
        lengths = np.sqrt(np.maximum(values, 0) + size * relative_error(size))
        return bool(np.linalg.norm(np.maximum(offset, 0) / lengths) <= 1 + _TOLERANCE)

    def __reduce__(self) -> tuple[Any, ...]:
        return trusted_ellipsoid, (self._center, self._shape, self._sigma, self.rank)

    def __repr__(self) -> str:
        return f"Ellipsoid({self._center.tolist()}, {self._shape.tolist()}, sigma={self._sigma})"


def trusted_ellipsoid(center: Array, shape: Array, sigma: float, rank: int | Callable[[], int]) -> Ellipsoid:
    """An Ellipsoid that takes over arrays known to be valid. The rank may be left until it is asked for."""
    ellipsoid = object.__new__(Ellipsoid)
    ellipsoid._fill(center, shape, sigma, rank)
    return ellipsoid


def principal_factor(ellipsoid: Ellipsoid) -> tuple[Array, Array]:
    """Rows L, one for each dimension of the set, with LᵀL = sigma shape; and a box for the axes left out.

    Each state is measured against its own width, so the rank does not depend on units.
    """
    size = len(ellipsoid.center)
    widths = np.sqrt(np.abs(ellipsoid.shape.diagonal()))
    if (
        ellipsoid.sigma > 0
        and ellipsoid.shape.diagonal().min() > 0
        and np.count_nonzero(ellipsoid.shape) == size
    ):
        return np.diag(widths * ellipsoid.sigma**0.5), np.zeros(size)
    unit, own, lost = np.where(widths > 0, widths, 1.0), widths, np.zeros(size)
    values, axes = np.linalg.eigh(ellipsoid.shape / unit / unit[:, None])
    if not values[0] >= -_TOLERANCE:
        # A flat axis of a computed shape is all round-off, which only the other axes can put in scale.
        unit = widths = np.full(size, widths.max() or 1.0)
        values, axes = np.linalg.eigh(ellipsoid.shape / unit[0] ** 2)
        if not values[0] >= -size * relative_error(size):
            raise ValueError("shape must be positive semi-definite")
        # On that scale a narrow state looks flat too, so it keeps its own width in the box.
        resolution = unit * np.sqrt(4 * size * EPSILON * values[-1])
        lost = np.where(ellipsoid.shape.diagonal() > 0, np.minimum(own, resolution), 0.0)
    error = size * EPSILON * max(values[-1], 0.0)
    solid = (values > 4 * error) & (ellipsoid.sigma > 0)
    rows = axes.T * widths * np.sqrt(ellipsoid.sigma)
    # An eigenvalue that is within its own error of zero is what a singular shape looks like.
    lengths = np.sqrt(np.where(values > error, values, 0.0)[~solid])
    # A short axis is found only to within an angle of error / value, so the set may lean out of the span.
    lean = 2 * error / np.sqrt(values[solid].min(initial=np.inf))
    thin = (lengths + lean) @ np.abs(rows[~solid]) + lost * np.sqrt(ellipsoid.sigma)
    return np.sqrt(values[solid] + error)[:, None] * rows[solid], thin


def _symmetric(matrix: Array) -> Array:
    if matrix.tobytes() == matrix.T.tobytes():
        return matrix.copy()
    widths = np.sqrt(np.abs(matrix.diagonal()))
    allowed = _TOLERANCE * np.outer(widths, widths) + relative_error(len(matrix)) * widths.max() ** 2
    if (np.abs(matrix - matrix.T) > allowed).any():
        raise ValueError("shape must be symmetric")
    return (matrix + matrix.T) / 2
