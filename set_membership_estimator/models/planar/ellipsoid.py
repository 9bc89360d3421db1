"""The paper's ellipsoid over (x, y, cos yaw, sin yaw), in which odometry is exactly linear.

The slices see more of each measurement than an ellipsoid can, so it is their outline that corrects it.
"""

from __future__ import annotations

import math

import numpy as np

from ...core.correction import Outcome
from ...core.ellipsoid import Ellipsoid
from ...core.estimator import Estimator
from ..base import Array
from .geometry import NORMALS, SIDES, WEST, corners
from .odometry import Motion
from .slices import Outline

STRIPS = np.arange(0, WEST, SIDES // 8)
OCTAGON = NORMALS[STRIPS].T * math.tan(math.pi / 8) * (1 + 1e-12)  # Generators around the unit disc.
HEADING_WEIGHT = 0.1  # In the trace criterion, against the position, each measured by its own size.


def around(outline: Outline) -> Ellipsoid:
    """An ellipse around the polygon and a disc around the arc, joined so as to favour the position."""
    points = corners(outline.supports)
    middle = (points.min(axis=0) + points.max(axis=0)) / 2
    offsets = points - middle
    moments = offsets.T @ offsets
    moments += np.eye(2) * moments.trace() / 2
    reach = (offsets @ np.linalg.inv(moments) * offsets).sum(axis=1).max()
    half_angle, shape = min(outline.half_angle, math.pi / 2), np.zeros((4, 4))
    shape[:2, :2] = moments * reach / (1 - HEADING_WEIGHT)
    shape[2:, 2:] = np.eye(2) * math.sin(half_angle) ** 2 / HEADING_WEIGHT
    facing = [math.cos(half_angle) * part(outline.middle) for part in (math.cos, math.sin)]
    return Ellipsoid([*middle, *facing], shape * (1 + 1e-9))


def narrowed(predicted: Ellipsoid, outline: Outline) -> Estimator:
    """Corrected by the outline, under weights that suit the outline's size."""
    position, heading = outline.half_widths.max(), math.sin(min(outline.half_angle, math.pi / 2))
    weights = np.array([1 / position] * 2 + [HEADING_WEIGHT / heading] * 2)
    estimator = Estimator(predicted, tighten=False, weights=weights)
    agrees = Outcome.CONTRADICTION not in estimator.correct(*_strips(outline))
    # Strips stall well short of the best ellipsoid, above all after the set has shrunk from "anywhere".
    own, fresh = estimator.ellipsoid, around(outline)
    if agrees and (own.sigma * own.shape.diagonal() - fresh.shape.diagonal()) @ weights**2 <= 0:
        return estimator
    return Estimator(fresh, tighten=False, weights=weights)


def predicted(estimator: Estimator, motion: Motion) -> Estimator:
    """By (M8)."""
    step, yaw_error = motion.step, min(motion.yaw_error, math.pi / 2)
    cos, sin = math.cos(yaw_error) * math.cos(step.yaw), math.cos(yaw_error) * math.sin(step.yaw)
    A = np.array([[1, 0, step.x, -step.y], [0, 1, step.y, step.x], [0, 0, cos, -sin], [0, 0, sin, cos]])
    R = np.zeros((4, 8))
    R[:2, :4], R[2:, 4:] = motion.position_error * OCTAGON, (math.sin(yaw_error) + 1e-12) * OCTAGON
    estimator = estimator.copy()
    estimator.predict(A, R)
    return estimator


def published(estimator: Estimator, motion: Motion, outline: Outline, point: Array) -> Ellipsoid:
    estimator = predicted(estimator, motion)
    estimator.correct(*(part[2:] for part in _strips(outline)))
    ellipsoid = estimator.ellipsoid
    offset = point - ellipsoid.center
    needed = float(offset @ np.linalg.solve(ellipsoid.shape, offset)) * (1 + 1e-6)
    return ellipsoid if needed <= ellipsoid.sigma else Ellipsoid(ellipsoid.center, ellipsoid.shape, needed)


def _strips(outline: Outline) -> tuple[Array, Array, Array]:
    cos, sin = math.cos(outline.middle), math.sin(outline.middle)
    rows = np.zeros((len(STRIPS) + 2, 4))
    rows[:2, 2:], rows[2:, :2] = [[cos, sin], [-sin, cos]], NORMALS[STRIPS]
    behind, across = math.cos(outline.half_angle), math.sin(min(outline.half_angle, math.pi / 2))
    lower = np.concatenate([[behind, -across], -outline.supports[STRIPS + WEST]])
    upper = np.concatenate([[1.0, across], outline.supports[STRIPS]])
    return rows, lower - 1e-12, upper + 1e-12
