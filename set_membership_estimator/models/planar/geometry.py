"""Poses, and convex polygons kept as their support values along fixed normals."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

from ..base import Array

SIDES = 32
ANGLES = np.arange(SIDES) * (2 * math.pi / SIDES)
NORMALS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
TANGENTS = np.column_stack([-NORMALS[:, 1], NORMALS[:, 0]])
EAST, NORTH, WEST, SOUTH = (quarter * SIDES // 4 for quarter in range(4))


def wrapped(angle: Any) -> Any:
    """The same angle, or array of angles, in [-pi, pi)."""
    return (angle + math.pi) % (2 * math.pi) - math.pi


class Pose(NamedTuple):
    x: float = 0.0
    y: float = 0.0
    yaw: float = 0.0

    def then(self, step: Pose) -> Pose:
        """The pose reached by `step`, which is given in this pose's frame."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        return Pose(
            self.x + cos * step.x - sin * step.y, self.y + sin * step.x + cos * step.y, self.yaw + step.yaw
        )

    def to(self, other: Pose) -> Pose:
        """The step from this pose to `other`."""
        cos, sin = math.cos(self.yaw), math.sin(self.yaw)
        x, y = other.x - self.x, other.y - self.y
        return Pose(cos * x + sin * y, cos * y - sin * x, other.yaw - self.yaw)


def rotated(x: float, y: float, headings: Array) -> Array:
    """The vector (x, y) turned by each heading, one a row."""
    cos, sin = np.cos(headings), np.sin(headings)
    return np.array([cos * x - sin * y, sin * x + cos * y]).T


def round_off(supports: Array) -> Array:
    """A margin, for each polygon, far above the error of any operation here."""
    return 1e-10 + 1e-13 * np.abs(supports).max(axis=-1, keepdims=True)


def _crossings() -> Array:
    """Maps supports to how far along each side, either way, the line of each other side crosses it."""
    weights = np.zeros((WEST - 1, 2, SIDES, SIDES))
    side = np.arange(SIDES)
    for apart in range(1, WEST):
        for way, other in enumerate((side + apart, side - apart)):
            weights[apart - 1, way, side, other % SIDES] = 1 / math.sin(ANGLES[apart])
            weights[apart - 1, way, side, side] = -1 / math.tan(ANGLES[apart])
    return weights.reshape(-1, SIDES)


_CROSSINGS = _crossings()
_REACH = np.column_stack([NORMALS, np.ones(SIDES)])


def tightened(supports: Array) -> tuple[Array, Any]:
    """Push in every side until it touches its polygon. Also tells which polygons are not empty."""
    heights, margin = supports.T, round_off(supports).T
    ahead, behind = _CROSSINGS.dot(heights).reshape(WEST - 1, 2, *heights.shape).min(axis=0)
    # Every corner ends a side that the others leave something of. A third coordinate sinks the rest.
    ends = np.empty((3, *heights.shape))
    ends[:2] = NORMALS.T[:, :, None] * heights + TANGENTS.T[:, :, None] * ahead
    ends[2] = np.where(ahead + behind >= -margin, margin, -1e300)
    tight = np.minimum(heights, _REACH.dot(ends.reshape(3, -1)).reshape(SIDES, *heights.shape).max(axis=1)).T
    return tight, (tight[:, :WEST] + tight[:, WEST:]).min(axis=1) >= 0


def corners(supports: Array) -> Array:
    """The corner after each side, counter-clockwise, of tight polygons."""
    following = np.concatenate([supports[..., 1:], supports[..., :1]], axis=-1)
    along = (following - supports * math.cos(ANGLES[1])) / math.sin(ANGLES[1])
    return supports[..., None] * NORMALS + along[..., None] * TANGENTS


def distinct(points: Array) -> Array:
    """Drop the corners that repeat the one before, keeping at least one."""
    moved = np.abs(points - points[np.arange(-1, len(points) - 1)]).sum(axis=1) > 1e-12
    return points[moved] if moved.any() else points[:1]


