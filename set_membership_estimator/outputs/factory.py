"""Small helpers over a function that makes a blank message from its type's name."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ..models.base import SECOND

NewMessage = Callable[[str], Any]


def stamp(message: Any, time: int, frame: str = "") -> Any:
    header = message.header
    header.stamp.sec, header.stamp.nanosec = divmod(time, SECOND)
    header.frame_id = frame
    return message


def place(target: Any, coordinates: Iterable[float]) -> Any:
    """Set x, y and z, as far as they are given."""
    for axis, value in zip("xyz", coordinates, strict=False):
        setattr(target, axis, float(value))
    return target


def turn(quaternion: Any, yaw: float) -> None:
    quaternion.z, quaternion.w = math.sin(yaw / 2), math.cos(yaw / 2)


def polygon_points(new: NewMessage, corners: Iterable[Sequence[float]]) -> list[Any]:
    return [place(new("geometry_msgs/msg/Point32"), corner) for corner in corners]
