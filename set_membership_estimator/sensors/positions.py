"""The parts of the several messages that state a position."""

from __future__ import annotations

from typing import Any, NamedTuple

from .base import largest_variance
from .frames import check_frame

POSES = (
    "geometry_msgs/msg/PoseStamped",
    "geometry_msgs/msg/PoseWithCovarianceStamped",
    "nav_msgs/msg/Odometry",
)
POSITIONS = (*POSES, "geometry_msgs/msg/PointStamped")


class StatedPose(NamedTuple):
    """A variance of 0 is unknown."""

    position: Any
    orientation: Any = None
    child_frame: str = ""
    horizontal_variance: float = 0.0
    vertical_variance: float = 0.0
    yaw_variance: float = 0.0


def stated_pose(message: Any, frame: str) -> StatedPose:
    check_frame(message, frame)
    if hasattr(message, "point"):
        return StatedPose(message.point)
    if not hasattr(message.pose, "covariance"):
        return StatedPose(message.pose.position, message.pose.orientation)
    pose, covariance = message.pose.pose, message.pose.covariance
    horizontal = largest_variance(covariance[0], covariance[1], covariance[7])
    child = getattr(message, "child_frame_id", "")
    return StatedPose(pose.position, pose.orientation, child, horizontal, covariance[14], covariance[35])


def fix_variances(fix: Any) -> tuple[float, float]:
    """The horizontal and the vertical one of a `NavSatFix`."""
    covariance = fix.position_covariance
    if fix.position_covariance_type == 0:
        return 0.0, 0.0
    return largest_variance(covariance[0], covariance[1], covariance[4]), covariance[8]
