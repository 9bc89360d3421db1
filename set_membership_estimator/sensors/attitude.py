"""The robot's orientation in the map, from an `Imu` or a `QuaternionStamped` (REP 145)."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import Refusal
from ..models.base import Array
from .frames import Mount, frame_name
from .placement import Placement, rotation_from_angles, rotation_of

ORIENTATIONS = ("sensor_msgs/msg/Imu", "geometry_msgs/msg/QuaternionStamped")
NED_TO_ENU = np.array([[0.0, 1.0, 0.0], [1.0, 0.0, 0.0], [0.0, 0.0, -1.0]])
HALF_ROLL = np.diag([1.0, -1.0, -1.0])


@dataclass(frozen=True)
class AttitudeReader:
    mount: Mount
    convention: str | None = None  # None leaves it to the frame's name.
    yaw_offset: float = 0.0  # From the IMU's zero to the map's x axis.
    _half_rolls: dict[Placement, bool] = field(default_factory=dict)

    def rotation(self, message: Any) -> Array:
        """Turns a vector of the base into one of the map."""
        if hasattr(message, "orientation") and message.orientation_covariance[0] == -1:
            raise Refusal("no_orientation", "the IMU gives no orientation")
        frame = message.header.frame_id
        own = rotation_of(message.orientation if hasattr(message, "orientation") else message.quaternion)
        to_sensor = self.mount.of(frame).rotation.T
        if self.convention == "ned" or (self.convention is None and frame_name(frame).endswith("_ned")):
            own = NED_TO_ENU @ own
            # NED goes with body axes whose z points down. A mount may or may not include that half roll,
            # and the robot is taken to start the right way up.
            if self._half_rolls.setdefault(self.mount.of(frame), bool((own @ to_sensor)[2, 2] < 0)):
                own = own @ HALF_ROLL
        return self._to_map @ own @ to_sensor

    @cached_property
    def _to_map(self) -> Array:
        return rotation_from_angles(0.0, 0.0, self.yaw_offset)

    def yaw_variance(self, message: Any) -> float:
        covariance = getattr(message, "orientation_covariance", [0.0] * 9)
        # Drivers differ on the axes of a tilted IMU's covariance; the largest entry covers them all.
        is_level = abs(self.mount.of(message.header.frame_id).rotation[2, 2]) > 0.999
        return float(covariance[8] if is_level else max(covariance[::4]))
