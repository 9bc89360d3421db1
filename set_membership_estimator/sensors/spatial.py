"""Sensors of a linear model's position: fixes, ranges to beacons, and heights."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import Refusal
from ..models.base import Array
from ..models.linear.measurements import Rows
from ..models.linear.spatial.measurements import Located, Shell, Sounding, Typical
from .base import StatedError, usable
from .frames import Mount, sensor_frame
from .geodesy import Datum
from .linear import FieldSensor, RangeSensor
from .positions import POSITIONS, fix_variances, stated_pose
from .ranging import Ranger, along_floor

DIAGONAL = math.sqrt(0.5)
# x, y and z, and then the diagonals, which make an octagon of the horizontal disc.
STRIPS = np.array([[1, 0, 0], [0, 1, 0], [0, 0, 1], [DIAGONAL, DIAGONAL, 0], [DIAGONAL, -DIAGONAL, 0]])
DOWN = np.array([0.0, 0.0, -1.0])


@dataclass(frozen=True)
class Cylinder:
    """The bounds of a fix: a radius across, and a distance up or down."""

    selector: Array  # Takes the states to x, y and z.
    error: StatedError
    vertical_error: StatedError | None  # None without a z.
    mount: Mount
    typical: Typical
    timing_error: float

    def around(
        self, position: tuple[float, ...], variances: tuple[float, float], frame: str, said: Sequence[float]
    ) -> Located:
        """A position of two numbers says nothing of z. `said` is the message's own three numbers."""
        radii, used = np.full(len(STRIPS), self.error.bound(variances[0])), [0, 1, 3, 4]
        if self.vertical_error and len(position) == 3:
            radii[2], used = self.vertical_error.bound(variances[1]), [0, 1, 2, 3, 4]
        readings = [said[2] if row == 2 else said[:2] for row in used]
        middles = STRIPS[used, : len(position)] @ position
        radii = radii[used] * (1 + 1e-14) + 1e-15 * sum(map(abs, position))
        rows = Rows(
            STRIPS[used] @ self.selector, middles - radii, middles + radii, self.timing_error, readings
        )
        return Located(rows, middles[:-2], self.mount.of(frame).offset, self.typical)


@dataclass(frozen=True)
class GnssFix:
    datum: Datum
    cylinder: Cylinder
    message_types = ("sensor_msgs/msg/NavSatFix",)

    def read(self, message: Any) -> list[Located]:
        has_altitude = self.datum.altitude_of(message) is not None
        if self.datum.origin is None and self.cylinder.vertical_error and not has_altitude:
            raise Refusal("no_fix", "a fix without an altitude cannot be the origin")
        position = self.datum.locate_in_space(message)[: 2 + has_altitude]
        said = message.latitude, message.longitude, message.altitude
        return [self.cylinder.around(position, fix_variances(message), message.header.frame_id, said)]


@dataclass(frozen=True)
class PositionFix:
    frame: str
    cylinder: Cylinder
    message_types = POSITIONS

    def read(self, message: Any) -> list[Located]:
        stated = stated_pose(message, self.frame)
        axes = "xyz" if self.cylinder.vertical_error else "xy"
        position = tuple(usable(getattr(stated.position, axis), f"position.{axis}") for axis in axes)
        variances = stated.horizontal_variance, stated.vertical_variance
        return [self.cylinder.around(position, variances, stated.child_frame, position)]


@dataclass(frozen=True)
class BeaconRange:
    beacon: Array  # Always x, y and z.
    height: float  # Of the beacon above the sensor, in two dimensions.
    ranger: Ranger
    mount: Mount
    typical: Typical
    timing_error: float
    message_types = ("sensor_msgs/msg/Range",)

    def read(self, message: Any) -> list[Shell]:
        near, far = self.ranger.distance(message)
        reading = float(message.range) if far - near < math.inf else None
        if self.height:
            near, far = along_floor(near, self.height), along_floor(far, self.height)
            reading = reading and along_floor(reading, self.height)
        lever = self.mount.of(message.header.frame_id).offset
        return [
            Shell(max(near, 0.0), max(far, 0.0), reading, lever, self.typical, self.timing_error, self.beacon)
        ]


@dataclass(frozen=True)
class FloorRange:
    floor: float
    ranger: Ranger
    mount: Mount
    typical: Typical
    timing_error: float
    message_types = ("sensor_msgs/msg/Range",)

    def read(self, message: Any) -> list[Sounding]:
        near, far = self.ranger.distance(message)
        reading = float(message.range) if far - near < math.inf else None
        half_angle = abs(usable(message.field_of_view, "field_of_view")) / 2
        mount = self.mount.of(message.header.frame_id)
        # A ranger looks along its x axis. One whose frame is not turned that way is taken to look down.
        axis = mount.rotation[:, 0] if mount.rotation[2, 0] < -0.1 else DOWN
        return [
            Sounding(
                near,
                far,
                reading,
                mount.offset,
                self.typical,
                self.timing_error,
                self.floor,
                axis,
                half_angle,
            )
        ]


@dataclass(frozen=True)
class Mounted:
    """A plain sensor of a position, such as depth by pressure, at its own place on the body."""

    sensor: FieldSensor | RangeSensor
    mount: Mount
    typical: Typical

    @property
    def message_types(self) -> tuple[str, ...]:
        return self.sensor.message_types

    @property
    def directions(self) -> Array:
        return self.sensor.directions

    def read(self, message: Any) -> list[Located]:
        (rows,), lever = self.sensor.read(message), self.mount.of(sensor_frame(message)).offset
        return [Located(rows, np.array(rows.readings), lever, self.typical)]
