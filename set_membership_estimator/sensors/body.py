"""The inputs that move a linear model's body: its velocity and its attitude."""

from __future__ import annotations

import math
from collections import deque
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..errors import Refusal
from ..models.base import FROZEN_AFTER, SECOND, frozen
from ..models.linear.spatial.kinematics import Attitude, Velocity
from .attitude import ORIENTATIONS, AttitudeReader
from .base import StatedError
from .frames import Mount, sensor_frame
from .motion import TWISTS, bare_twist
from .placement import Vector, vector_of

BRISK_TURN = 3.0  # rad/s. It swings a mounted sensor about the base.
GYRO_BIAS = 0.01  # rad/s
LEAST_STALL = 0.02  # Radians.
NOISY_OVER = 8  # Readings that all differ, and go back and forth, show a sensor's noise.


class NoiseWatch:
    """A velocity may rightly be steady. But a noisy one does not become so, unless it is zero."""

    def __init__(self) -> None:
        self._before: deque[Vector] = deque(maxlen=NOISY_OVER + FROZEN_AFTER - 1)
        self._frozen_for = 0

    def check(self, reading: Vector) -> None:
        before = self._before
        if not (before and reading == before[-1] and any(reading)):
            self._frozen_for = 0
        elif self._frozen_for:
            self._frozen_for += 1
        elif len(set(before)) == NOISY_OVER + 1 and before[1 - FROZEN_AFTER] == reading:
            changes = np.diff(list(before), axis=0)
            reversals = int(((changes[1:] * changes[:-1]) < 0).sum(axis=0).max())
            self._frozen_for = FROZEN_AFTER * (reversals > 1)
        before.append(reading)
        if self._frozen_for:
            raise frozen(self._frozen_for)


@dataclass(frozen=True)
class VelocityInput:
    error: StatedError
    relative_error: float
    position_error: float
    timeout: int
    mount: Mount
    top_speed: float
    _watch: NoiseWatch = field(default_factory=NoiseWatch)
    message_types = (*TWISTS, "nav_msgs/msg/Odometry", "geometry_msgs/msg/Vector3Stamped")

    def stand_in(self, message: Any, time: int, superseded: bool) -> Velocity | None:
        return None if superseded else Velocity(None)

    def read(self, message: Any) -> list[Velocity]:
        covariance = getattr(getattr(message, "twist", None), "covariance", [0.0] * 36)
        if covariance[0] < 0:
            raise Refusal("no_fix", "the velocity's variance is negative, as after a lost bottom lock")
        vector = vector_of(
            message.vector if hasattr(message, "vector") else bare_twist(message).linear, "velocity"
        )
        self._watch.check(vector)
        error = self.error.bound(max(covariance[0], covariance[7], covariance[14]))
        # The share holds whether it is taken of the reading or of the truth.
        error = (error + self.relative_error * math.hypot(*vector)) / (1 - self.relative_error)
        mount, speed = self.mount.of(sensor_frame(message)), math.hypot(*vector)
        if speed - error > 2 * self.top_speed + BRISK_TURN * math.hypot(*mount.offset):
            raise Refusal("out_of_range", f"the speed {speed:.4g} m/s is far beyond the limits in model.R")
        return [Velocity(mount.rotation @ vector, error, self.position_error, mount.offset, self.timeout)]


@dataclass(frozen=True)
class AttitudeInput:
    reader: AttitudeReader
    tilt_error: float
    yaw_error: float
    timeout: int
    message_types = ORIENTATIONS

    def stand_in(self, message: Any, time: int, superseded: bool) -> Attitude | None:
        return None if superseded else Attitude(None)

    def read(self, message: Any) -> list[Attitude]:
        return [Attitude(self.reader.rotation(message), self.tilt_error, self.yaw_error, self.timeout)]


class AttitudeWatch:
    """Holds an IMU's orientation against its own gyroscope."""

    def __init__(self) -> None:
        self._last: tuple[int, Attitude] | None = None
        self._turn = np.zeros(3)  # Since the orientation last changed.

    def check(self, time: int, attitude: Attitude, message: Any) -> None:
        last, self._last = self._last, (time, attitude)
        if last is None or not np.array_equal(last[1].rotation, attitude.rotation):  # type: ignore[arg-type]
            self._turn = np.zeros(3)
        elif hasattr(message, "angular_velocity"):
            rate = np.array([getattr(message.angular_velocity, axis) for axis in "xyz"])
            seconds = abs(time - last[0]) / SECOND
            turn = self._turn + np.where(np.abs(rate) < 1e3, rate, 0.0) * seconds
            self._turn = turn * max(1 - GYRO_BIAS * seconds / (np.linalg.norm(turn) + 1e-12), 0.0)
        if np.linalg.norm(self._turn) > LEAST_STALL:
            raise Refusal("frozen", "its orientation is frozen while its gyroscope turns; restart its driver")
