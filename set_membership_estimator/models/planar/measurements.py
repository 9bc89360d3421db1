"""What a measurement says of a planar pose. `mount` is the sensor's pose on the robot."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

from ..base import Array
from .geometry import Pose
from .odometry import Limits

FARTHEST = 1e7  # Metres: as good as unknown, and still finite.


@dataclass(frozen=True)
class Fix:
    """The sensor lies within `radius` of `position`, and its yaw within `yaw_error` of `yaw`."""

    position: tuple[float, float] | None = None
    radius: float = 0.0
    yaw: float | None = None
    yaw_error: float = 0.0
    mount: Pose = Pose()
    timing_error: float = 0.0
    geodetic: tuple[float, float] | None = None  # What `position` was projected from.
    subject = ""

    def doubled(self) -> Fix:
        return replace(self, radius=2 * self.radius, yaw_error=2 * self.yaw_error)


@dataclass(frozen=True)
class Sighting:
    """A landmark lies `near` to `far` from the sensor, within `bearing_error` of `bearing`."""

    landmark: tuple[float, float]
    near: float = 0.0
    far: float = FARTHEST
    bearing: float | None = None
    bearing_error: float = 0.0
    mount: Pose = Pose()
    timing_error: float = 0.0
    blur: float = 0.0  # How far the landmark may be from where the map has it.
    subject: str = ""

    def doubled(self) -> Sighting:
        half = (self.far - self.near) / 2 if self.far < FARTHEST else 0.0
        return replace(
            self, near=max(self.near - half, 0.0), far=self.far + half, bearing_error=2 * self.bearing_error
        )


class Area(NamedTuple):
    """A convex polygon: normals . p <= offsets, and its supports along the usual normals."""

    normals: Array
    offsets: Array
    supports: Array


def at_stamp(measurement: Fix | Sighting, limits: Limits | None) -> Fix | Sighting:
    """Widen a measurement by all that the robot can do within its timing error."""
    if not measurement.timing_error or limits is None:
        return measurement
    turn = limits.turn_rate * measurement.timing_error
    shift = limits.speed * measurement.timing_error + turn * math.hypot(*measurement.mount[:2])
    if isinstance(measurement, Fix):
        return replace(measurement, radius=measurement.radius + shift, yaw_error=measurement.yaw_error + turn)
    return replace(measurement, blur=measurement.blur + shift, bearing_error=measurement.bearing_error + turn)
