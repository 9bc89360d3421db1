"""Dead reckoning, and the envelope that bounds its error between any two instants."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import SECOND
from .geometry import Pose, wrapped

NOISE_HORIZON = 5 * SECOND


@dataclass(frozen=True)
class OdometrySample:
    """A pose in the odometry's own frame, or a body velocity that holds until the next sample."""

    pose: Pose | None = None
    velocity: Pose = Pose()
    refused: bool = False  # It stands in for a twist that could not be used.
    broken: bool = False  # The messages themselves show that the step to this sample is wrong.
    reported: Pose | None = None  # The driver's own odom to base, where that is not `pose`.


@dataclass(frozen=True)
class ErrorGrowth:
    """A bound on error: `base` (one value, or one for each of the envelope's times) plus three rates."""

    base: tuple[float, ...] = (0.01,)
    per_second: float = 0.0
    per_metre: float = 0.0
    per_radian: float = 0.0

    def accrued(self, seconds: float, distance: float, turn: float) -> float:
        return self.per_second * seconds + self.per_metre * distance + self.per_radian * turn


class Limits(NamedTuple):
    speed: float
    turn_rate: float


class Motion(NamedTuple):
    """The true step between two instants is within these errors of `step`."""

    step: Pose = Pose()
    position_error: float = 0.0
    yaw_error: float = 0.0


class Odometer(NamedTuple):
    """Running totals, so that the motion between any two readings takes constant time."""

    time: int
    pose: Pose = Pose()
    distance: float = 0.0
    turn: float = 0.0
    yaw_drift: float = 0.0  # The yaw error that the rates allow so far.
    sideways_drift: float = 0.0  # Its integral over distance.


@dataclass(frozen=True)
class Envelope:
    position: ErrorGrowth
    yaw: ErrorGrowth
    times: tuple[float, ...] = ()

    @property
    def span(self) -> float:
        """The longest stretch, in seconds, that the envelope speaks of."""
        return self.times[-1] if self.times else math.inf

    def moved(self, odometer: Odometer, time: int, pose: Pose) -> Odometer:
        turn = abs(pose.yaw - odometer.pose.yaw)
        distance = math.hypot(pose.x - odometer.pose.x, pose.y - odometer.pose.y)
        if turn > 1e-6:  # The arc is longer than its chord.
            half_turn = min(turn, math.pi) / 2
            distance *= half_turn / math.sin(half_turn)
        yaw_drift = odometer.yaw_drift + self.yaw.accrued((time - odometer.time) / SECOND, distance, turn)
        sideways_drift = odometer.sideways_drift + yaw_drift * distance
        return Odometer(
            time, pose, odometer.distance + distance, odometer.turn + turn, yaw_drift, sideways_drift
        )

    def between(self, start: Odometer, end: Odometer, extra_seconds: float = 0.0) -> Motion:
        """By (M5) and (M6). Up to `extra_seconds` more may have passed than the stamps say."""
        seconds = (end.time - start.time) / SECOND + extra_seconds
        distance, turn = end.distance - start.distance, end.turn - start.turn
        # A table bounds the whole error. Any other yaw error also carries the robot sideways.
        first_yaw_error = self.yaw.base[0] if len(self.yaw.base) == 1 else 0.0
        extra_yaw_error = self.yaw.per_second * extra_seconds
        sideways = (
            extra_yaw_error * distance
            + end.sideways_drift
            - start.sideways_drift
            + (first_yaw_error - start.yaw_drift) * distance
        )
        return Motion(
            start.pose.to(end.pose),
            self._base(self.position, seconds)
            + self.position.accrued(seconds, distance, turn)
            + min(max(sideways, 0.0), 2 * distance),
            self._base(self.yaw, seconds) + end.yaw_drift - start.yaw_drift + extra_yaw_error,
        )

    def lasting(self, start: Odometer, end: Odometer) -> Motion:
        """As `between`, but with each base at its long-run rate: a table's when chained, and else none."""
        seconds, (step, position_error, yaw_error) = (
            (end.time - start.time) / SECOND,
            self.between(start, end),
        )
        position_error += self.position.base[-1] * seconds / self.span - self._base(self.position, seconds)
        yaw_error += self.yaw.base[-1] * seconds / self.span - self._base(self.yaw, seconds)
        return Motion(step, position_error, yaw_error)

    def as_random_walk(self, start: Odometer, end: Odometer) -> tuple[float, float]:
        """Position and yaw errors which, added in squares, match the envelope over a few seconds."""
        share = (end.time - start.time) / NOISE_HORIZON
        if share >= 1:
            return self.between(start, end)[1:]
        distance, turn = (end.distance - start.distance) / share, (end.turn - start.turn) / share
        yaw_drift = (end.yaw_drift - start.yaw_drift) / share
        longer = self.between(Odometer(0), Odometer(NOISE_HORIZON, Pose(), distance, turn, yaw_drift))
        return longer.position_error * math.sqrt(share), longer.yaw_error * math.sqrt(share)

    def _base(self, growth: ErrorGrowth, seconds: float) -> float:
        return float(np.interp(seconds, self.times, growth.base)) if len(growth.base) > 1 else growth.base[0]


def step_towards(sample: OdometrySample, following: OdometrySample, elapsed: int, interval: int) -> Pose:
    """The step made `elapsed` after a sample, when the following one comes `interval` after it."""
    if sample.pose is not None and following.pose is not None:
        whole, share = sample.pose.to(following.pose), elapsed / interval
        return Pose(whole.x * share, whole.y * share, wrapped(whole.yaw) * share)
    x, y, turn = (speed * elapsed / SECOND for speed in sample.velocity)
    if abs(turn) < 1e-9:
        return Pose(x, y, turn)
    along, across = math.sin(turn) / turn, 2 * math.sin(turn / 2) ** 2 / turn
    return Pose(along * x - across * y, across * x + along * y, turn)
