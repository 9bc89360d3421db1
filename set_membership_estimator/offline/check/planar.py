"""What a planar robot's sensors pin down, and how fast its set grows without them, in words."""

from __future__ import annotations

import math
from collections.abc import Sequence

from ...configuration.inputs import Input, Role
from ...models.base import nanoseconds
from ...models.planar.geometry import Pose
from ...models.planar.model import PlanarModel
from ...models.planar.odometer import Odometer
from ...sensors.planar import BeaconSensor, GnssSensor, HeadingSensor, PoseSensor, SightingsSensor


def describe(model: PlanarModel, inputs: Sequence[Input], outages: Sequence[float]) -> list[str]:
    lines = _observability(model, [source.reader for source in inputs if source.role is Role.MEASUREMENT])
    if model.limits is None:
        lines.append(
            "Without model.max_speed and max_turn_rate, a gap in the odometry makes the status SUSPECT."
        )
    speed = min(model.limits.speed, 1.0) if model.limits else 1.0
    lines += ["", f"In an outage, driving straight at {speed:g} m/s from an exact pose, the set grows to:"]
    for seconds in outages:
        position, yaw = _growth(model, seconds, speed)
        lines.append(f"  after {seconds:g} s: ±{position:.3g} m, ±{min(yaw, math.pi):.3g} rad")
    return [*lines, "Each radian of doubt about the heading adds as much as the distance driven."]


def _observability(model: PlanarModel, sensors: Sequence[object]) -> list[str]:
    places = {sensor.position for sensor in sensors if isinstance(sensor, BeaconSensor)}
    places |= {
        p for sensor in sensors if isinstance(sensor, SightingsSensor) for p in sensor.landmarks.values()
    }
    fixes = any(isinstance(sensor, GnssSensor | PoseSensor) for sensor in sensors)
    compass = any(
        isinstance(s, HeadingSensor) or (isinstance(s, PoseSensor) and s.yaw_error) for s in sensors
    )
    bearings = any(isinstance(s, SightingsSensor) and s.bearing_error for s in sensors)
    if not (fixes or places):
        fate = "is bounded only by model.keep_in" if model.keep_in else "will grow without limit"
        return [f"Nothing observes: x, y{'' if compass else ', yaw'}. The set {fate}."]
    lines = ["The set will stay bounded while measurements keep coming."]
    if not (fixes or compass or len(places) > 1):
        lines.append("Nothing observes: a turn of the whole path about the one beacon or landmark.")
    elif not (compass or bearings):
        moving = "only while the robot moves" if model.timeout else "by nothing, since there is no odometry"
        lines.append(f"The heading is observed {moving}.")
    if not (fixes or bearings) and len(places) == 2:
        lines.append("Two beacons cannot tell the sides of their line apart: add a third, or model.keep_in.")
    return lines


def _growth(model: PlanarModel, seconds: float, speed: float) -> tuple[float, float]:
    if model.timeout is None and model.limits:
        return model.limits.speed * seconds, model.limits.turn_rate * seconds
    position = yaw = 0.0
    while seconds > 0:  # Beyond the envelope's span, the model chains it.
        stretch, odometer = min(seconds, model.envelope.span), Odometer(0)
        for tenth in range(1, 11):
            elapsed = stretch * tenth / 10
            odometer = model.envelope.moved(odometer, nanoseconds(elapsed), Pose(speed * elapsed))
        motion = model.envelope.between(Odometer(0), odometer)
        position += motion.position_error + min(yaw, 2.0) * speed * stretch
        yaw, seconds = yaw + motion.yaw_error, seconds - stretch
    return position, yaw