def nearest_inside(point: Array, supports: Array) -> Array:
    """The point of a tight polygon that is nearest to `point`."""
    if (NORMALS @ point <= supports).all():
        return point
    ends = corners(supports)
    first, last = (np.sum(points * TANGENTS, axis=1) for points in (np.roll(ends, 1, axis=0), ends))
    feet = supports[:, None] * NORMALS + np.clip(TANGENTS @ point, first, last)[:, None] * TANGENTS
    return feet[np.argmin(np.sum((feet - point) ** 2, axis=1))]


def sector_supports(directions: Array, half_angle: float, near: float, far: float) -> Array:
    """Supports of the ring sectors, about the origin, that point along each of `directions`."""
    units = rotated(1.0, 0.0, directions)
    along, across = units.dot(NORMALS.T), np.abs(units.dot(TANGENTS.T))
    cos, sin = math.cos(min(half_angle, math.pi)), math.sin(min(half_angle, math.pi))
    cosine = np.where(along >= cos, 1.0, along * cos + across * sin)  # Of the angle to the nearer edge.
    return np.where(cosine > 0, far, near) * cosine


def ring_supports(supports: Array, centers: Array, inside: float, outside: float) -> Array:
    """Supports of each tight polygon's overlap with a ring; -inf where there is none.

    The overlap is furthest out at an end of a piece of a side, or on the outer circle.
    """
    local = supports - centers @ NORMALS.T
    margin = 100 * round_off(supports) + 1e-12 * outside
    near, far = np.maximum(inside - margin, 0.0), outside + margin
    following, previous = np.roll(local, -1, axis=1), np.roll(local, 1, axis=1)
    last = (following - local * math.cos(ANGLES[1])) / math.sin(ANGLES[1]) + margin
    first = (local * math.cos(ANGLES[1]) - previous) / math.sin(ANGLES[1]) - margin
    outer = np.sqrt(np.maximum(far**2 - local**2, 0.0))
    inner = np.sqrt(np.maximum(near**2 - local**2, 0.0))
    best = np.full(local.shape, -np.inf)
    for start, end in ((-outer, -inner), (inner, outer)):
        start, end = np.maximum(start, first), np.minimum(end, last)
        on_side = (start <= end) & (np.abs(local) <= far)
        for along in (start, end):
            points = local[..., None] * NORMALS + along[..., None] * TANGENTS
            reach = (points.reshape(-1, 2) @ NORMALS.T).reshape(-1, SIDES, SIDES)
            reach[~on_side] = -np.inf
            best = np.maximum(best, reach.max(axis=1))
    overshoot = far[:, :, None] * (NORMALS @ NORMALS.T) - local[:, :, None]
    circle_inside = overshoot.max(axis=1) <= margin
    return np.where(circle_inside, far, best) + centers @ NORMALS.T + margin


def clipped_supports(supports: Array, normals: Array, offsets: Array) -> Array:
    """Supports of tight polygons cut by each half-plane normal . p <= offset; -inf where none is left."""
    points = corners(supports)
    margin = 100 * round_off(supports)
    result = supports
    for normal, offset in zip(normals, offsets, strict=True):
        excess = points @ normal - offset - margin
        if (excess <= 0).all():
            continue
        next_points, next_excess = np.roll(points, -1, axis=1), np.roll(excess, -1, axis=1)
        crosses = (excess > 0) != (next_excess > 0)
        share = excess / np.where(crosses, excess - next_excess, 1.0)
        crossings = points + share[..., None] * (next_points - points)
        reach = np.concatenate([points, crossings], axis=1) @ NORMALS.T
        reach[~np.concatenate([excess <= 0, crosses], axis=1)] = -np.inf
        result = np.minimum(result, reach.max(axis=1) + margin)
    return result
