"""The sensors of the planar model: each message becomes fixes or sightings."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..errors import Refusal
from ..models.planar.geometry import Pose
from ..models.planar.measurements import FARTHEST, Fix, Sighting
from .attitude import ORIENTATIONS, AttitudeReader
from .base import ReadingError, StatedError, usable
from .frames import Mount
from .geodesy import Datum
from .linear import MOST_ROWS
from .placement import heading
from .positions import POSES, fix_variances, stated_pose
from .ranging import Ranger, along_floor


@dataclass(frozen=True)
class GnssSensor:
    datum: Datum
    error: StatedError
    mount: Mount
    timing_error: float = 0.0
    message_types = ("sensor_msgs/msg/NavSatFix",)

    def read(self, message: Any) -> list[Fix]:
        position = self.datum.locate(message)
        radius = self.error.bound(fix_variances(message)[0])
        mount = self.mount.of(message.header.frame_id).lever
        geodetic = message.latitude, message.longitude
        return [Fix(position, radius, mount=mount, timing_error=self.timing_error, geodetic=geodetic)]


@dataclass(frozen=True)
class PoseSensor:
    """Without `yaw_error` it reads the position alone."""

    error: StatedError
    yaw_error: StatedError | None
    frame: str
    mount: Mount
    timing_error: float = 0.0
    message_types: tuple[str, ...] = POSES

    def read(self, message: Any) -> list[Fix]:
        stated = stated_pose(message, self.frame)
        position = usable(stated.position.x, "position.x"), usable(stated.position.y, "position.y")
        radius, mount = self.error.bound(stated.horizontal_variance), self.mount.of(stated.child_frame)
        yaw, yaw_error = None, 0.0
        if self.yaw_error:
            yaw = heading(stated.orientation, mount.forward)
            yaw_error = self.yaw_error.bound(stated.yaw_variance)
        return [Fix(position, radius, yaw, yaw_error, mount.lever, self.timing_error)]


@dataclass(frozen=True)
class HeadingSensor:
    error: StatedError
    attitude: AttitudeReader
    timing_error: float = 0.0
    message_types = ORIENTATIONS

    def read(self, message: Any) -> list[Fix]:
        east, north, _ = self.attitude.rotation(message)[:, 0]
        yaw_error = self.error.bound(self.attitude.yaw_variance(message))
        return [Fix(yaw=math.atan2(north, east), yaw_error=yaw_error, timing_error=self.timing_error)]


@dataclass(frozen=True)
class BeaconSensor:
    position: tuple[float, float]
    ranger: Ranger
    height: float
    mount: Mount
    timing_error: float = 0.0
    message_types = ("sensor_msgs/msg/Range",)

    def read(self, message: Any) -> list[Sighting]:
        near, far = (
            along_floor(min(distance, FARTHEST), self.height) for distance in self.ranger.distance(message)
        )
        mount = self.mount.of(message.header.frame_id).lever
        return [Sighting(self.position, near, far, mount=mount, timing_error=self.timing_error)]


@dataclass(frozen=True)
class SightingsSensor:
    landmarks: Mapping[int, tuple[float, float]]
    range_error: ReadingError | None
    bearing_error: float | None
    map_error: float
    mount: Mount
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
        mount = self.mount.of(message.header.frame_id)
        sense = -1.0 if mount.is_upside_down else 1.0
        for landmark, distance, bearing in zip(message.ids, ranges, bearings, strict=True):
            try:
                found.append(self._sighting(int(landmark), distance, sense * bearing, mount.planar))
            except Refusal as refusal:
                found.append(refusal)
        return found

    def _sighting(self, landmark: int, distance: float, bearing: float, mount: Pose) -> Sighting:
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
            position,
            near,
            far,
            direction,
            bearing_error,
            mount,
            self.timing_error,
            self.map_error,
            f"landmark {landmark}",
        )
