"""The published ellipsoid over (x, y, cos yaw, sin yaw), fitted around the set's outline by (M8)."""

from __future__ import annotations

import math

import numpy as np

from ...core.ellipsoid import Ellipsoid, trusted_ellipsoid
from ..base import Array

HEADING_SHARE = 0.1  # Of the quadratic form. The rest goes to the position.


def around(points: Array, middle: float, half_angle: float) -> Ellipsoid:
    """An ellipse around the corners and a disc around the arc, joined so as to favour the position."""
    center = (points.min(axis=0) + points.max(axis=0)) / 2
    offsets = points - center
    moments = offsets.T @ offsets
    moments += np.eye(2) * moments.trace() / 2
    reach = (offsets @ np.linalg.inv(moments) * offsets).sum(axis=1).max()
    half_angle, shape = min(half_angle, math.pi / 2), np.zeros((4, 4))
    shape[:2, :2] = moments * reach / (1 - HEADING_SHARE)
    shape[2:, 2:] = np.eye(2) * math.sin(half_angle) ** 2 / HEADING_SHARE
    facing = [math.cos(half_angle) * part(middle) for part in (math.cos, math.sin)]
    return trusted_ellipsoid(np.array([*center, *facing]), shape * (1 + 1e-9), 1.0, 4)
