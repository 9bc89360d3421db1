"""The parameters of `model.type: planar`."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np

from ..models.base import nanoseconds
from ..models.planar.geometry import NORMALS, Pose
from ..models.planar.measurements import FARTHEST, Area, Fix, Sighting
from ..models.planar.model import PlanarModel
from ..models.planar.odometry import Envelope, ErrorGrowth, Limits
from ..models.planar.polygon import round_off
from ..sensors.base import Sensor, StatedError
from ..sensors.frames import FORWARD, LEVER, ROTATION, Rig, frame_name
from ..sensors.geodesy import Datum
from ..sensors.odometry import OdometryReader
from ..sensors.placement import Placement, rotation_from_angles
from ..sensors.planar import BeaconSensor, GnssSensor, HeadingSensor, PoseSensor, SightingsSensor
from ..sensors.positions import POSITIONS
from .geometry import mount_of, read_attitude, read_stated_error, require_geodesy, static_transforms
from .inputs import Input, Role, read_error, read_input, read_ranger, read_timing_error, sensor_sections
from .landmarks import read_landmarks
from .section import Section

SENSOR_TYPES = ("gnss", "pose", "position", "imu", "range", "sightings")
RATES = ("per_second", "per_metre", "per_radian")


def read_planar(root: Section, rig: Rig, datum: Datum) -> tuple[PlanarModel, list[Input]]:
    section, odometry = root / "model", root / "odometry"
    limits = None
    if section.has("max_speed") | section.has("max_turn_rate"):
        limits = Limits(section.number("max_speed", least=0.0), section.number("max_turn_rate", least=0.0))
    if not odometry.has("topic") and limits is None:
        raise odometry.missing("topic", "give this, or model.max_speed and model.max_turn_rate")
    timeout = odometry.positive("timeout", 0.4, 10.0)
    model = PlanarModel(
        _envelope(odometry, timeout + 2 * read_timing_error(odometry)),
        _initial(root / "initial"),
        limits,
        nanoseconds(timeout) if odometry.has("topic") else None,
        _timing_error(odometry, limits),
        _keep_in(section),
        section.integer("slices", 360, 8, 3600),
    )
    if not model.slices_of(model.initial).size:
        raise section.error("keep_in", "the initial set lies wholly outside it")
    use_twist = odometry.choice("use", ("pose", "twist"), "pose") == "twist"
    wheels = OdometryReader(mount_of(odometry, rig, LEVER + ROTATION, None), use_twist)
    inputs = [read_input(odometry, Role.MOTION, wheels)] if odometry.has("topic") else []
    for sensor in sensor_sections(root):
        reader = _sensor(sensor, _timing_error(sensor, limits), rig, datum)
        inputs.append(read_input(sensor, Role.MEASUREMENT, reader))
    return model, [*inputs, _initialpose(root / "initialpose", rig), static_transforms(rig)]


def _timing_error(section: Section, limits: Limits | None) -> float:
    seconds = read_timing_error(section)
    if seconds and limits is None:
        raise section.error("timing_error", "needs model.max_speed and model.max_turn_rate")
    return seconds


def _envelope(section: Section, timeout: float) -> Envelope:
    times = section.vector("times", None, np.zeros(0), least=0.0)
    if len(times) and (times[0] or (np.diff(times) <= 0).any() or times[-1] < timeout):
        raise section.error(
            "times", "expected rising times from 0 to at least `timeout` and twice `timing_error`"
        )
    growths = []
    for name in ("position_error", "yaw_error"):
        error = section / name
        if not error.has("base", *RATES) and section.has("topic"):
            raise error.missing("per_metre", "give this, or another bound on the odometry's error")
        base = error.vector("base", None, np.array([0.01]), least=0.0)
        if len(base) not in (1, len(times)):
            expected = f"1 number, or {len(times)} as in odometry.times"
            raise error.error("base", f"expected {expected}, found {len(base)}")
        growths.append(
            ErrorGrowth(
                tuple(np.maximum.accumulate(base).tolist()), *(error.number(key, 0.0, 0.0) for key in RATES)
            )
        )
    return Envelope(growths[0], growths[1], tuple(times.tolist()))


def _initial(section: Section) -> Fix:
    x, y = section.vector("position", 2, (0.0, 0.0), -FARTHEST, FARTHEST)
    for value, bound in (("position", "radius"), ("yaw", "yaw_error")):
        if section.has(value) and not section.has(bound):
            raise section.missing(bound, f"initial.{value} needs it")
    radius = min(section.number("radius", FARTHEST, 0.0, math.inf), FARTHEST)
    yaw_error = min(section.number("yaw_error", math.pi, 0.0, math.inf), math.pi)
    return Fix((x, y), radius, section.number("yaw", 0.0, -100.0, 100.0), yaw_error)


def _keep_in(section: Section) -> Area | None:
    corners = section.matrix("keep_in", None, 2, None)
    if corners is None:
        return None
    sides = np.roll(corners, -1, axis=0) - corners
    lengths = np.hypot(sides[:, 0], sides[:, 1])
    outward = (sides[:, ::-1] * (1, -1))[lengths > 0] / lengths[lengths > 0, None]
    for normals in (outward, -outward) if 3 <= len(outward) <= 100 else ():
        reach = normals @ corners.T
        offsets = np.sum(normals * corners[lengths > 0], axis=1)
        if (reach.max(axis=1) <= offsets + 1e-6).all() and (np.ptp(reach, axis=1) > 1e-6).all():
            supports = (NORMALS @ corners.T).max(axis=1)
            return Area(normals, reach.max(axis=1), supports + round_off(np.abs(supports).max()))
    raise section.error("keep_in", "expected 3 to 100 corners of a convex polygon, in order around it")


def _initialpose(section: Section, rig: Rig) -> Input:
    sigmas = section.positive("sigmas", 3.0)
    reader = PoseSensor(
        StatedError(section.positive("error", 0.5), sigmas),
        StatedError(section.positive("yaw_error", 0.25), sigmas),
        rig.frames.map,
        mount_of(section, rig, LEVER, None),
        message_types=("geometry_msgs/msg/PoseWithCovarianceStamped",),
    )
    return read_input(section, Role.RESTART, reader, "initialpose")


def _placement(section: Section) -> Placement | None:
    offsets = section.vector("mount", None, None, -1e3, 1e3)
    if offsets is None:
        return None
    if len(offsets) not in (2, 3):
        raise section.error("mount", f"expected x, y and optionally yaw, found {len(offsets)} numbers")
    x, y, yaw = Pose(*offsets.tolist())
    return Placement(np.array([x, y, 0.0]), rotation_from_angles(0.0, 0.0, yaw))


def _sensor(section: Section, timing_error: float, rig: Rig, datum: Datum) -> Sensor[Fix | Sighting]:
    kind = section.choice("type", SENSOR_TYPES)
    if kind == "imu":
        attitude = read_attitude(section, rig, datum, FORWARD)
        return HeadingSensor(read_stated_error(section, "error"), attitude, timing_error)
    matters = LEVER + {"pose": FORWARD, "sightings": ROTATION}.get(kind, ())
    mount = mount_of(section, rig, matters, _placement(section))
    if kind == "gnss":
        require_geodesy(section)
        return GnssSensor(datum, read_stated_error(section, "error"), mount, timing_error)
    if kind in ("pose", "position"):
        yaw_error = read_stated_error(section, "yaw_error") if kind == "pose" else None
        error, frame = read_stated_error(section, "error"), frame_name(section.text("frame", rig.frames.map))
        if yaw_error:
            return PoseSensor(error, yaw_error, frame, mount, timing_error)
        return PoseSensor(error, None, frame, mount, timing_error, POSITIONS)
    if kind == "range":
        x, y = section.vector("beacon", 2, least=-FARTHEST, most=FARTHEST)
        return BeaconSensor((x, y), read_ranger(section), section.number("height", 0.0), mount, timing_error)
    range_error = read_error(section, "range_error", "relative_range_error")
    bearing_error = section.positive("bearing_error", None)
    if range_error is None and bearing_error is None:
        raise section.missing("range_error", "give this, `bearing_error`, or both")
    landmarks, map_error = _landmarks(section), section.number("map_error", 0.0, 0.0)
    return SightingsSensor(landmarks, range_error, bearing_error, map_error, mount, timing_error)


def _landmarks(section: Section) -> dict[int, tuple[float, float]]:
    if isinstance(section.raw("landmarks"), str):
        return read_landmarks(Path(section.text("landmarks")))
    rows = section.matrix("landmarks", None, 3)
    landmarks = {int(identity): (x, y) for identity, x, y in rows.tolist()}
    if len(landmarks) != len(rows) or (rows[:, 0] % 1).any():
        raise section.error("landmarks", "expected rows of id, x, y, each with a whole id of its own")
    if np.abs(rows[:, 0]).max() >= 2**31 or np.abs(rows[:, 1:]).max() > FARTHEST:
        raise section.error("landmarks", f"expected ids of 32 bits, within {FARTHEST:g} m of the origin")
    return landmarks
