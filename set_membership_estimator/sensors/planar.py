"""The sensors of the planar model: each message becomes fixes or sightings."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import Refusal
from ..models.base import Array
from ..models.planar.geometry import Pose
from ..models.planar.measurements import FARTHEST, Fix, Sighting
from .base import ReadingError, StatedError, check_frame, heading, largest_variance, usable
from .linear import MOST_ROWS
from .ranging import Ranger


@dataclass
class Datum:
    """The map's origin: latitude, longitude and altitude. The first fix sets it if nothing else did."""

    origin: tuple[float, float, float] | None = None

    def locate(self, fix: Any) -> tuple[float, float]:
        from pymap3d import geodetic2enu  # Only robots with GNSS need the package.

        if fix.status.status < 0:
            raise Refusal("no_fix", f"the receiver reports status {fix.status.status}")
        latitude, longitude = usable(fix.latitude, "latitude"), usable(fix.longitude, "longitude")
        if abs(latitude) > 90 or abs(longitude) > 360:
            raise Refusal("out_of_range", f"{latitude:g}, {longitude:g} is no place on Earth")
        if self.origin is None:
            self.origin = (latitude, longitude, float(fix.altitude) if abs(fix.altitude) < 1e4 else 0.0)
        # The origin's altitude serves for all fixes, so that vertical noise cannot move the robot.
        east, north, _ = geodetic2enu(latitude, longitude, self.origin[2], *self.origin)
        return float(east), float(north)


@dataclass(frozen=True)
class GnssSensor:
    datum: Datum
    error: StatedError
    mount: Pose = Pose()
    timing_error: float = 0.0
    message_types = ("sensor_msgs/msg/NavSatFix",)

    def read(self, message: Any) -> list[Fix]:
        covariance = message.position_covariance
        known = message.position_covariance_type != 0
        position = self.datum.locate(message)
        radius = self.error.bound(
            largest_variance(covariance[0], covariance[1], covariance[4]) if known else 0
        )
        return [Fix(position, radius, mount=self.mount, timing_error=self.timing_error)]


@dataclass(frozen=True)
class PoseSensor:
    """Without `yaw_error` it reads the position alone."""

    error: StatedError
    yaw_error: StatedError | None
    frame: str = ""
    mount: Pose = Pose()
    timing_error: float = 0.0
    message_types: tuple[str, ...] = (
        "geometry_msgs/msg/PoseStamped",
        "geometry_msgs/msg/PoseWithCovarianceStamped",
        "nav_msgs/msg/Odometry",
    )

    def read(self, message: Any) -> list[Fix]:
        check_frame(message, self.frame)
        pose = getattr(message.pose, "pose", message.pose)
        covariance = getattr(message.pose, "covariance", [0.0] * 36)
        position = usable(pose.position.x, "position.x"), usable(pose.position.y, "position.y")
        radius = self.error.bound(largest_variance(covariance[0], covariance[1], covariance[7]))
        yaw, yaw_error = None, 0.0
        if self.yaw_error:
            yaw, yaw_error = heading(pose.orientation), self.yaw_error.bound(covariance[35])
        return [Fix(position, radius, yaw, yaw_error, self.mount, self.timing_error)]


@dataclass(frozen=True)
class HeadingSensor:
    error: StatedError
    mounting: Array  # Turns a vector from the IMU's frame into the robot's.
    yaw_offset: float = 0.0
    timing_error: float = 0.0
    message_types = ("sensor_msgs/msg/Imu",)

    def read(self, message: Any) -> list[Fix]:
        covariance = message.orientation_covariance
        if covariance[0] == -1:
            raise Refusal("no_orientation", "the IMU gives no orientation")
        yaw = heading(message.orientation, self.mounting[0].tolist()) + self.yaw_offset
        # Drivers differ on the axes of a tilted IMU's covariance; the largest entry covers them all.
        variance = covariance[8] if self.mounting[2, 2] > 0.999 else max(covariance[::4])
        return [Fix(yaw=yaw, yaw_error=self.error.bound(variance), timing_error=self.timing_error)]


@dataclass(frozen=True)
class BeaconSensor:
    position: tuple[float, float]
    ranger: Ranger
    height: float = 0.0
    mount: Pose = Pose()
    timing_error: float = 0.0
    message_types = ("sensor_msgs/msg/Range",)

    def read(self, message: Any) -> list[Sighting]:
        near, far = (self._along_floor(distance) for distance in self.ranger.distance(message))
        return [Sighting(self.position, near, far, mount=self.mount, timing_error=self.timing_error)]

    def _along_floor(self, distance: float) -> float:
        return math.sqrt(max(min(max(distance, 0.0), FARTHEST) ** 2 - self.height**2, 0.0))


@dataclass(frozen=True)
class SightingsSensor:
    landmarks: Mapping[int, tuple[float, float]]
    range_error: ReadingError | None
    bearing_error: float | None
    map_error: float = 0.0
    mount: Pose = Pose()
    timing_error: float = 0.0
    message_types = ("set_membership_estimator_msgs/msg/Sightings",)

    def read(self, message: Any) -> list[Sighting | Refusal]:
        """One misread landmark does not spoil the others: its refusal takes its place in the list."""
        count = len(message.ids)
        if count > MOST_ROWS:
            raise Refusal("too_large", f"{count} sightings, beyond the limit of {MOST_ROWS}")
        if {len(message.ranges), len(message.bearings)} - {0, count}:
            sizes = f"{len(message.ranges)} ranges and {len(message.bearings)} bearings"
            raise Refusal("wrong_size", f"{count} ids with {sizes}")
        ranges, bearings = (v if len(v) else [math.nan] * count for v in (message.ranges, message.bearings))
        found: list[Sighting | Refusal] = []
        for landmark, distance, bearing in zip(message.ids, ranges, bearings, strict=True):
            try:
                found.append(self._sighting(int(landmark), distance, bearing))
            except Refusal as refusal:
                found.append(refusal)
        return found

    def _sighting(self, landmark: int, distance: float, bearing: float) -> Sighting:
        if landmark not in self.landmarks:
            raise Refusal("unknown_landmark", f"landmark {landmark} is not on the map")
        near, far, direction = 0.0, FARTHEST, None
        if self.range_error and not math.isnan(distance):
            if usable(distance, "range") < 0:
                raise Refusal("out_of_range", f"landmark {landmark} has the negative range {distance:g}")
            near, far = (min(max(end, 0.0), FARTHEST) for end in self.range_error.bounds(float(distance)))
        if self.bearing_error is not None and not math.isnan(bearing):
            direction = math.remainder(usable(bearing, "bearing"), 2 * math.pi)
        if direction is None and far == FARTHEST:
            raise Refusal("not_finite", f"landmark {landmark} has neither a usable range nor a bearing")
        position, bearing_error = self.landmarks[landmark], self.bearing_error or 0.0
        return Sighting(
            position, near, far, direction, bearing_error, self.mount, self.timing_error, self.map_error
        )
