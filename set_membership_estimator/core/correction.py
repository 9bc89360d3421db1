"""The measurement update: an ellipsoid around the part of another that meets one bound."""

from enum import Enum
from math import copysign, hypot, sqrt

import numpy as np

from .arguments import Array
from .criteria import least_sigma, least_trace, least_volume, weighted
from .factored import PREPAID, Factored, clamped_sigma, compress, round_off
from .rounding import MAX_SLACK, TINY, column_norms

# A cap of the unit ball that is no deeper than this is a point.
_TANGENT = 1e-12
# Without predictions, the slack is absorbed after this many corrections.
_MAX_AGE = 96


class Outcome(Enum):
    """What one row of a correction did."""

    ACCEPTED = "accepted"  # it agrees with the set, and was used
    UNINFORMATIVE = "uninformative"  # it agrees with the set, and gave no smaller one
    CONTRADICTION = "contradiction"  # no state in the set meets it, so it was left out


def correct(
    state: Factored, direction: Array, lower: float, upper: float, criterion: str, weights: Array | None
) -> Factored | None:
    """Apply lower ≤ fᵀx ≤ upper, by equations (8) to (15).

    Returns `state` itself if that gains nothing, and None if the bound contradicts it. Raises
    OverflowError if f is not finite or fᵀx is too large.
    """
    rows, scale = state.rows, state.scale
    margin = float(np.abs(direction).dot(state.slack)) + TINY
    if not margin < MAX_SLACK:
        raise OverflowError
    if state.drift is not None:
        margin += hypot(*state.drift.dot(direction).tolist())
    image = rows.dot(direction)
    middle = image.item(0)
    image[0] = 0.0
    length = sqrt(image.dot(image))
    reach = scale * length

    low, high = lower - middle - margin, upper - middle + margin
    if low > reach or high < -reach:
        return None
    if reach <= margin or (low <= -reach and high >= reach):
        return state
    # From here on the ellipsoid is the unit ball, and the strip is reduced to the part within it.
    low = low / reach if low > -reach else -1.0
    high = high / reach if high < reach else 1.0
    offset, half = (high + low) * 0.5, (high - low) * 0.5
    room = ((1.0 - low) * (1.0 + low) + (1.0 - high) * (1.0 + high)) * 0.5
    axis = image.dot(rows)  # P f, up to a factor

    if room < _TANGENT and half < _TANGENT:
        return _touch(state, axis * (offset * scale / length), 2 * room + 4 * half)
    if lower == upper and reach > 1e3 * margin:
        if len(rows) > len(direction) + 1:
            # With no spare rows the section has one row fewer, and no rank has to be guessed.
            return correct(compress(state), direction, lower, upper, criterion, weights)
        nearest = max(low, -high, 0.0)
        return _slice(state, direction, image / length, lower - middle, (1 - nearest) * (1 + nearest))
    if len(rows) == 2:
        return _shorten(state, axis * (scale / length), offset, half)

    if criterion == "trace":
        seen, along = (
            (rows[1:], axis) if weights is None else (weighted(rows[1:], weights), weighted(axis, weights))
        )
        part = hypot(*along.tolist()) / length / (sqrt(np.vdot(seen, seen)) + TINY)
        keep = least_trace(offset, half, room, part * part)
    elif criterion == "volume":
        keep = least_volume(offset, half, room, len(rows) - 1)
    else:
        keep = least_sigma(offset, half)
    if not keep < 1.0:
        return state

    # Potter's form (10): one rank-one product moves the centre and squeezes the factor.
    growth = room + half * half / keep + offset * offset * keep
    image *= (sqrt(keep) - 1.0) / length / length
    image[0] = (1.0 - keep) * offset * scale / length
    squeezed = image[:, None].dot(axis[None])
    squeezed += rows

    grown = scale * sqrt(growth)
    sigma = clamped_sigma(state.sigma * (growth if growth < 1.0 or criterion != "sigma" else 1.0))
    cost = grown if grown > scale else scale
    slack, credit = state.slack, state.credit - cost
    if credit < 0.0:
        slack, credit = slack + round_off(np.concatenate((rows[:1], rows[1:] * cost))), (PREPAID - 1) * cost
    result = Factored(squeezed, grown, sigma, slack, state.drift, state.age + 1, credit)
    return result if state.age < _MAX_AGE and 0.03 < grown < 30.0 else compress(result)


def _replaced(state: Factored, center: Array, factor: Array, growth: float, error: Array | float) -> Factored:
    """A flat state with a new centre and factor, which were computed from its own."""
    old = np.concatenate((state.rows[:1], state.factor()))
    rows = np.concatenate((center[None], factor))
    slack = state.slack + 2 * round_off(old) + error
    drift = rows[:0] if state.drift is None else state.drift
    return Factored(rows, 1.0, clamped_sigma(state.sigma * min(growth, 1.0)), slack, drift, state.age + 1)


def _shorten(state: Factored, axis: Array, offset: float, half: float) -> Factored:
    """A segment's part within a strip is a segment."""
    result = _replaced(state, state.rows[0] + offset * axis, half * axis[None], half * half, 0.0)
    return compress(result) if state.age > _MAX_AGE else result


def _touch(state: Factored, shift: Array, growth: float) -> Factored:
    """A bound that is tangent leaves a point, blurred by the cap that round-off cannot rule out."""
    cap = column_norms(state.factor()) * sqrt(growth)
    return _replaced(state, state.rows[0] + shift, state.rows[:0], 0.0, cap)


def _slice(state: Factored, direction: Array, normal: Array, distance: float, growth: float) -> Factored:
    """The exact section by a hyperplane, (14) and (18). `normal` is the hyperplane's in the unit ball."""
    factor, normal = state.factor(), normal[1:]
    axis = normal.dot(factor)
    gain = axis / np.linalg.norm(factor.dot(direction))
    # A reflection turns the normal into the first row, which then goes.
    sign = copysign(1.0, normal[0])
    section = factor[1:] - np.outer(normal[1:] / (abs(normal[0]) + 1), axis + sign * factor[0])
    error = np.abs(gain) * np.abs(direction).dot(state.slack)
    result = _replaced(state, state.rows[0] + distance * gain, section * sqrt(growth), growth, error)
    if state.drift is not None:
        result.drift = state.drift - np.outer(state.drift.dot(direction), gain)
    return result
