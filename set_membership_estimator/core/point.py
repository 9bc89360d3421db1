"""The best single guess: the state nearest the centre, or nearest a target, that meets every current bound.

A bound is kept as one row: its f, then its lower and its upper end. `bounds` is a tuple of matrices of those.
"""

from math import fabs, inf

from numpy import sqrt

from .factored import Factored, error_share
from .least_distance import least_distance
from .linalg import (
    absolute_sum,
    add_multiple,
    apply,
    cholesky,
    combine,
    dot,
    gram,
    set_multiple,
    solve_lower,
    solve_upper,
)
from .matrix import Entries, Matrix, empty, from_array, zeros
from .rounding import TINY, relative_error
from .storage import copy_entries

_MAX_BOUNDS = 512


def acceptable_point(state: Factored, ends: Matrix, bounds: tuple[Matrix, ...]) -> Matrix:
    """Solve (20) within the box `ends`.

    If the bounds cannot all be met within the ellipsoid, they contradict each other, and the result is
    a compromise that stays within the box.
    """
    rows = _joined(bounds, state.size)
    if _meets(state.center.at, ends, rows):
        return state.center.copy()
    factor = _published_factor(state)
    return _placed(state, factor, _projected(state, factor, ends, rows, zeros(1, factor.height)), ends)


def nearest_point(state: Factored, ends: Matrix, bounds: tuple[Matrix, ...], target: Matrix) -> Matrix:
    """`target` if it meets the conditions of (20) within the ellipsoid, or else a point near it that does."""
    size, rows, offset = state.size, _joined(bounds, state.size), target.copy()
    if target.width != size or not absolute_sum(target.at, size) < inf:
        raise ValueError("the target must have one finite entry for each state")
    for j in range(size):
        offset.at[j] = min(max(target.at[j], ends.row[0][j]), ends.row[1][j]) - state.center.at[j]
    if _meets(target.at, ends, rows) and _is_within(state.cover(1.0), offset.copy()):
        return target

    # Go to the ellipsoid, then to the bounds, and if that leaves the ellipsoid, back towards (20).
    factor = _published_factor(state)
    aim = _projected(state, factor, ends, rows, _nearest_in_ball(factor, offset))
    count = aim.width
    if dot(aim.at, aim.at, count) > 1:
        start = _projected(state, factor, ends, rows, zeros(1, count))
        add_multiple(aim.at, -1.0, start.at, count)
        square, along = dot(aim.at, aim.at, count) + TINY, dot(aim.at, start.at, count)
        room = max(1 - dot(start.at, start.at, count), 0.0)
        add_multiple(
            start.at, min((sqrt(along * along + square * room) - along) / square, 1.0), aim.at, count
        )
        aim = start
    return _placed(state, factor, aim, ends)


def most_binding(state: Factored, bounds: tuple[Matrix, ...]) -> tuple[Matrix, ...]:
    """The bounds that cut deepest into the ellipsoid. It keeps their number finite between predictions."""
    size, rows = state.size, _joined(bounds, state.size)
    clearances = empty(1, rows.height)
    for i in range(rows.height):
        row, image = rows.row[i], apply(state.factor, rows.row[i])
        middle, reach = dot(row, state.center.at, size), sqrt(dot(image.at, image.at, image.width)) + TINY
        clearances.at[i] = min(middle - row[size], row[size + 1] - middle) / reach
    return (from_array(rows.array()[clearances.flat().argsort(kind="stable")[:_MAX_BOUNDS]]),)


def _joined(bounds: tuple[Matrix, ...], size: int) -> Matrix:
    count = 0
    for part in bounds:
        if part.width != size + 2:
            raise ValueError("a bound must have one entry for each state, and two ends")
        count += part.height
    rows, count = empty(count, size + 2), 0
    for part in bounds:
        for i in range(part.height):
            copy_entries(rows.row[count + i], part.row[i], size + 2)
        count += part.height
    return rows


