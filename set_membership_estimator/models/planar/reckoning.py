"""Dead reckoning: the odometer driven through the samples, and whether it can be believed."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from ..base import SECOND, Doubt
from .geometry import Pose
from .odometer import MotionBound, Odometer
from .odometry import Envelope, Limits, OdometrySample, step_towards

GAP = "the odometry had a gap or a jump, and no limits are configured to bound it"
ABSURD_SPEED = 1e3  # m/s. It tells garbage where no limits are configured.
JUMP_MARGIN = 2.0  # Odometry this many times beyond the limits has jumped.


class ReckoningRules(NamedTuple):
    envelope: Envelope
    limits: Limits | None
    timeout: int
    timing_error: float
    span: float  # The most nanoseconds between two stamps that the envelope is sure to cover.
    bound: MotionBound

    @classmethod
    def of(
        cls, envelope: Envelope, limits: Limits | None, timeout: int | None, timing_error: float
    ) -> ReckoningRules:
        span = (envelope.span - 2 * timing_error) * SECOND
        return cls(envelope, limits, timeout or 0, timing_error, span, envelope.bound(limits, timing_error))

    def allow(self, step: Pose, seconds: float) -> bool:
        distance, turn = math.hypot(step.x, step.y), abs(step.yaw)
        if self.limits is None:
            return distance <= ABSURD_SPEED * (1 + seconds) and turn <= math.pi
        speed, turn_rate = self.limits
        allowed = JUMP_MARGIN * seconds + 2 * self.timing_error
        return (
            distance <= speed * allowed + self.envelope.position.base[0]
            and turn <= turn_rate * allowed + self.envelope.yaw.base[0]
            and max(turn, turn_rate * seconds) < math.pi  # Or a whole turn could hide.
        )


@dataclass(slots=True, eq=False)
class LastSample:
    sample: OdometrySample
    odometer: Odometer  # Its reading at the sample,
    previous: Odometer | None  # and at the one before.


@dataclass(slots=True, eq=False)
class Reckoning:
    """Immutable. Beliefs that are driven side by side share one, and so work out each step only once."""

    rules: ReckoningRules
    odometer: Odometer
    last: LastSample | None = None
    blind: bool = False  # Whether the limits, not the odometry, bound the motion since the anchors.
    doubt: Doubt | None = None

    @lru_cache(maxsize=8)  # noqa: B019
    def advanced(self, time: int, upcoming: tuple[int, OdometrySample] | None) -> Reckoning:
        rules, last, pose, trusted = self.rules, self.last, self.odometer.pose, False
        if last and upcoming and _are_linked(last.sample, upcoming[1]):
            elapsed, interval = time - last.odometer.time, upcoming[0] - last.odometer.time
            step = step_towards(last.sample, upcoming[1], interval, interval)
            if rules.allow(step, interval / SECOND):
                trusted = interval <= rules.timeout
                # With no limits to fall back on, a pose from beyond a gap is still the best guess.
                if trusted or (rules.limits is None and last.sample.pose is not None):
                    if elapsed != interval:
                        step = step_towards(last.sample, upcoming[1], elapsed, interval)
                    # Only the rest of the step: the odometer may have skipped what came before.
                    if done := self.odometer.time - last.odometer.time:
                        step = step_towards(last.sample, upcoming[1], done, interval).to(step)
                    pose = pose.then(step)
        blind = not trusted and rules.limits is not None
        doubt = self.doubt if trusted or blind else Doubt(time, GAP)
        return Reckoning(rules, rules.bound.moved(self.odometer, time, pose), last, blind, doubt)

    @lru_cache(maxsize=8)  # noqa: B019
    def driven(self, time: int, sample: OdometrySample) -> Reckoning:
        odometer, last = self.odometer, self.last
        at_sample = odometer if time == odometer.time else odometer.at(time)
        doubt = self.doubt if last else None  # The initial set holds at the first sample.
        newest = LastSample(sample, at_sample, last.odometer if last else None)
        return Reckoning(self.rules, odometer, newest, self.blind, doubt)

    def skipped_to(self, time: int) -> Reckoning:
        return self if time == self.odometer.time else replace(self, odometer=self.odometer.at(time))

    def odometry_pose(self) -> Pose | None:
        """The robot's present pose in the odometry's own frame, if the odometry gives one."""
        if self.last is None:
            return None
        pose, then = self.last.sample.reported or self.last.sample.pose, self.last.odometer
        return pose if pose is None or then is self.odometer else pose.then(then.pose.to(self.odometer.pose))

    def odometry_age(self) -> int:
        return self.odometer.time - self.last.odometer.time if self.last and self.blind else 0

    def velocity(self) -> tuple[float, float, float]:
        if self.last is None or self.blind:
            return Pose()
        start, end = self.last.previous, self.last.odometer
        if start is None or self.last.sample.pose is None or end.time <= start.time:
            return self.last.sample.velocity
        (x, y, yaw), seconds = start.pose.to(end.pose), (end.time - start.time) / SECOND
        return Pose(x / seconds, y / seconds, yaw / seconds)


def _are_linked(sample: OdometrySample, following: OdometrySample) -> bool:
    return not (sample.refused or following.broken) and (sample.pose is None) == (following.pose is None)
