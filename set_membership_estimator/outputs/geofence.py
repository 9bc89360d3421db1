"""Whether the whole robot is inside a simple polygon, wherever in its set it truly is."""

from __future__ import annotations

import enum
import math

import numpy as np

from ..configuration.outputs import Outputs
from ..models.base import Array, Summary
from ..models.planar.geometry import NORMALS
from ..sensors.geodesy import Datum
from ..tracker.tracker import Estimate
from .footprint import swept

TOUCHING = 1e-6  # Metres, far above the round-off.
CLIMB = 20.0  # Metres of altitude, which move a corner in the map by 3 mm for each km from the datum.


class Containment(enum.IntEnum):
    NO_GEOFENCE = 0
    CERTAINLY_INSIDE = 1
    POSSIBLY_OUTSIDE = 2
    CERTAINLY_OUTSIDE = 3


class Sides:
    """The sides of a simple polygon, which need not be convex."""

    def __init__(self, corners: Array) -> None:
        self.starts, self.ends = corners, np.roll(corners, -1, axis=0)
        along = self.ends - self.starts
        self.normals = along[:, ::-1] * (1, -1) / np.hypot(along[:, :1], along[:, 1:])
        self.offsets = np.sum(self.normals * corners, axis=1)
        self.begin_at = np.minimum(self.starts @ NORMALS.T, self.ends @ NORMALS.T)  # Along each usual normal.

    def surround(self, point: Array) -> bool:
        """A ray from inside crosses an odd number of sides."""
        level = (self.starts[:, 1] > point[1]) != (self.ends[:, 1] > point[1])
        ahead = (self.offsets - self.normals @ point) * self.normals[:, 0] > 0
        return bool(np.count_nonzero(level & ahead) % 2)


class FenceWatch:
    """All that the robot can occupy lies in one convex shape. If no side meets it, one point tells where."""

    def __init__(self, outputs: Outputs) -> None:
        assert outputs.geofence
        self._fence, self._positions = outputs.geofence, list(outputs.positions[:2])
        self._outline = outputs.footprint.corners if outputs.footprint else np.zeros((1, 2))
        self._sides = None if self._fence.is_geodetic else Sides(self._fence.corners)
        self._placed_for: tuple[object, float] = None, 0.0

    def check(self, estimate: Estimate) -> tuple[Containment, bool]:
        """Also whether the robot is certainly inside by more than the margin."""
        sides = self._placed(estimate.datum) if self._fence.is_geodetic else self._sides
        if sides is None:
            return Containment.POSSIBLY_OUTSIDE, False
        summary, margin = estimate.summary, self._fence.margin + TOUCHING
        # A gap along any one direction is a lower bound on the distance.
        gaps = (sides.begin_at - self._reach(summary, NORMALS)).max(axis=1)
        if (near := gaps <= margin).any():
            normals, offsets = sides.normals[near], sides.offsets[near]
            reach = self._reach(summary, np.vstack([normals, -normals])).reshape(2, -1)
            gaps[near] = np.max([gaps[near], offsets - reach[0], -offsets - reach[1]], axis=0)
        if not gaps.min() > TOUCHING:
            return Containment.POSSIBLY_OUTSIDE, False
        if not sides.surround(self._part_of_robot(summary)):
            return Containment.CERTAINLY_OUTSIDE, False
        return Containment.CERTAINLY_INSIDE, bool(gaps.min() > margin)

    def _placed(self, datum: Datum | None) -> Sides | None:
        if datum is None or datum.origin is None:
            return None
        height = datum.in_map(*self._fence.corners[0].tolist())[2]
        if datum.origin != self._placed_for[0] or abs(height - self._placed_for[1]) > CLIMB:
            self._sides = Sides(np.array([datum.in_map(*each)[:2] for each in self._fence.corners.tolist()]))
            self._placed_for = datum.origin, height
        return self._sides

    def _reach(self, summary: Summary, directions: Array) -> Array:
        if planar := summary.planar:
            angles = np.arctan2(directions[:, 1], directions[:, 0])
            body = swept(self._outline, planar.yaw_lower, planar.yaw_upper, angles)
            return (planar.region @ directions.T).max(axis=0) + body
        at, ellipsoid = self._positions, summary.ellipsoid
        of_box = np.maximum(directions * summary.lower[at], directions * summary.upper[at]).sum(axis=1)
        squares = ellipsoid.sigma * np.sum(directions @ ellipsoid.shape[np.ix_(at, at)] * directions, axis=1)
        return np.minimum(of_box, directions @ ellipsoid.center[at] + np.sqrt(np.abs(squares)))

    def _part_of_robot(self, summary: Summary) -> Array:
        yaw = summary.planar.yaw if summary.planar else 0.0
        cos, sin = math.cos(yaw), math.sin(yaw)
        return summary.point[self._positions] + self._outline[0] @ ((cos, sin), (-sin, cos))
