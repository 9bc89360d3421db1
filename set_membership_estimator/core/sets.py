"""Operations on whole estimators, for the models. They are not public."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .arguments import Array, rows, vector
from .correction import Outcome
from .ellipsoid import trusted_ellipsoid
from .estimator import Estimator
from .flat import factor_of
from .matrix import from_array, quietly
from .union import around_all


@quietly
def extent(estimator: Estimator, directions: ArrayLike) -> tuple[Array, Array]:
    """The (lower, upper) of fᵀx over the set, for each row f."""
    enclosure = estimator._enclosure
    ends = enclosure.extent(from_array(rows(directions, "directions", enclosure.state.size))).array()
    return ends[0], ends[1]


def corrected(
    estimator: Estimator, F: ArrayLike, lower: ArrayLike, upper: ArrayLike, unless: Estimator | None = None
) -> tuple[Estimator, Outcome]:
    """A new estimator, cut by all rows or by none. It keeps all of `unless`, a part of the set, by (F4)."""
    result = estimator.copy()
    outcomes = result.correct(F, lower, upper)
    if unless and Outcome.CONTRADICTION not in outcomes:
        (least, most), result = extent(unless, F), estimator.copy()
        outcomes = result.correct(F, np.minimum(lower, least), np.maximum(upper, most))
    if Outcome.CONTRADICTION in outcomes:
        return estimator, Outcome.CONTRADICTION
    return result, Outcome.ACCEPTED if Outcome.ACCEPTED in outcomes else Outcome.UNINFORMATIVE


@quietly
def hull(estimators: Sequence[Estimator]) -> Estimator:
    """A new estimator, with the first one's options, whose set holds the union of the sets."""
    if len({each._enclosure.state.size for each in estimators}) != 1:
        raise ValueError("a hull needs one or more estimators, all of the same number of states")
    result = estimators[0].copy()
    others = {each._enclosure: each for each in estimators if each._enclosure is not result._enclosure}
    if not others:
        return result
    members = [result, *others.values()]
    ellipsoids, ends = [each.ellipsoid for each in members], np.array([each.interval() for each in members])
    center, shape = around_all(
        np.array([each.center for each in ellipsoids]),
        np.array([each.sigma * each.shape for each in ellipsoids]),
    )
    lower, upper = ends[:, 0].min(axis=0), ends[:, 1].max(axis=0)
    state = factor_of(trusted_ellipsoid(center, shape, 1.0, len(center)))
    result._enclosure = result._enclosure.restarted(state, from_array(np.array((lower, upper))))
    result._bounds, result._contradicted = (), False
    return result


def nearest(estimator: Estimator, target: ArrayLike) -> Array:
    """A point of the set that meets the bounds since the last prediction: `target`, or one near it."""
    size = estimator._enclosure.state.size
    return estimator._nearest(from_array(vector(target, "target", size)))
