"""The measurement update: an ellipsoid around the part of another that meets one bound, by (8) to (14)."""

from enum import Enum

from numpy import sqrt

from .criteria import least_sigma, least_trace, least_volume, root_of_trace, weighted_length
from .factored import Factored, factored
from .flat import compress, cut_segment, section, touch
from .linalg import add_multiple, apply, combine, dot, set_multiple
from .matrix import Entries, Matrix, empty
from .rounding import MAX_SLACK, relative_error
from .storage import copy_entries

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
    state: Factored, direction: Entries, lower: float, upper: float, criterion: str, weights: Matrix | None
) -> Factored | None:
    """Apply lower ≤ fᵀx ≤ upper.

    Returns `state` itself if that gains nothing, and None if the bound contradicts it. Raises
    OverflowError if f is not finite or fᵀx is too large.
    """
    size, rank, margin = state.size, state.factor.height, state.margin(direction)
    if not margin < MAX_SLACK:
        raise OverflowError
    normal, middle = apply(state.factor, direction), dot(direction, state.center.at, size)
    reach = sqrt(dot(normal.at, normal.at, rank))
    low, high = lower - middle - margin, upper - middle + margin
    if low > reach or high < -reach:
        return None
    if reach <= margin or (low <= -reach and high >= reach):
        return state

    # (8): from here on the ellipsoid is the unit ball, and the bound a strip within it.
    low, high = max(low, -reach) / reach, min(high, reach) / reach
    offset, half = (high + low) / 2, (high - low) / 2
    room = ((1 - low) * (1 + low) + (1 - high) * (1 + high)) / 2
    axis = empty(1, size)  # Lᵀv
    set_multiple(normal.at, 1 / reach, normal.at, rank)
    combine(axis.at, normal.at, state.factor, rank)

    # Three cases are exact under every criterion: a tangent bound, an equality (14) and a segment.
    if room < _TANGENT and half < _TANGENT:
        return touch(state, axis, offset, 2 * room + 4 * half)
    if lower == upper and reach > 1e3 * margin:
        if rank > size:
            # With no spare rows the section has one row fewer, and no rank has to be guessed.
            return correct(compress(state), direction, lower, upper, criterion, weights)
        row, nearest = empty(1, size), max(low, -high, 0.0)
        copy_entries(row.at, direction, size)
        return section(state, row, lower, (1 - nearest) * (1 + nearest))
    if rank == 1:
        return _compressed_if_old(cut_segment(state, axis, offset, half))

    # (11) to (13): κ = 1 - β.
    if criterion == "trace":
        part = weighted_length(axis.at, size, weights) / root_of_trace(state.factor, state.radii, weights)
        keep = least_trace(offset, half, room, part * part)
    elif criterion == "volume":
        keep = least_volume(offset, half, room, rank)
    else:
        keep = least_sigma(offset, half)
    if not keep < 1.0:
        return state

    # (9), with the factor in Potter's form (10).
    growth = room + half * half / keep + offset * offset * keep
    center, factor, stretch = state.center.copy(), empty(rank, size), sqrt(growth)
    add_multiple(center.at, (1 - keep) * offset, axis.at, size)
    for i in range(rank):
        old, new, squeeze = state.factor.row[i], factor.row[i], (1 - sqrt(keep)) * normal.at[i]
        for j in range(size):
            new[j] = stretch * (old[j] - squeeze * axis.at[j])
    error = state.slack.copy()
    add_multiple(error.at, 2 * max(stretch, 1.0) * relative_error(rank), state.radii.at, size)
    sigma = state.sigma * (min(growth, 1.0) if criterion == "sigma" else growth)
    return _compressed_if_old(factored(center, factor, sigma, error, state.drift, state.age + 1))


def _compressed_if_old(state: Factored) -> Factored:
    return compress(state) if state.age > _MAX_AGE else state
