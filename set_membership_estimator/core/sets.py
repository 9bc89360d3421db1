"""Operations on whole estimators, for the models. They are not public."""

from collections.abc import Sequence
from math import inf

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from . import box as boxes
from .arguments import Array
from .ellipsoid import Ellipsoid
from .enclosure import Plain
from .estimator import Estimator
from .factored import Factored
from .rounding import TINY, row_norms
from .tightening import Tightened
from .union import around_both


def extent(estimator: Estimator, directions: ArrayLike) -> tuple[Array, Array]:
    """The (lower, upper) of fᵀx over the set, for each row f."""
    enclosure = estimator._enclosure
    state, rows = enclosure.state, arguments.rows(directions, "directions", estimator._size)
    reach = row_norms(rows.dot(state.factor().T)) + np.abs(rows).dot(state.blur()) + TINY
    lower, upper = rows.dot(state.rows[0]) - reach, rows.dot(state.rows[0]) + reach
    if not isinstance(enclosure, Plain):
        for i, row in enumerate(rows):
            least, most = boxes.span(enclosure.box, row)
            if isinstance(enclosure, Tightened):
                least, most, _ = enclosure.window.narrowed(row, least, most)
            lower[i], upper[i] = max(lower[i], least), min(upper[i], most)
    return lower, upper


def hull(estimators: Sequence[Estimator]) -> Estimator:
    """A new estimator, with the first one's options, whose set holds the union of the sets."""
    result, ellipsoid = estimators[0].copy(), estimators[0].ellipsoid
    if len(estimators) == 1:
        return result
    center, shape = ellipsoid.center, ellipsoid.sigma * ellipsoid.shape
    for other in estimators[1:]:
        ellipsoid = other.ellipsoid
        center, shape = around_both(center, shape, ellipsoid.center, ellipsoid.sigma * ellipsoid.shape)
    enclosure, state = result._enclosure, Factored.of(Ellipsoid(center, shape))
    result._bounds, result._contradicted = (), False
    if isinstance(enclosure, Plain):
        result._enclosure = Plain(enclosure.criteria, state)
        return result
    lowers, uppers = zip(*(estimator.interval() for estimator in estimators), strict=True)
    lower, upper = np.min(lowers, axis=0), np.max(uppers, axis=0)
    result._enclosure = type(enclosure).around(enclosure.criteria, state)
    result._enclosure.box = np.array((upper, -lower))  # type: ignore[union-attr]
    return result


def nearest(estimator: Estimator, target: ArrayLike) -> Array:
    """A point of the set that meets the bounds since the last prediction: `target`, or one near it."""
    wanted = arguments.vector(arguments.finite_array(target, "target"), "target", estimator._size)
    (lower, upper), ellipsoid = estimator.interval(), estimator.ellipsoid
    start, aim = estimator.point, np.clip(wanted, lower, upper)
    widths = np.sqrt(ellipsoid.sigma * ellipsoid.shape.diagonal())
    root = np.linalg.cholesky(ellipsoid.sigma * ellipsoid.shape / widths / widths[:, None])
    here, step = np.linalg.solve(root, (np.array((start - ellipsoid.center, aim - start)) / widths).T).T
    a, b, c = step @ step, here @ step, min(here @ here - 1, 0.0)
    part = (np.sqrt(b * b - a * c) - b) / a if a > 0 else inf
    for directions, lows, highs in estimator._bounds:
        for value, rise, low, high in zip(
            directions @ start, directions @ (aim - start), lows, highs, strict=True
        ):
            if rise:
                part = min(part, max(((high if rise > 0 else low) - value) / rise, 0.0))
    return aim if part >= 1 else np.clip(start + part * (aim - start), lower, upper)
