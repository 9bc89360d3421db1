"""The paper's ellipsoid over (x, y, cos yaw, sin yaw), in which odometry is exactly linear."""

from __future__ import annotations

import math

import numpy as np

from ... import Ellipsoid, Estimator
from ..base import Array
from . import geometry
from .geometry import NORMALS, SIDES, WEST
from .odometry import Motion

# The generators of an octagon around the unit disc.
OCTAGON = NORMALS[: WEST : SIDES // 8].T * math.tan(math.pi / 8) * (1 + 1e-12)
HEADING_WEIGHT = 0.1


def around(supports: Array, arc: tuple[float, float]) -> Ellipsoid:
    """An ellipsoid around every pose with its position in a tight polygon and its heading in an arc."""
    position_center, position_shape = _ellipse_around(geometry.corners(supports))
    heading_center, heading_shape = _ellipse_around_arc(*arc)
    shape = np.zeros((4, 4))
    shape[:2, :2] = position_shape / (1 - HEADING_WEIGHT)
    shape[2:, 2:] = heading_shape / HEADING_WEIGHT
    return Ellipsoid(np.concatenate([position_center, heading_center]), shape)


def _ellipse_around(points: Array) -> tuple[Array, Array]:
    origin = points.mean(axis=0)
    lifted = np.column_stack([points - origin, np.ones(len(points))])
    weights = np.full(len(points), 1 / len(points))
    floor = np.diag([1, 1, 0]) * (1e-10 * np.sum(lifted[:, :2] ** 2) + 1e-20)
    for _ in range(8):
        moments = (lifted.T * weights) @ lifted + floor
        weights = weights * np.sum(lifted @ np.linalg.inv(moments) * lifted, axis=1) ** 2
        weights /= weights.sum()
    center = weights @ points
    offsets = points - center
    shape = (offsets.T * weights) @ offsets + floor[:2, :2]
    return center, shape * np.sum(offsets @ np.linalg.inv(shape) * offsets, axis=1).max() * (1 + 1e-5)


def _ellipse_around_arc(middle: float, half_angle: float) -> tuple[Array, Array]:
    if half_angle > math.pi / 2:
        return np.zeros(2), np.eye(2) * (1 + 1e-9)
    along = np.array([math.cos(middle), math.sin(middle)])
    across = np.array([-along[1], along[0]])
    depth = math.sin(half_angle / 2) ** 2
    shape = depth**2 * np.outer(along, along) + math.sin(half_angle) ** 2 * np.outer(across, across)
    return (1 - depth) * along, 2 * shape + 1e-14 * np.eye(2)


def predicted(estimator: Estimator, motion: Motion) -> Estimator:
    step, yaw_error = motion.step, min(motion.yaw_error, math.pi / 2)
    cos, sin = (math.cos(yaw_error) * f(step.yaw) for f in (math.cos, math.sin))
    A = np.array([[1, 0, step.x, -step.y], [0, 1, step.y, step.x], [0, 0, cos, -sin], [0, 0, sin, cos]])
    R = np.zeros((4, 8))
    R[:2, :4], R[2:, 4:] = motion.position_error * OCTAGON, math.sin(yaw_error) * OCTAGON
    estimator = estimator.copy()
    estimator.predict(A, R)
    return estimator


def narrow(estimator: Estimator, supports: Array, arc: tuple[float, float]) -> None:
    middle, half_angle = arc
    sides = np.arange(0, WEST, SIDES // 8)
    rows = np.zeros((len(sides) + 2, 4))
    rows[:-2, :2] = NORMALS[sides]
    rows[-2:, 2:] = [[math.cos(middle), math.sin(middle)], [-math.sin(middle), math.cos(middle)]]
    across = math.sin(min(half_angle, math.pi / 2)) + 1e-12
    lower = np.append(-supports[sides + WEST], [math.cos(min(half_angle, math.pi)) - 1e-12, -across])
    estimator.correct(rows, lower, np.append(supports[sides], [1 + 1e-12, across]))
