"""The transform from map to odom, and how far from the truth tf2 can place the robot with those sent."""

from __future__ import annotations

import math
from collections import deque
from itertools import repeat
from typing import NamedTuple

import numpy as np

from ..models.base import SECOND, Array, PlanarSummary, Summary
from ..models.planar.geometry import Pose, wrapped
from ..models.planar.model import PlanarModel
from ..models.planar.odometer import Motion, Odometer
from ..tracker.tracker import Estimate

ODOMETRY_LEAD = SECOND // 10  # How much newer than ours, beyond one period, a listener's odometry can be.


class PoseError(NamedTuple):
    """The true pose is within `distance` of the one in use, and turned from it by an angle in this range."""

    distance: float
    least_turn: float
    most_turn: float

    @property
    def angle(self) -> float:
        return min(max(-self.least_turn, self.most_turn), math.pi)


def point_error(point: Array, planar: PlanarSummary, turn: float = 0.0) -> PoseError:
    """Of a pose at the point, turned by that much from the summary's yaw."""
    distance = max(map(math.dist, planar.region.tolist(), repeat(point[:2].tolist())))
    return PoseError(distance, planar.yaw_lower - planar.yaw - turn, planar.yaw_upper - planar.yaw - turn)


def map_to_odom(estimate: Estimate) -> Pose | None:
    planar = estimate.summary.planar
    if planar is None or planar.odometry_pose is None or estimate.frames.map in estimate.frames[1:]:
        return None
    x, y = estimate.summary.point[:2].tolist()
    return Pose(x, y, planar.yaw).then(Pose(*planar.odometry_pose).to(Pose()))


class SentTransforms:
    """Each is dated ahead, so tf2 goes on using the older ones, and interpolates between them."""

    def __init__(self, tolerance: int) -> None:
        self._tolerance = tolerance
        self._stamps: deque[int] = deque()
        self._poses: deque[Pose] = deque()  # Successive yaws are within pi, as tf2 turns the short way.

    def __len__(self) -> int:
        return len(self._poses)

    def add(self, time: int, transform: Pose, odometry_age: int = 0) -> None:
        if self._poses:
            last = self._poses[-1]
            transform = Pose(transform.x, transform.y, last.yaw + wrapped(transform.yaw - last.yaw))
        if not self._poses or math.dist(transform, self._poses[-1]) > 1e-10:
            self._stamps.append(time + self._tolerance)
            self._poses.append(transform)
        while len(self._stamps) > 1 and self._stamps[1] < time - odometry_age:
            self._stamps.popleft()
            self._poses.popleft()
        # While the odometry is silent, tf2's latest pose stays between the two transforms around its end.
        while len(self._stamps) > 3 and self._stamps[3] < time:
            del self._stamps[2], self._poses[2]

    def error(self, summary: Summary) -> PoseError:
        """Of every pose that tf2 can make of these transforms and the odometry at the summary's time."""
        planar = summary.planar
        assert planar and planar.odometry_pose
        (x, y, heading), (east, north, yaws) = planar.odometry_pose, np.array(self._poses).T
        places = east + 1j * north + np.exp(1j * yaws) * complex(x, y)
        distance = np.abs(places[:, None] - planar.region @ (1, 1j)).max()
        # Between two transforms the robot swings about the odometry's origin, off the straight line.
        swing = min(np.abs(np.diff(yaws)).max(initial=0.0) ** 2 / 8, 2.0) * math.hypot(x, y)
        turns = yaws - yaws[-1] + wrapped(yaws[-1] + heading - planar.yaw)
        return PoseError(
            float(distance + swing),
            planar.yaw_lower - planar.yaw - turns.max(),
            planar.yaw_upper - planar.yaw - turns.min(),
        )


class Lookahead:
    """How far the odometry can move on under a transform, and err, before the next one comes."""

    def __init__(self, model: PlanarModel, period: int) -> None:
        self._limits, self._time = model.limits, period + ODOMETRY_LEAD
        self._bound = model.envelope.bound(model.limits, model.timing_error)

    def motion(
        self, velocity: tuple[float, ...] = (0.0, 0.0, 0.0), odometry_age: int = 0, waited: int = 0
    ) -> Motion:
        """`waited` is how long the next transform has been held up already."""
        speed, turn_rate = self._limits or (math.hypot(*velocity[:2]), abs(velocity[2]))
        start, time = Odometer(0), self._time + odometry_age + waited
        step = Pose(speed * time / SECOND, 0.0, turn_rate * time / SECOND)
        motion = self._bound.between(start, self._bound.moved(start, time, step), False)
        if not odometry_age:
            return motion
        # The transform has made up for the silent odometry. When that returns, the way counts twice.
        seconds = (time + self._time) / SECOND
        return Motion(Pose(), motion.position_error + speed * seconds, motion.yaw_error + turn_rate * seconds)
