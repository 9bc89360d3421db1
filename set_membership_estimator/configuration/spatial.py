"""The parameters that give a linear model geometry: position sensors, a velocity and an attitude."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..errors import UserError
from ..models.base import nanoseconds
from ..models.linear.spatial.measurements import Spatial, Typical
from ..models.linear.spatial.model import SpatialModel
from ..models.planar.measurements import FARTHEST
from ..sensors.base import Sensor, StatedError
from ..sensors.body import AttitudeInput, VelocityInput
from ..sensors.frames import OFFSET, ROTATION, Mount, Rig, frame_name
from ..sensors.geodesy import Datum
from ..sensors.linear import FieldSensor, RangeSensor
from ..sensors.placement import Placement, rotation_from_angles
from ..sensors.spatial import BeaconRange, Cylinder, FloorRange, GnssFix, Mounted, PositionFix
from .geometry import mount_of, read_attitude, read_stated_error, require_geodesy, static_transforms
from .inputs import Input, Role, read_input, read_ranger
from .section import Section

FIX_TYPES = ("gnss", "position")
TIMEOUT = 0.4


def is_placed(sensor: Section) -> bool:
    """Whether a sensor reads a place, and not a combination of states."""
    return str(sensor.raw("type", "")).strip().lower() in FIX_TYPES or sensor.mentions("beacon", "floor")


def needs_geometry(root: Section, sensors: list[Section]) -> bool:
    moves = [(root / name).has("topic") for name in ("velocity", "attitude")]
    return any(moves + [is_placed(each) or each.mentions("mount", "typical_error") for each in sensors])


@dataclass(frozen=True)
class Body:
    """Reads the inputs of a model with geometry."""

    model: SpatialModel
    rig: Rig
    datum: Datum

    def __post_init__(self) -> None:
        positions = self.model.positions
        if not 2 <= len(set(positions)) == len(positions) <= 3:
            raise UserError(
                "model.positions: expected two or three different states, as x, y and z, "
                "since a sensor, a mount, the velocity or the attitude speaks of a place"
            )

    def other_inputs(self, root: Section) -> list[Input]:
        velocity, attitude, inputs = root / "velocity", root / "attitude", []
        if attitude.has("topic"):
            tilt_error, yaw_error = (attitude.number(name, least=0.0) for name in ("tilt_error", "yaw_error"))
            reader = read_attitude(attitude, self.rig, self.datum, ROTATION)
            inputs.append(
                read_input(
                    attitude, Role.MOTION, AttitudeInput(reader, tilt_error, yaw_error, _timeout(attitude))
                )
            )
        if velocity.has("topic"):
            if not attitude.has("topic"):
                raise attitude.missing("topic", "a velocity in the body's frame needs an attitude")
            inputs.append(read_input(velocity, Role.MOTION, self._velocity(velocity)))
        return [*inputs, static_transforms(self.rig)]

    def _velocity(self, section: Section) -> VelocityInput:
        system, positions = self.model.system, list(self.model.positions)
        if (
            self.model.period
            or system.A[positions].any()
            or system.A[:, positions].any()
            or system.B[positions].any()
        ):
            raise section.error(
                "topic",
                "a measured velocity needs a continuous model whose positions move by model.R alone: "
                "their rows of A and B, and their columns of A, must be zero",
            )
        if not np.abs(system.R[positions]).sum(axis=1).all():
            raise UserError("model.R: each position needs a speed limit, for when the velocity drops out")
        return VelocityInput(
            read_stated_error(section, "error"),
            section.number("relative_error", 0.0, 0.0, 0.9),
            section.number("position_error", 0.0, 0.0),
            _timeout(section),
            self._mount(section, is_turned=True),
            float(np.linalg.norm(np.abs(system.R[positions]).sum(axis=1))),
        )

    def _mount(self, section: Section, is_turned: bool = False) -> Mount:
        offset = section.vector("mount", None, None, -1e3, 1e3)
        angles = section.vector("mount_rpy", 3, None) if is_turned else None
        if offset is not None and len(offset) not in (2, 3):
            raise section.error("mount", f"expected x, y and optionally z, found {len(offset)} numbers")
        configured = None
        if offset is not None or angles is not None:
            place = np.zeros(3) if offset is None else np.append(offset, 0.0)[:3]
            configured = Placement(place, rotation_from_angles(*(np.zeros(3) if angles is None else angles)))
        return mount_of(section, self.rig, OFFSET + ROTATION * is_turned, configured)

    def mounted(self, section: Section, sensor: FieldSensor | RangeSensor) -> Sensor[Spatial]:
        if not (sensor.directions @ self.model.selector.T).any():
            return Mounted(sensor, mount_of(section, Rig(), OFFSET, Placement()), _typical(section))
        return Mounted(sensor, self._mount(section), _typical(section))

    def sensor(self, section: Section, kind: str, timing_error: float) -> Sensor[Spatial]:
        count, typical = len(self.model.positions), _typical(section)
        if kind in FIX_TYPES:
            error = read_stated_error(section, "error")
            cylinder = Cylinder(
                self.model.selector,
                error,
                _vertical_error(section, error) if count == 3 else None,
                self._mount(section),
                Typical(None, typical.deviation),
                timing_error,
            )
            if kind == "position":
                return PositionFix(frame_name(section.text("frame", self.rig.frames.map)), cylinder)
            require_geodesy(section)
            if count == 3 and self.datum.origin and not self.datum.has_altitude:
                raise UserError(
                    "model.datum: in three dimensions it needs an altitude, as the level of z = 0"
                )
            return GnssFix(self.datum, cylinder)
        if kind != "range":
            raise section.error("type", f"only a range has a beacon or a floor, and this is a {kind}")
        if section.has("beacon"):
            beacon = np.append(section.vector("beacon", count, least=-FARTHEST, most=FARTHEST), 0.0)[:3]
            height = section.number("height", 0.0) if count == 2 else 0.0
            return BeaconRange(
                beacon, height, read_ranger(section), self._mount(section), typical, timing_error
            )
        if count < 3:
            raise section.error("floor", "needs three model.positions")
        mount = self._mount(section, is_turned=True)
        return FloorRange(section.number("floor"), read_ranger(section), mount, typical, timing_error)


def _timeout(section: Section) -> int:
    return nanoseconds(section.positive("timeout", TIMEOUT, 60.0))


def _vertical_error(section: Section, horizontal: StatedError) -> StatedError | None:
    least = section.positive("vertical_error", None, math.inf) or horizontal.least
    return None if least == math.inf else StatedError(least, horizontal.sigmas)


def _typical(section: Section) -> Typical:
    values = section.vector("typical_error", None, None)
    if values is None:
        return Typical()
    if len(values) > 2 or values[-1] <= 0:
        raise section.error("typical_error", "expected a standard deviation above 0, or a bias and then that")
    return Typical(float(values[0]) if len(values) == 2 else None, float(values[-1]))
