"""The planar model's odometry: its messages, as motion of the base, and the faults that they show."""

from __future__ import annotations

import bisect
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..errors import Refusal
from ..models.base import SECOND
from ..models.planar.geometry import Pose, wrapped
from ..models.planar.odometry import Limits, OdometrySample
from .base import usable
from .frames import Mount, frame_name, sensor_frame
from .motion import TWISTS, bare_twist
from .placement import Placement, heading

REMEMBERED = 200  # Samples, among which a late one finds its predecessor.
# Each pair is for position and for yaw, in metres and radians.
LEAST_JUMP = 0.1, 0.1
ACCELERATION = 10.0, 20.0  # More than a wheeled robot has.
SUDDEN_SPEED = 3.0, 4.0  # What a simulated robot may start with, if no twist announces it.
TWIST_NOISE = 0.02, 0.05  # A speed that a robot at rest may report.
LEAST_STALL = 0.02, 0.05
UNITS = "m", "rad"


def planar_pose(pose: Any, mount: Placement | None = None) -> Pose:
    """The base's pose, from that of a frame which is mounted on it."""
    x, y = usable(pose.position.x, "position.x"), usable(pose.position.y, "position.y")
    if mount is None:
        return Pose(x, y, heading(pose.orientation))
    return Pose(x, y, heading(pose.orientation, mount.forward)).then(Pose(-mount.lever.x, -mount.lever.y))


def planar_velocity(twist: Any, mount: Placement) -> Pose:
    """The base's velocity, from the twist of a frame which is mounted on it."""
    linear, angular = twist.linear, twist.angular
    x, y, turn = linear.x, linear.y, angular.z
    if mount.rotation[2, 2] < 1 or mount.rotation[0, 0] < 1:
        x, y = (mount.rotation[:2] @ np.array([linear.x, linear.y, linear.z])).tolist()
        turn = mount.rotation[2] @ np.array([angular.x, angular.y, angular.z])
    turn = usable(turn, "angular.z")
    return Pose(
        usable(x, "linear.x") + turn * mount.lever.y, usable(y, "linear.y") - turn * mount.lever.x, turn
    )


@dataclass(frozen=True)
class OdometryReader:
    mount: Mount
    use_twist: bool = False
    message_types = ("nav_msgs/msg/Odometry", *TWISTS)

    def stand_in(self, message: Any, time: int, superseded: bool) -> OdometrySample | None:
        """The next pose makes up for a lost one, but nothing does for a twist."""
        uses_pose = hasattr(message, "pose") and not self.use_twist
        return None if superseded or uses_pose else OdometrySample(refused=True)

    def read(self, message: Any) -> list[OdometrySample]:
        if not hasattr(message, "pose"):
            mount = self.mount.of(sensor_frame(message))
            return [OdometrySample(velocity=planar_velocity(bare_twist(message), mount))]
        self.mount.rig.name_frames(frame_name(message.header.frame_id), frame_name(message.child_frame_id))
        mount = self.mount.of(message.child_frame_id)
        try:
            velocity = planar_velocity(message.twist.twist, mount)
        except Refusal:
            if self.use_twist:
                raise
            velocity = Pose()
        try:
            pose = planar_pose(message.pose.pose, mount)
        except Refusal:
            if not self.use_twist:
                raise
            pose = Pose()  # A driver that leaves its pose empty has the base at the origin of odom.
        if self.use_twist:
            return [OdometrySample(velocity=velocity, reported=pose)]
        return [OdometrySample(pose, velocity)]


class _Channel(NamedTuple):
    """What position, or yaw, did up to one sample. Each is a complex number, so that one rule serves both."""

    twist: complex = 0j
    speed: complex = 0j  # Of the pose, over the step to this sample.
    usual_speed: float | None = None  # The same, of the last step that was no jump.
    has_twist: bool = False  # Whether the twist has ever moved.
    stalled: complex = 0j  # How far the twist has gone since the pose last changed.


class _Seen(NamedTuple):
    time: int
    pose: Pose
    interval: float
    channels: tuple[_Channel, ...]


@dataclass
class OdometryWatch:
    """Holds each step of the pose against the twist, the steps before it and the limits."""

    limits: Limits | None
    timeout: int
    _times: list[int] = field(default_factory=list)
    _seen: list[_Seen] = field(default_factory=list)

    def checked(self, time: int, sample: OdometrySample) -> list[OdometrySample | Refusal]:
        """The sample, after the fault of the step that leads to it, if that has one."""
        index = bisect.bisect_left(self._times, time)
        if sample.pose is None or self._times[index : index + 1] == [time]:
            return [sample]
        twists = complex(sample.velocity.x, sample.velocity.y), complex(sample.velocity.yaw)
        seen, fault = _Seen(time, sample.pose, 0.0, tuple(map(_Channel, twists))), None
        if index and time - self._times[index - 1] <= self.timeout:
            before = self._seen[index - 1]
            seconds, step = (time - before.time) / SECOND, before.pose.to(sample.pose)
            steps = complex(step.x, step.y), complex(wrapped(step.yaw))
            results = [self._judged(i, before, steps[i], twists[i], seconds) for i in (0, 1)]
            seen = _Seen(time, sample.pose, seconds, (results[0][0], results[1][0]))
            fault = results[0][1] or results[1][1]
        self._times.insert(index, time)
        self._seen.insert(index, seen)
        if len(self._times) > 2 * REMEMBERED:
            del self._times[:REMEMBERED], self._seen[:REMEMBERED]
        return [fault, replace(sample, broken=True)] if fault else [sample]

    def _judged(
        self, which: int, seen: _Seen, step: complex, twist: complex, seconds: float
    ) -> tuple[_Channel, Refusal | None]:
        before, unit, size = seen.channels[which], UNITS[which], abs(step)
        slower = min(twist, before.twist, key=abs)
        moves = abs(slower) > TWIST_NOISE[which]
        has_twist = before.has_twist or moves
        if not size:
            stalled = before.stalled + (slower * seconds if moves else 0)
            channel = _Channel(twist, 0j, 0.0, has_twist, stalled)
            if not moves or abs(stalled) <= LEAST_STALL[which]:
                return channel, None
            return channel, Refusal(
                "frozen",
                f"the pose stands still while the twist has moved by {abs(stalled):.2f} {unit}; "
                "if the driver fills only the twist, set `odometry.use: twist`",
            )
        # Stamps that come in bursts make a usual step look fast.
        period = max(seconds, seen.interval)
        speed = max(abs(twist), abs(before.twist), before.usual_speed or 0.0)
        slack = LEAST_JUMP[which] + ACCELERATION[which] * period**2 / 2
        slack += 0.0 if has_twist else SUDDEN_SPEED[which] * period
        is_sudden = size > 2 * speed * period + slack and abs(step - before.speed * seconds) > size / 2
        is_comparable = has_twist or before.usual_speed is not None
        is_too_fast = self.limits is not None and size > 2 * self.limits[which] * period + LEAST_JUMP[which]
        catches_up = abs(before.stalled) > LEAST_STALL[which] and size > 1.5 * speed * period
        if not ((is_sudden and is_comparable) or is_too_fast or catches_up):
            return _Channel(twist, step / seconds, size / period, has_twist), None
        remedy = "`odometry.use: twist` avoids the pose"
        remedy += "" if self.limits else ", and model.max_speed and max_turn_rate bound the motion meanwhile"
        return _Channel(twist, step / seconds, before.usual_speed, has_twist), Refusal(
            "jump", f"the pose jumps by {size:.3g} {unit} in {seconds:.3g} s; {remedy}"
        )
