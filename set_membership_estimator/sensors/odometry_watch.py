"""Holds each step of the odometry's pose against its twist, the steps before it and the robot's limits."""

from __future__ import annotations

import bisect
import math
from collections import deque
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..errors import Refusal
from ..models.base import FROZEN_AFTER, SECOND
from ..models.planar.geometry import Pose, wrapped
from ..models.planar.model import PlanarModel
from ..models.planar.odometry import OdometrySample

REMEMBERED = 200  # Samples, among which a late one finds its predecessor.
LEAST_JUMP = 0.1  # Metres or radians.
LONGEST_SMOOTHING = 0.5  # Seconds for which a driver's averaged twist may still be falling after a stop.


@dataclass(slots=True)
class _Course:
    """What position, or yaw, did up to one sample. Both are complex numbers, so that one rule serves."""

    twist: complex
    speed: complex = 0j  # Of the pose, over the step to this sample.
    usual_speed: float | None = None  # The same, of the last step that was no jump.
    has_twist: bool = False  # Whether the twist has ever moved.
    stalled: complex = 0j  # How far the twist has gone since the pose last changed,
    still_for: float = math.inf  # and in how many seconds.


class _Rule(NamedTuple):
    """For position, or for yaw."""

    unit: str
    acceleration: float  # More than a wheeled robot has.
    sudden_speed: float  # What a simulated robot may start with, if no twist announces it.
    twist_bias: float  # A speed that a robot at rest may report.
    least_stall: float
    limit: float

    def judged(
        self, before: _Course, step: complex, twist: complex, seconds: float, period: float
    ) -> tuple[_Course, Refusal | None]:
        size, now, then = abs(step), abs(twist), abs(before.twist)
        has_twist = before.has_twist or now > self.twist_bias < then
        if not size:
            return self._stalled(before, twist, seconds, has_twist)
        # Some drivers work the twist out from the step, so that it jumps too.
        expected = max(min(now, self.reachable(then, period)), then, before.usual_speed or 0.0) * period
        slack = (
            LEAST_JUMP + (self.acceleration * period / 2 + (0 if has_twist else self.sudden_speed)) * period
        )
        is_sudden = size > 2 * expected + slack and abs(step - before.speed * seconds) > size / 2
        catches_up = size > 1.5 * expected and abs(before.stalled) > self.least_stall
        is_comparable = has_twist or before.usual_speed is not None
        if (is_sudden and is_comparable) or catches_up or size > 2 * self.limit * period + LEAST_JUMP:
            return _Course(
                twist if now <= self.reachable(then, period) else before.twist,
                step / seconds,
                before.usual_speed,
                has_twist,
                0j,
                0.0,
            ), self._jump(size, seconds)
        return _Course(twist, step / seconds, size / period, has_twist, 0j, 0.0), None

    def reachable(self, speed: float, period: float) -> float:
        return speed + self.acceleration * period + self.sudden_speed / 2

    def _stalled(
        self, before: _Course, twist: complex, seconds: float, has_twist: bool
    ) -> tuple[_Course, Refusal | None]:
        now, then = abs(twist), abs(before.twist)
        stalled, still_for = before.stalled, before.still_for + seconds
        # Once the pose has been caught standing still, it is not believed again until it changes.
        if abs(stalled) <= self.least_stall and not (now < then and still_for <= LONGEST_SMOOTHING):
            stalled += (twist if now < then else before.twist) * seconds
            stalled *= max(1 - self.twist_bias * seconds / (abs(stalled) + 1e-12), 0.0)
        is_frozen = abs(stalled) > self.least_stall and max(now, then) > self.twist_bias
        return _Course(twist, 0j, 0.0, has_twist, stalled, still_for), self._frozen() if is_frozen else None

    def _frozen(self) -> Refusal:
        return Refusal(
            "frozen",
            "the pose stands still while the twist moves; "
            "if the driver fills only the twist, set `odometry.use: twist`",
        )

    def _jump(self, size: float, seconds: float) -> Refusal:
        remedy = "`odometry.use: twist` avoids the pose"
        if self.limit == math.inf:
            remedy += ", and model.max_speed and max_turn_rate bound the motion meanwhile"
        return Refusal("jump", f"the pose jumps by {size:.3g} {self.unit} in {seconds:.3g} s; {remedy}")


