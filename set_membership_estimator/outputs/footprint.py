"""The robot's outline, grown to cover wherever the robot can truly be."""

from __future__ import annotations

import math

import numpy as np

from ..configuration.outputs import Footprint
from ..models.base import Array, PlanarSummary
from ..models.planar.geometry import ANGLES, NORMALS, wrapped
from ..models.planar.region import clean_corners


class FootprintGrower:
    """Each change makes a costmap inflate again, so the outline keeps some room and changes rarely."""

    def __init__(self, footprint: Footprint) -> None:
        self._footprint = footprint
        self._radii = np.hypot(*footprint.corners.T)
        self._angles = np.arctan2(footprint.corners[:, 1], footprint.corners[:, 0])
        self._cap = (footprint.corners @ NORMALS.T).max(axis=0) + footprint.max_growth
        self._sent: Array | None = None

    def forget(self) -> None:
        self._sent = None

    def changed(self, position: Array, planar: PlanarSummary) -> Array | None:
        """The new corners, in the frame of the published pose; None while the last ones still serve."""
        off_middle = (planar.yaw_lower + planar.yaw_upper) / 2 - planar.yaw
        apart = np.abs(wrapped(self._angles[:, None] + off_middle - ANGLES))
        nearest = np.maximum(apart - min((planar.yaw_upper - planar.yaw_lower) / 2, math.pi), 0.0)
        swept = (self._radii[:, None] * np.cos(nearest)).max(axis=0)
        needed = np.minimum(swept + np.hypot(*(planar.region - position).T).max(), self._cap)
        room = self._footprint.resolution
        if self._sent is not None and ((needed <= self._sent) & (self._sent <= needed + 2 * room)).all():
            return None
        self._sent = np.minimum(needed + room, self._cap)
        return clean_corners(self._sent)
