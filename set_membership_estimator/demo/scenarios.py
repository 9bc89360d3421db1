"""Simulated systems, as the messages that they would send. Their errors fill the configured bounds."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..models.base import SECOND
from ..models.planar.geometry import Pose
from ..outputs.factory import NewMessage, place, stamp, turn
from ..sensors.placement import rotation_from_angles

Record = tuple[int, str, Any]  # Time, topic and message.

START = 1000 * SECOND
STEP = SECOND // 20
TRUTH = "/truth"
DATUM = (48.0, 2.0, 0.0)
ODOMETRY = "nav_msgs/msg/Odometry"
BOUNDS = "set_membership_estimator_msgs/msg/Bounds"


@dataclass(frozen=True)
class Scenario:
    story: str
    config: str  # The name of a shipped configuration.
    overrides: tuple[str, ...]
    truth_fields: tuple[str, ...]
    seconds: float
    records: Callable[[NewMessage, float, int], Iterator[Record]]  # From a factory, a duration and a seed.


def _odometry(new: NewMessage, time: int, frame: str, pose: Pose) -> Any:
    message = stamp(new(ODOMETRY), time, frame)
    place(message.pose.pose.position, pose[:2])
    turn(message.pose.pose.orientation, pose.yaw)
    return message


def _robot(
    new: NewMessage, seconds: float, seed: int, lies: Mapping[float, float] | None = None
) -> Iterator[Record]:
    """`lies` moves the fix of each of those seconds so many metres east."""
    from pymap3d import enu2geodetic

    random, dt = np.random.default_rng(seed), STEP / SECOND
    pose, odometry = Pose(0.0, 0.0, 0.6), Pose()
    for index in range(round(seconds / dt) + 1):
        time, elapsed = START + index * STEP, index * dt
        yield time, TRUTH, _odometry(new, time, "map", pose)
        yield time, "/odom", _odometry(new, time, "odom", odometry)
        if index % 10 == 0 and not 36 <= elapsed % 90 < 56:
            angle, error = random.uniform(0, 2 * math.pi), 0.99 * math.sqrt(random.random())
            antenna = pose.then(Pose(0.2, 0.0))
            east, north = antenna.x + error * math.cos(angle), antenna.y + error * math.sin(angle)
            east += (lies or {}).get(round(elapsed, 2), 0.0)
            fix = stamp(new("sensor_msgs/msg/NavSatFix"), time, "gnss")
            fix.status.status = 0
            fix.latitude, fix.longitude, fix.altitude = map(float, enu2geodetic(east, north, 0.0, *DATUM))
            yield time, "/fix", fix
        step = Pose(0.8 * dt, 0.0, -0.165 * math.sin(2 * math.pi * elapsed / 90) * dt)
        pose = pose.then(step)
        odometry = odometry.then(Pose(1.015 * step.x, 0.0, 1.01 * step.yaw + 0.002 * step.x))


def _point_mass(new: NewMessage, seconds: float, seed: int) -> Iterator[Record]:
    random, dt = np.random.default_rng(seed), STEP / SECOND
    position, velocity, push, gust = np.array([1.0, -1.0]), np.array([0.3, 0.0]), np.zeros(2), np.zeros(2)
    for index in range(round(seconds / dt) + 1):
        time, elapsed = START + index * STEP, index * dt
        truth = _odometry(new, time, "map", Pose(*position))
        place(truth.twist.twist.linear, velocity)
        yield time, TRUTH, truth
        if index % 2 == 0:
            target = np.array([6 * math.sin(elapsed / 5), 3 * math.sin(elapsed / 2.5)])
            push = np.clip(0.5 * (target - position) - velocity, -1.0, 1.0)
            control = stamp(new("set_membership_estimator_msgs/msg/Control"), time)
            control.u = push.tolist()
            yield time, "/control", control
        if index % 10 == 0 and not 12 <= elapsed % 30 < 20 and random.random() < 0.8:
            reading = position + random.uniform(-0.5, 0.5, 2)
            yield time, "/position", _bounds(new, time, reading - 0.5, reading + 0.5)
        if index % 4 == 0:
            wheels = stamp(new(ODOMETRY), time)
            place(wheels.twist.twist.linear, velocity + random.uniform(-0.1, 0.1, 2))
            yield time, "/odom", wheels
            sonar = stamp(new("sensor_msgs/msg/Range"), time)
            sonar.min_range, sonar.max_range = 0.5, 3.0
            distance = float(position[0] + random.uniform(-0.05, 0.05))
            sonar.range = -math.inf if distance < 0.5 else math.inf if distance > 3.0 else distance
            yield time, "/sonar", sonar
        if index % 200 == 100:
            yield time, "/gate", _bounds(new, time, position[1:], position[1:])
        if index % 30 == 0:
            gust = random.choice([-0.1, 0.1], 2)
        position, velocity = (
            position + velocity * dt + (push + gust) * dt**2 / 2,
            velocity + (push + gust) * dt,
        )


def _dive(new: NewMessage, seconds: float, seed: int) -> Iterator[Record]:
    random, dt, position = np.random.default_rng(seed), STEP / SECOND, np.array([2.0, -3.0, -2.0])
    sent: dict[int, Any] = {}  # Acoustic fixes on their way, by the index of their arrival.
    for index in range(round(seconds / dt) + 1):
        time, elapsed = START + index * STEP, index * dt
        yaw, velocity = 2.2 * math.sin(elapsed / 18), np.array([0.9, 0.05, -0.15 * math.cos(elapsed / 25)])
        rotation = rotation_from_angles(0.0, 0.0, yaw)
        truth = _odometry(new, time, "map", Pose(yaw=yaw))
        place(truth.pose.pose.position, position)
        yield time, TRUTH, truth
        if index % 2 == 0:
            imu = stamp(new("sensor_msgs/msg/Imu"), time)
            turn(imu.orientation, yaw + 0.025 + random.uniform(-0.002, 0.002))
            yield time, "/imu/data", imu
        if index % 4 == 0:
            log, has_lock = stamp(new("geometry_msgs/msg/TwistStamped"), time), not 50 <= elapsed % 90 < 53
            place(
                log.twist.linear,
                1.008 * velocity + random.uniform(-0.01, 0.01, 3) if has_lock else [math.nan] * 3,
            )
            yield time, "/dvl", log
        if index % 10 == 0:
            gauge = stamp(new("sensor_msgs/msg/FluidPressure"), time)
            gauge.fluid_pressure = float(10.08 - position[2] + random.uniform(-0.09, 0.09)) / 0.0000995
            yield time, "/pressure", gauge
        if index % 400 == 20:
            sent[index + 60] = fix = stamp(new("geometry_msgs/msg/PointStamped"), time, "map")
            place(fix.point, position + (0.0, 0.0, 0.3) + random.uniform(-0.7, 0.7, 3))
        if index in sent:
            yield time, "/usbl", sent.pop(index)
        position = position + rotation @ velocity * dt


def _bounds(new: NewMessage, time: int, lower: Any, upper: Any) -> Any:
    message = stamp(new(BOUNDS), time)
    message.lower, message.upper = lower.tolist(), upper.tolist()
    return message


SCENARIOS = {
    "robot": Scenario(
        "A wheeled robot starts at an unknown pose, and loses GNSS from second 36 to 56 of 90.",
        "gnss.yaml",
        (f"model.datum:={list(DATUM)}",),
        (),
        90.0,
        _robot,
    ),
    "lying": Scenario(
        "A wheeled robot starts at an unknown pose. Its GNSS lies: the first fix by 30 m, two at second 20\n"
        "by 8 m, and two at second 75 by just too much. From second 36 to 56 of 90 it is silent.",
        "gnss.yaml",
        (f"model.datum:={list(DATUM)}", "faults.outliers:={at_most: 2, of: 20}", "footprint.max_growth:=3"),
        (),
        90.0,
        partial(_robot, lies={0.0: 30.0, 20.0: 8.0, 20.5: 8.0, 75.0: 1.8, 75.5: 1.8}),
    ),
    "underwater": Scenario(
        "An underwater vehicle with a Doppler log, which loses the bottom at second 50, a depth gauge,\n"
        "and an acoustic fix every 20 s that arrives 3 s late.",
        "underwater.yaml",
        (),
        (),
        90.0,
        _dive,
    ),
    "linear": Scenario(
        "A steered point mass in gusts: position intervals with dropouts, one-sided sonar, an exact gate.",
        "point_mass.yaml",
        (),
        (
            "x=pose.pose.position.x",
            "y=pose.pose.position.y",
            "vx=twist.twist.linear.x",
            "vy=twist.twist.linear.y",
        ),
        60.0,
        _point_mass,
    ),
}
