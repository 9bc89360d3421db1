"""The odometry's samples, and the envelope that bounds its error between any two instants."""

from __future__ import annotations

import math
from dataclasses import astuple, dataclass
from functools import cached_property
from typing import NamedTuple

from ..base import SECOND
from .geometry import Pose, wrapped
from .odometer import Motion, MotionBound, Odometer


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


class Limits(NamedTuple):
    speed: float
    turn_rate: float


@dataclass(frozen=True)
class Envelope:
    position: ErrorGrowth
    yaw: ErrorGrowth
    times: tuple[float, ...] = ()

    @property
    def span(self) -> float:
        """The longest stretch, in seconds, that the envelope speaks of."""
        return self.times[-1] if self.times else math.inf

    @cached_property
    def _bound(self) -> MotionBound:
        return self.bound(None, 0.0)

    def bound(self, limits: Limits | None, timing_error: float) -> MotionBound:
        return MotionBound(astuple(self.position), astuple(self.yaw), self.times, limits, timing_error)

    def moved(self, odometer: Odometer, time: int, pose: Pose) -> Odometer:
        return self._bound.moved(odometer, time, pose)

    def between(self, start: Odometer, end: Odometer) -> Motion:
        """By (M5) and (M6), for exact stamps."""
        return self._bound.between(start, end, False)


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