def _meets(point: Entries, ends: Matrix, rows: Matrix) -> bool:
    size, missed = ends.width, 0
    for j in range(size):
        missed += not ends.row[0][j] <= point[j] <= ends.row[1][j]
    for i in range(rows.height):
        missed += not rows.row[i][size] <= dot(rows.row[i], point, size) <= rows.row[i][size + 1]
    return missed == 0


def _is_within(shape: Matrix, offset: Matrix) -> bool:
    """Both arguments are overwritten."""
    if not cholesky(shape):
        return False
    solve_lower(shape, offset.at, offset.width)
    return dot(offset.at, offset.at, offset.width) <= 1


def _published_factor(state: Factored) -> Matrix:
    """A factor of (19) without its last term. Unlike L alone, it always reaches the true state."""
    size, count, blur = state.size, state.factor.height, state.blur()
    share, factor = error_share(blur, state.radii), zeros(count + size, size)
    set_multiple(factor.at, sqrt(1 + share), state.factor.at, count * size)
    for j in range(size):
        factor.row[count + j][j] = blur.at[j] * sqrt(size * (1 + share) / share)
    return factor


def _nearest_in_ball(factor: Matrix, offset: Matrix) -> Matrix:
    """The u in the unit ball for which Lᵀu is nearest `offset`, with each state in units of its width."""
    size, shape, best = factor.width, gram(factor), zeros(1, factor.height)
    least, most = 1e-12, 1e4
    for _ in range(12):  # bisection on the Lagrange multiplier
        ridge, damped, pull = sqrt(least * most), shape.copy(), offset.copy()
        for j in range(size):
            damped.row[j][j] *= 1 + ridge
        if not cholesky(damped):
            break
        solve_lower(damped, pull.at, size)
        solve_upper(damped, pull.at, size)
        trial = apply(factor, pull.at)
        if dot(trial.at, trial.at, trial.width) <= 1:
            best, most = trial, ridge
        else:
            least = ridge
    return best


def _projected(state: Factored, factor: Matrix, ends: Matrix, rows: Matrix, start: Matrix) -> Matrix:
    """The u nearest `start` for which c + Lᵀu is in the box and meets the bounds."""
    size, count, halves = state.size, factor.height, state.half_widths()
    normals, limits = empty(size + rows.height, count), empty(3, size + rows.height)
    for i in range(size + rows.height):
        bound = zeros(1, size + 2)
        if i < size:
            bound.at[i], bound.at[size], bound.at[size + 1] = 1.0, ends.row[0][i], ends.row[1][i]
        else:
            copy_entries(bound.at, rows.row[i - size], size + 2)
        normal, magnitude = apply(factor, bound.at), 0.0
        for j in range(size):
            magnitude += fabs(bound.at[j]) * (fabs(state.center.at[j]) + halves.at[j])
        reach = sqrt(dot(normal.at, normal.at, count)) + TINY
        middle = dot(bound.at, state.center.at, size) + dot(normal.at, start.at, count)
        set_multiple(normals.row[i], 1 / reach, normal.at, count)
        # Bounds that meet in one corner may miss each other by round-off, so each gives way by that much.
        limits.row[2][i] = tolerance = magnitude * relative_error(size) / reach
        limits.row[0][i] = (bound.at[size] - middle) / reach - tolerance
        limits.row[1][i] = (bound.at[size + 1] - middle) / reach + tolerance
    step = least_distance(normals, limits, 1 + sqrt(dot(start.at, start.at, count)))
    add_multiple(step.at, 1.0, start.at, count)
    return step


def _placed(state: Factored, factor: Matrix, step: Matrix, ends: Matrix) -> Matrix:
    point = empty(1, state.size)
    combine(point.at, step.at, factor, factor.height)
    for j in range(state.size):
        point.at[j] = min(max(state.center.at[j] + point.at[j], ends.row[0][j]), ends.row[1][j])
    return point
