"""The robot's outline, grown to cover wherever the robot can truly be."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from ..configuration.config import Config
from ..models.base import SECOND, Array
from ..models.planar.geometry import ANGLES, NORMALS, Pose, wrapped
from ..models.planar.model import PlanarModel
from ..models.planar.odometer import Motion
from ..models.planar.region import clean_corners, float32_polygon
from ..tracker.tracker import Estimate
from .transforms import Lookahead, PoseError, SentTransforms, map_to_odom, point_error

RESEND_PERIOD = SECOND  # A costmap subscribes as best effort, and forgets when it is configured again.
SHRINK_DELAY = 5 * SECOND
ROOM_SHARE = 0.15  # Of the growth, so that a large footprint changes no more often than a small one.
UNKNOWN_HEADING = 0.5  # Radians of error.
NOTHING = np.full(len(NORMALS), -math.inf)
NO_MOTION = Motion(Pose(), 0.0, 0.0)
NAV2_PADDING = 0.01  # A costmap's default `footprint_padding`.


def swept(corners: Array, least_turn: float, most_turn: float, directions: NDArray[np.floating]) -> Array:
    """How far an outline reaches along each direction, an angle, as it turns through that range."""
    bearings = np.arctan2(corners[:, 1], corners[:, 0]) + (least_turn + most_turn) / 2
    apart = np.abs(wrapped(bearings[:, None] - directions))
    nearest = np.maximum(apart - (most_turn - least_turn) / 2, 0.0)
    return (np.hypot(corners[:, :1], corners[:, 1:]) * np.cos(nearest)).max(axis=0)


class FootprintGrower:
    """Each change makes a costmap inflate again, so the footprint keeps room, and shrinks reluctantly.

    Polygons are kept as their supports along the usual normals, in the frame of the pose in use.
    """

    def __init__(self, config: Config) -> None:
        assert config.outputs.footprint and isinstance(config.model, PlanarModel)
        self._footprint, self._lookahead = config.outputs.footprint, Lookahead(config.model, config.period)
        self._sends_transforms = "tf" in config.outputs.enabled
        self._transforms = SentTransforms(config.outputs.transform_tolerance)
        corners, growth = self._footprint.corners, self._footprint.max_growth
        self._cap = (corners @ NORMALS.T).max(axis=0) + growth
        at_rest = self._lookahead.motion() if self._sends_transforms else NO_MOTION
        reach = np.hypot(*corners.T).max() + growth + 2 * at_rest.x + at_rest.position_error
        self._cap_without_heading = np.full(len(NORMALS), reach)
        self._is_finding_heading = self._has_covered = False
        self._supports = self._peak = NOTHING
        self._peak_since = 0
        self._time: int | None = None
        self._sent_at: int | None = None
        self._corners: Array | None = None

    @property
    def inflation_radius(self) -> float:
        """The least at which a costmap's inflation reaches as far as the footprint ever can."""
        return self.padded_radius(NAV2_PADDING)

    def padded_radius(self, padding: float) -> float:
        """A costmap moves each corner outwards by its `footprint_padding`, in x and in y."""
        reach = np.hypot(*clean_corners(self._cap_without_heading).T).max() + math.sqrt(2) * padding
        return math.ceil(reach * 20) / 20

    def update(self, estimate: Estimate, waited: int = 0) -> bool:
        """Follow a published estimate. Tells whether the footprint covers the robot."""
        error, motion = self._error(estimate, waited)
        # Until the next estimate, a wrong heading carries the robot sideways.
        growth = error.distance + motion.position_error + 2 * math.sin(error.angle / 2) * motion.x
        turns = error.least_turn - motion.yaw_error, error.most_turn + motion.yaw_error
        needed = swept(self._footprint.corners, *turns, ANGLES) + growth
        covers, cap = bool((needed <= self._cap).all()), self._cap
        # Many robots learn their heading only by driving, so its share must not stop them before they do.
        self._is_finding_heading = error.angle > UNKNOWN_HEADING or (self._is_finding_heading and not covers)
        if not covers and self._is_finding_heading and error.distance <= self._footprint.max_growth:
            cap = self._cap_without_heading
            covers = bool((needed <= cap + 1e-9).all())
        if covers and not self._has_covered:  # What was sent while the pose was unknown is worth nothing.
            self._has_covered, self._supports, self._peak = True, NOTHING, NOTHING
        room = max(self._footprint.resolution, ROOM_SHARE * min(growth, self._footprint.max_growth))
        self._fit(estimate.summary.time, np.minimum(needed, cap), np.minimum(needed + room, cap), room)
        return covers

    def due(self) -> Array | None:
        """The corners, if they have changed or have not been sent for a while. They then count as sent."""
        assert self._time is not None
        if self._corners is None:
            self._corners = float32_polygon(clean_corners(self._supports))
        elif self._sent_at is not None and self._time - self._sent_at < RESEND_PERIOD:
            return None
        self._sent_at = self._time
        return self._corners

    def resend(self) -> None:
        self._sent_at = None

    def _error(self, estimate: Estimate, waited: int) -> tuple[PoseError, Motion]:
        summary, planar = estimate.summary, estimate.summary.planar
        assert planar
        repeated, self._time = summary.time == self._time, summary.time
        transform = map_to_odom(estimate) if self._sends_transforms else None
        if transform is None:
            return point_error(summary.point, planar), NO_MOTION
        if not repeated or not self._transforms:  # One instant gets one transform.
            self._transforms.add(summary.time, transform, planar.odometry_age)
        motion = self._lookahead.motion(planar.velocity, planar.odometry_age, waited)
        return self._transforms.error(summary), motion

    def _fit(self, time: int, least: Array, roomy: Array, room: float) -> None:
        if (least > self._supports).any():
            self._supports, self._corners = np.maximum(self._supports, roomy), None
        self._peak = np.maximum(self._peak, roomy)
        if (self._supports - self._peak).max() > room:
            if time - self._peak_since < SHRINK_DELAY:
                return
            self._supports, self._corners = self._peak, None
        self._peak, self._peak_since = roomy, time
