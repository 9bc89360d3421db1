"""Rigid transforms in three dimensions, and what they amount to in the plane."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ..errors import Refusal
from ..models.base import Array
from ..models.planar.geometry import Pose
from .base import usable

Vector = tuple[float, float, float]


def vector_of(message: Any, name: str) -> Vector:
    return usable(message.x, f"{name}.x"), usable(message.y, f"{name}.y"), usable(message.z, f"{name}.z")


def _unit_quaternion(quaternion: Any) -> tuple[float, float, float, float]:
    x, y, z, w = quaternion.x, quaternion.y, quaternion.z, quaternion.w
    length = math.hypot(x, y, z, w)
    if not 0.9 < length * length < 1.1:
        usable(length, "the orientation's length")
        raise Refusal("bad_quaternion", f"the orientation has length {length:.3g}, not 1")
    return x / length, y / length, z / length, w / length


def turned(quaternion: Any, vector: Vector) -> Vector:
    """A vector of the frame whose orientation the quaternion is, as seen from outside."""
    (x, y, z, w), (a, b, c) = _unit_quaternion(quaternion), vector
    return (
        (w * w + x * x - y * y - z * z) * a + 2 * (x * y - w * z) * b + 2 * (x * z + w * y) * c,
        2 * (x * y + w * z) * a + (w * w - x * x + y * y - z * z) * b + 2 * (y * z - w * x) * c,
        2 * (x * z - w * y) * a + 2 * (y * z + w * x) * b + (w * w - x * x - y * y + z * z) * c,
    )


def heading(quaternion: Any, forward: Vector = (1.0, 0.0, 0.0)) -> float:
    """The yaw of a direction, given in the frame whose orientation the quaternion is."""
    east, north, _ = turned(quaternion, forward)
    return math.atan2(north, east)


def rotation_of(quaternion: Any) -> Array:
    axes = (1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)
    return np.array([turned(quaternion, axis) for axis in axes]).T


def rotation_from_angles(roll: float, pitch: float, yaw: float) -> Array:
    matrix = np.eye(3)
    for angle, plane in ((roll, [1, 2]), (pitch, [2, 0]), (yaw, [0, 1])):
        turn = np.eye(3)
        turn[np.ix_(plane, plane)] = [[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]]
        matrix = turn @ matrix
    return matrix


@dataclass(frozen=True, eq=False)
class Placement:
    """A frame within another, usually a sensor's within the base: p = rotation p' + offset."""

    offset: Array = field(default_factory=lambda: np.zeros(3))
    rotation: Array = field(default_factory=lambda: np.eye(3))

    def then(self, inner: Placement) -> Placement:
        return Placement(self.offset + self.rotation @ inner.offset, self.rotation @ inner.rotation)

    def inverse(self) -> Placement:
        return Placement(-self.rotation.T @ self.offset, self.rotation.T)

    @cached_property
    def forward(self) -> Vector:
        """The base's x axis, in the sensor's frame."""
        x, y, z = self.rotation[0].tolist()
        return x, y, z

    @cached_property
    def lever(self) -> Pose:
        """The sensor's position on the floor plan."""
        return Pose(*self.offset[:2].tolist())

    @cached_property
    def is_turned(self) -> bool:
        return not np.array_equal(self.rotation, np.eye(3))

    @cached_property
    def is_optical(self) -> bool:
        """Whether y points down and z along the floor, as in a camera's frame (REP 103)."""
        return bool(self.rotation[2, 1] < -0.7)

    @cached_property
    def is_upside_down(self) -> bool:
        return bool(self.rotation[2, 2] < -0.7)

    @cached_property
    def planar(self) -> Pose:
        """With the yaw of the axis that the sensor looks along."""
        axis = self.rotation[:, 2 if self.is_optical else 0]
        return self.lever._replace(yaw=math.atan2(axis[1], axis[0]))

    def __str__(self) -> str:
        (x, y, z), turn = self.offset + 0.0, self.rotation
        roll, yaw = math.atan2(turn[2, 1], turn[2, 2]), math.atan2(turn[1, 0], turn[0, 0])
        angles = np.round([roll, math.asin(min(max(-turn[2, 0], -1.0), 1.0)), yaw], 3) + 0.0
        return (
            f"({x:.3f}, {y:.3f}, {z:.3f}) m with roll, pitch and yaw ({', '.join(f'{a:g}' for a in angles)})"
        )
