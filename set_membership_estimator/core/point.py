"""The best single guess: the state nearest the centre that meets every current bound."""

import numpy as np

from .arguments import Array
from .factored import Factored
from .rounding import TINY, row_norms

Bound = tuple[Array, float, float]

MAX_BOUNDS = 512


def acceptable_point(state: Factored, lower: Array, upper: Array, bounds: tuple[Bound, ...]) -> Array:
    """Solve (20) within the box `lower`, `upper`.

    If the bounds cannot all be met within the ellipsoid, they contradict each other, and the result is
    a compromise that stays within the box.
    """
    center = state.rows[0]
    point = np.minimum(np.maximum(center, lower), upper)
    if (point == center).all() and all(low <= row.dot(center) <= high for row, low, high in bounds):
        return point

    directions = np.vstack([np.eye(len(center)), *(row for row, _, _ in bounds)])
    lows = np.concatenate((lower, [low for _, low, _ in bounds]))
    highs = np.concatenate((upper, [high for _, _, high in bounds]))
    factor, middles = state.factor(), directions.dot(center)
    normals = directions.dot(factor.T)
    reaches = row_norms(normals) + TINY
    margins = np.abs(directions).dot(state.blur())
    normals /= reaches[:, None]
    step = _least_distance(
        np.concatenate((normals, -normals)),
        np.concatenate(((lows - middles) / reaches, (middles - highs) / reaches)),
        np.tile(margins / reaches, 2) + 1e-13,
    )
    return np.minimum(np.maximum(center + step.dot(factor), lower), upper)


def most_binding(state: Factored, bounds: tuple[Bound, ...]) -> tuple[Bound, ...]:
    """The half of `bounds` that cuts deepest into the ellipsoid, which keeps their number bounded."""
    directions, lows, highs = (np.array(part) for part in zip(*bounds, strict=True))
    middles = directions.dot(state.rows[0])
    reaches = row_norms(directions.dot(state.factor().T)) + TINY
    depths = np.maximum(lows - middles, middles - highs) / reaches
    return tuple(bounds[index] for index in np.argsort(-depths, kind="stable")[: MAX_BOUNDS // 2])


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
                trade = np.linalg.lstsq(normals[active].T, normal, rcond=None)[0]
                free = normal - trade.dot(normals[active])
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
