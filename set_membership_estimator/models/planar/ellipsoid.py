"""The paper's ellipsoid over (x, y, cos yaw, sin yaw), in which odometry is exactly linear.

The slices see more of each measurement than an ellipsoid can, so it is their outline that corrects it.
"""

from __future__ import annotations

import math

import numpy as np

from ... import Ellipsoid, Estimator, Outcome
from ..base import Array
from .geometry import NORMALS, SIDES, WEST
from .odometry import Motion
from .slices import Outline

STRIPS = np.arange(0, WEST, SIDES // 8)
OCTAGON = NORMALS[STRIPS].T * math.tan(math.pi / 8) * (1 + 1e-12)  # Generators around the unit disc.
FAR_BEHIND = 2.5  # An ellipsoid this many times wider than the outline starts again around it.
HEADING_WEIGHT = 0.2  # In the trace criterion, against the position, each measured by its own size.


def around(outline: Outline) -> Estimator:
    lower, upper = outline.box()
    half_widths = (upper - lower) / 2
    return Estimator(Ellipsoid(lower + half_widths, np.diag(half_widths**2) * (4 + 1e-9)), tighten=False)


def narrowed(predicted: Estimator, outline: Outline) -> Estimator:
    """Corrected by the outline, under weights that suit the outline's size."""
    position, heading = outline.half_widths.max(), math.sin(min(outline.half_angle, math.pi / 2))
    weights = np.array([1, 1, 0, 0]) / position + np.array([0, 0, 1, 1]) * HEADING_WEIGHT / heading
    estimator = Estimator(predicted.ellipsoid, tighten=False, weights=weights)
    outcomes = estimator.correct(*_strips(outline))
    lower, upper = estimator.interval()
    # One pass does not catch up with a set that has just shrunk from "anywhere".
    behind = ((upper - lower) / 2 > FAR_BEHIND * np.array([position, position, 2, 2])).any()
    if behind or Outcome.CONTRADICTION in outcomes:
        estimator = Estimator(around(outline).ellipsoid, tighten=False, weights=weights)
        estimator.correct(*_strips(outline))
    return estimator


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
