"""Thin and flat ellipsoids: finding their rank, keeping them flat, and the exact cuts that make them so."""

from math import copysign, sqrt

import numpy as np

from .arguments import Array
from .ellipsoid import Ellipsoid, principal_factor
from .factored import Factored, compress_solid, error_share, factored, flat_length
from .matrix import Matrix, from_array
from .rounding import TINY, relative_error

# Drift joins the ellipsoid, where measurements can cut it, beyond these parts of a state's width and value.
_DRIFT_OF_WIDTH, _DRIFT_OF_VALUE = 1e-6, 1e-9


def factor_of(ellipsoid: Ellipsoid) -> Factored:
    factor, thin = principal_factor(ellipsoid)
    drift = factor[:0] if len(factor) < len(thin) else None
    error = thin + _turning_error(factor)
    return _from_arrays(ellipsoid.center, factor, ellipsoid.sigma or 1.0, error, drift, 0)


def compress(state: Factored) -> Factored:
    """The same set with one row of L for each of its dimensions, and the slack absorbed."""
    return compress_solid(state) or _compress_thin(state)


@np.errstate(all="ignore")
def _compress_thin(state: Factored) -> Factored:
    """Compression by singular values, which finds the rank and keeps a flat set flat."""
    center, factor, size = state.center.flat(), state.factor.array(), state.size
    fresh = _round_off(center, factor)
    unit = state.blur().flat() + fresh
    turn, lengths, axes = np.linalg.svd(factor / unit, full_matrices=False)
    rank = np.count_nonzero(lengths > flat_length(size))
    turn, lengths, axes = turn[:, :rank], lengths[:rank], axes[:rank]
    solid = turn.T.dot(factor)
    drift = _sum_of_errors(_drift(state), state.slack.flat() + fresh + _radii(factor - turn.dot(solid)))

    # The drift along the set only stretches it. What points out of it must stay apart, or prediction would
    # inflate it like any other axis, and no measurement might ever cut it back.
    along = (drift / unit).dot(axes.T) / lengths
    drift = drift - along.dot(solid)
    factor = solid * (1 + float(np.linalg.norm(along)))
    negligible = _DRIFT_OF_WIDTH * _radii(factor) + _DRIFT_OF_VALUE * np.abs(center) + 1e20 * TINY
    if rank < size and (_radii(drift) < negligible).all():
        return _from_arrays(center, factor, state.sigma, _turning_error(factor), drift, 0)
    if rank < size:
        factor, drift = _absorb(factor, drift), drift[:0]
    return _from_arrays(center, factor, state.sigma, 2 * _round_off(center, factor) + _radii(drift), None, 0)


def _sum_of_errors(drift: Array, slack: Array) -> Array:
    """The factor of an ellipsoid around the drift plus the box ±`slack`."""
    size = len(slack)
    box = np.diag(slack * size**0.5)
    if not len(drift):
        return box
    # The share suits the state with the most drift, which would otherwise grow exponentially.
    share = max(float((slack / (_radii(drift) + slack)).min()), 1e-7)
    shape = (1 + share) * drift.T.dot(drift) + (1 + 1 / share) * box * box
    shape.ravel()[:: size + 1] *= 1 + size * relative_error(2 * size)
    return np.linalg.cholesky(shape).T


def _absorb(factor: Array, error: Array) -> Array:
    """The square factor of an ellipsoid around the sum of two, without squaring either."""
    share = error_share(from_array(_radii(error)), from_array(_radii(factor)))
    unit = np.abs(factor).sum(axis=0) + np.abs(error).sum(axis=0)
    both = np.concatenate((factor * (1 + share) ** 0.5, error * (1 + 1 / share) ** 0.5))
    return np.linalg.qr(both / unit, mode="r") * unit


def replaced_by(state: Factored, rival: Factored) -> Factored:
    """Another ellipsoid around the same set takes the place of `state`, and is flat wherever that was."""
    if state.factor.height < state.size:
        return compress(_projected(rival, state))
    return compress(factored(rival.center, rival.factor, state.sigma, rival.blur(), None, 0))