class OdometryWatch:
    def __init__(self, model: PlanarModel) -> None:
        envelope, self._timeout = model.envelope, model.timeout or 0
        speed, turn_rate = model.limits or (math.inf, math.inf)
        # A stall that the odometry's own bound covers does no harm.
        position, yaw = (
            float(np.interp(self._timeout / SECOND, envelope.times, base)) if len(base) > 1 else base[0]
            for base in (envelope.position.base, envelope.yaw.base)
        )
        self._position = _Rule("m", 10.0, 3.0, 0.005, max(position, 0.02), speed)
        self._yaw = _Rule("rad", 20.0, 4.0, 0.01, max(yaw, 0.05), turn_rate)
        self._last_twist: tuple[int, Pose] | None = None
        self._unannounced: deque[Pose] | None = deque(maxlen=REMEMBERED)  # Until the twist first moves.
        self._times: list[int] = []
        self._seen: list[tuple[Pose, float, _Course, _Course]] = []  # With the seconds since the one before.

    def checked(self, time: int, sample: OdometrySample) -> list[OdometrySample | Refusal]:
        """The sample, after the fault of the step that leads to it, if that has one."""
        times, pose = self._times, sample.pose
        index = bisect.bisect_left(times, time)
        if pose is None:
            return self._checked_twist(time, sample)
        if index < len(times) and times[index] == time:
            return [sample]
        (ahead, left, turn_rate), fault = sample.velocity, None
        if index and time - times[index - 1] <= self._timeout:
            earlier, interval, position, yaw = self._seen[index - 1]
            seconds, (x, y, turn) = (time - times[index - 1]) / SECOND, earlier.to(pose)
            period = max(seconds, interval)  # Stamps that come in bursts make a usual step look fast.
            position, fault = self._position.judged(
                position, complex(x, y), complex(ahead, left), seconds, period
            )
            yaw, yaw_fault = self._yaw.judged(yaw, wrapped(turn), turn_rate, seconds, period)
            fault = fault or yaw_fault
        else:
            seconds, position, yaw = 0.0, _Course(complex(ahead, left)), _Course(turn_rate)
        times.insert(index, time)
        self._seen.insert(index, (pose, seconds, position, yaw))
        if len(times) > 2 * REMEMBERED:
            del times[:REMEMBERED], self._seen[:REMEMBERED]
        return [fault, replace(sample, broken=True)] if fault else [sample]

    def _checked_twist(self, time: int, sample: OdometrySample) -> list[OdometrySample | Refusal]:
        last, self._last_twist = self._last_twist, (time, sample.velocity)
        if self._is_twist_empty(sample):
            problem = "the twist stays zero while the pose moves; set `odometry.use: pose`"
            return [Refusal("frozen", problem), replace(sample, refused=True)]
        if last is None or not 0 < time - last[0] <= self._timeout:
            return [sample]
        seconds, (x, y, turn), before = (time - last[0]) / SECOND, sample.velocity, last[1]
        speeds = (
            (self._position, math.hypot(x, y), math.hypot(*before[:2])),
            (self._yaw, abs(turn), abs(before.yaw)),
        )
        for rule, now, then in speeds:
            if now > 2 * rule.reachable(then, seconds):
                problem = f"the twist jumps to {now:.3g} {rule.unit}/s; look for a glitch in the driver"
                return [Refusal("jump", problem), replace(sample, velocity=Pose(), refused=True)]
        return [sample]

    def _is_twist_empty(self, sample: OdometrySample) -> bool:
        """A pose that only jumps proves nothing, as that is a reason to read the twist."""
        poses = self._unannounced = None if any(sample.velocity) else self._unannounced
        if poses is None or sample.reported is None:
            return False
        if poses and poses[-1] == sample.reported:
            poses.clear()
        poses.append(sample.reported)
        x, y, turn = poses[0].to(poses[-1])
        return len(poses) > FROZEN_AFTER and max(math.hypot(x, y), abs(wrapped(turn))) > LEAST_JUMP / 2
