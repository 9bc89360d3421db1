"""The planar model's odometry: its messages, as motion of the base."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import Refusal
from ..models.planar.geometry import Pose
from ..models.planar.odometry import OdometrySample
from .base import usable
from .frames import Mount, sensor_frame
from .motion import TWISTS, bare_twist
from .placement import Placement, heading


def planar_pose(pose: Any, mount: Placement | None = None) -> Pose:
    """The base's pose, from that of a frame which is mounted on it."""
    x, y = usable(pose.position.x, "position.x"), usable(pose.position.y, "position.y")
    if mount is None:
        return Pose(x, y, heading(pose.orientation))
    sensor, (ahead, left, _) = Pose(x, y, heading(pose.orientation, mount.forward)), mount.lever
    return sensor.then(Pose(-ahead, -left)) if ahead or left else sensor


def planar_velocity(twist: Any, mount: Placement) -> Pose:
    """The base's velocity, from the twist of a frame which is mounted on it."""
    linear, angular = twist.linear, twist.angular
    x, y, turn = linear.x, linear.y, angular.z
    if mount.is_turned:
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
        self.mount.rig.name_frames(message.header.frame_id, message.child_frame_id)
        mount = self.mount.of(message.child_frame_id)
        try:
            velocity = planar_velocity(message.twist.twist, mount)
        except Refusal:
            if self.use_twist:
                raise
            velocity = Pose()
        try:
            pose = planar_pose(message.pose.pose, mount)
        except Refusal as refusal:
            if not self.use_twist:
                remedy = "; if the driver fills only the twist, set `odometry.use: twist`"
                raise Refusal(refusal.cause, f"{refusal}{remedy}") from None
            pose = Pose()  # A driver that leaves its pose empty has the base at the origin of odom.
        if self.use_twist:
            return [OdometrySample(velocity=velocity, reported=pose)]
        return [OdometrySample(pose, velocity)]