@np.errstate(all="ignore")
def _projected(rival: Factored, state: Factored) -> Factored:
    """x = c + Π (x - c) + (I - Π)(x - c), and within the flat `state` the last term is only round-off."""
    center, factor, size = state.center.flat(), state.factor.array(), state.size
    unit = state.radii.flat() + state.blur().flat() / relative_error(size)
    basis = np.linalg.qr((factor / unit).T)[0] if len(factor) else factor.T
    onto = basis.dot(basis.T) * unit / unit[:, None]
    away, fresh = np.eye(size) - onto, _round_off(center, factor)
    error = (rival.blur().flat() + fresh).dot(np.abs(onto)) + state.slack.flat().dot(np.abs(away))
    error += _radii(factor.dot(away)) + fresh
    center = center + (rival.center.flat() - center).dot(onto)
    return _from_arrays(
        center, rival.factor.array().dot(onto), state.sigma, error, _drift(state).dot(away), 0
    )


def cut_segment(state: Factored, axis: Matrix, offset: float, half: float) -> Factored:
    """A segment's part within a strip is a segment. `axis` is its half that points up the strip."""
    return _cut(state, offset * axis.flat(), half * axis.array(), half * half, 0.0, _drift(state))


def touch(state: Factored, axis: Matrix, offset: float, growth: float) -> Factored:
    """A bound that is tangent leaves a point, blurred by the cap that round-off cannot rule out."""
    cap = state.radii.flat() * sqrt(growth)
    return _cut(state, offset * axis.flat(), axis.array()[:0], 0.0, cap, _drift(state))


@np.errstate(all="ignore")
def section(state: Factored, row: Matrix, value: float, growth: float) -> Factored:
    """The exact section by the hyperplane fᵀx = `value`, (14) and (18)."""
    factor, direction, drift = state.factor.array(), row.flat(), _drift(state)
    image = factor.dot(direction)
    normal = image / np.linalg.norm(image)
    axis = normal.dot(factor)
    gain = axis / np.linalg.norm(image)
    # A reflection turns the normal into the first row, which then goes.
    rest = factor[1:] - np.outer(normal[1:] / (abs(normal[0]) + 1), axis + copysign(1, normal[0]) * factor[0])
    shift = (value - direction.dot(state.center.flat())) * gain
    error = np.abs(gain) * np.abs(direction).dot(state.slack.flat())
    return _cut(
        state, shift, rest * sqrt(growth), growth, error, drift - np.outer(drift.dot(direction), gain)
    )


def _cut(
    state: Factored, shift: Array, factor: Array, growth: float, error: Array | float, drift: Array
) -> Factored:
    """A flat state with a new centre and factor, which were computed from its own."""
    center = state.center.flat()
    error = state.slack.flat() + 2 * _turning_error(state.factor.array()) + error
    return _from_arrays(center + shift, factor, state.sigma * min(growth, 1.0), error, drift, state.age + 1)


def _from_arrays(
    center: Array, factor: Array, sigma: float, error: Array, drift: Array | None, age: int
) -> Factored:
    apart = None if drift is None else from_array(drift)
    return factored(from_array(center), from_array(factor), sigma, from_array(error), apart, age)


def _turning_error(factor: Array) -> Array:
    """Bounds the round-off of an orthogonal transformation of the factor's rows."""
    return 2 * relative_error(sum(factor.shape)) * np.abs(factor).sum(axis=0)


def _round_off(center: Array, factor: Array) -> Array:
    return relative_error(len(center)) * np.abs(center) + _turning_error(factor) + TINY


def _drift(state: Factored) -> Array:
    return np.zeros((0, state.size)) if state.drift is None else state.drift.array()


def _radii(factor: Array) -> Array:
    return np.sqrt((factor * factor).sum(axis=0))
