"""Poses, and the fixed normals along which every polygon is kept."""

from __future__ import annotations

import math
from typing import Any, NamedTuple

import numpy as np

SIDES = 32  # A power of two. The compiler has its own copy, in sides.pxd.
ANGLES = np.arange(SIDES) * (2 * math.pi / SIDES)
NORMALS = np.column_stack([np.cos(ANGLES), np.sin(ANGLES)])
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
