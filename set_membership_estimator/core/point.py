"""The best single guess: the state nearest the centre that meets every current bound."""

from operator import le

import numpy as np

from .arguments import Array
from .factored import Factored
from .rounding import TINY, column_norms, error_share, relative_error, row_norms

MAX_BOUNDS = 512

# The rows F, lower and upper of each correction since the last prediction.
Bounds = tuple[tuple[Array, list[float], list[float]], ...]


def acceptable_point(state: Factored, lower: Array, upper: Array, bounds: Bounds) -> Array:
    """Solve (20) within the box `lower`, `upper`.

    If the bounds cannot all be met within the ellipsoid, they contradict each other, and the result is
    a compromise that stays within the box.
    """
    center = state.rows[0].copy()
    fits = _within(center, lower.tolist(), upper.tolist())
    for directions, lows, highs in bounds:
        fits = fits and _within(directions.dot(center), lows, highs)
    return center if fits else _nearest(state, lower, upper, bounds)


@np.errstate(all="ignore")
def _nearest(state: Factored, lower: Array, upper: Array, bounds: Bounds) -> Array:
    center = state.rows[0]
    directions, lows, highs = _joined(((np.eye(len(center)), lower.tolist(), upper.tolist()), *bounds))
    factor, middles = _published_factor(state), directions.dot(center)
    normals = directions.dot(factor.T)
    reaches = row_norms(normals) + TINY
    normals /= reaches[:, None]
    levels = np.concatenate(((lows - middles) / reaches, (middles - highs) / reaches))
    errors = np.abs(directions).dot(np.abs(center) + state.half_widths()) * relative_error(len(center))
    tolerances = np.tile(errors / reaches, 2)
    # Bounds that meet in one corner may miss each other by round-off, so each gives way by that much.
    step = _least_distance(np.concatenate((normals, -normals)), levels - tolerances, tolerances)
    return np.minimum(np.maximum(center + step.dot(factor), lower), upper)


def _published_factor(state: Factored) -> Array:
    """A factor of (19) without its last term. Unlike L alone, it always reaches the true state."""
    factor, blur = state.factor(), state.blur()
    share = error_share(zip((blur**2).tolist(), (column_norms(factor) ** 2).tolist(), strict=True))
    return np.concatenate((factor, np.diag(blur * (len(blur) / share) ** 0.5))) * (1 + share) ** 0.5


def most_binding(state: Factored, bounds: Bounds) -> Bounds:
    """The bounds that cut deepest into the ellipsoid. It keeps their number finite between predictions."""
    directions, lows, highs = _joined(bounds)
    middles = directions.dot(state.rows[0])
    reaches = row_norms(directions.dot(state.factor().T)) + TINY
    kept = np.argsort(np.minimum(middles - lows, highs - middles) / reaches, kind="stable")[:MAX_BOUNDS]
    return ((directions[kept], lows[kept].tolist(), highs[kept].tolist()),)


def _within(values: Array, lows: list[float], highs: list[float]) -> bool:
    numbers = values.tolist()
    return all(map(le, lows, numbers)) and all(map(le, numbers, highs))


def _joined(bounds: Bounds) -> tuple[Array, Array, Array]:
    directions, lows, highs = zip(*bounds, strict=True)
    return np.concatenate(directions), np.concatenate(lows), np.concatenate(highs)


def _least_distance(normals: Array, levels: Array, tolerances: Array) -> Array:
    """The shortest u with normals u ≥ levels, by a dual active-set method.

    ‖u‖ only grows from one iterate to the next, so the last one within the unit ball is the fallback.
    """
    step = np.zeros(normals.shape[1])
    active: list[int] = []
    multipliers = np.zeros(0)
    for _ in range(4 * len(levels)):
        shortfalls = levels - normals.dot(step) - tolerances
        worst = int(shortfalls.argmax())
        if shortfalls[worst] <= 0:
            break
        trial, own = step, 0.0
        while True:
            normal = free = normals[worst]
            trade = multipliers
            if active:
                basis, triangle = np.linalg.qr(normals[active].T)
                trade = np.linalg.lstsq(triangle, normal.dot(basis), rcond=None)[0]
                # In a long thin set the normals are nearly parallel, and one projection leaves too much.
                for _ in range(2):
                    free = free - basis.dot(free.dot(basis))
            slope = free.dot(free)
            full = (levels[worst] - normal.dot(trial)) / slope if slope > 1e-24 else np.inf
            limits = np.where(trade > 1e-14, multipliers / np.maximum(trade, 1e-14), np.inf)
            move = min(full, limits.min(initial=np.inf))
            if not move < np.inf:
                return step
            trial, multipliers, own = trial + move * free, multipliers - move * trade, own + move
            if move == full:
                break
            released = int(limits.argmin())
            del active[released]
            multipliers = np.delete(multipliers, released)
        length = float(np.sqrt(trial.dot(trial)))
        if length > 1:
            return trial / length if length < 1 + 1e-6 else step
        step, active, multipliers = trial, [*active, worst], np.append(multipliers, own)
    return step
