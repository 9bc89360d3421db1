"""The body's attitude and velocity: they place its sensors, and become the B and R of its positions."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...base import Array
from ..control import FOREVER


@dataclass(frozen=True, eq=False)
class Attitude:
    """The true one is `rotation`, tilted by up to `tilt_error` and turned about z by up to `yaw_error`."""

    rotation: Array | None  # None ends the one before.
    tilt_error: float = 0.0
    yaw_error: float = 0.0
    timeout: int = 0

    @property
    def chord(self) -> float:
        """How far the error can move a point of the unit sphere."""
        return 2 * math.sin(min(self.tilt_error + self.yaw_error, math.pi) / 2)


@dataclass(frozen=True, eq=False)
class Velocity:
    """Of the point `lever` of the body, in the body's frame.

    Over any t seconds, its error adds up to at most `position_error` + `error` t.
    """

    vector: Array | None  # None ends the one before.
    error: float = 0.0
    position_error: float = 0.0
    lever: Array = field(default_factory=lambda: np.zeros(3))
    timeout: int = 0


class Drift(NamedTuple):
    """Each second the position moves by `velocity` + `generators` w, with |w| <= 1."""

    velocity: Array
    generators: Array
    lever: Array  # Of the velocity's sensor, in the map.
    blur: float  # How far the position that moves so can be from the true one, along each axis.


@lru_cache(maxsize=1)  # Each fault hypothesis asks for the same.
def drift(velocity: Velocity, attitude: Attitude) -> Drift:
    """By (M9) and (M10)."""
    assert velocity.vector is not None and attitude.rotation is not None
    x, y, z = (attitude.rotation @ velocity.vector).tolist()
    level, tilt, yaw = math.hypot(x, y), min(attitude.tilt_error, math.pi), min(attitude.yaw_error, math.pi)
    speed = math.hypot(level, z)
    error = velocity.error + speed * (1 - math.cos(tilt) + 1e-14)
    lean, across = math.sin(min(tilt, math.pi / 2)), math.sin(min(yaw, math.pi / 2))
    behind, sideways = (1 - math.cos(yaw)) / 2, error + lean * abs(z)
    generators = [
        [behind * x, -across * y, sideways, 0.0, 0.0],
        [behind * y, across * x, 0.0, sideways, 0.0],
        [0.0, 0.0, 0.0, 0.0, error + lean * level],
    ]
    blur = velocity.position_error / 2 + math.hypot(*velocity.lever.tolist()) * attitude.chord
    middle = np.array([(1 - behind) * x, (1 - behind) * y, z])
    return Drift(middle, np.array(generators), attitude.rotation @ velocity.lever, blur)


class Kinematics(NamedTuple):
    """The latest of each, and until when it holds."""

    attitude: Attitude = Attitude(None)
    attitude_until: int = -FOREVER
    velocity: Velocity = Velocity(None)
    velocity_until: int = -FOREVER

    @property
    def tracked_until(self) -> int:
        return min(self.attitude_until, self.velocity_until)

    def updated(self, time: int, sample: Attitude | Velocity) -> Kinematics:
        if isinstance(sample, Attitude):
            return Kinematics(sample, time + sample.timeout, self.velocity, self.velocity_until)
        return Kinematics(self.attitude, self.attitude_until, sample, time + sample.timeout)

    def rotation_at(self, time: int) -> Array | None:
        return self.attitude.rotation if time <= self.attitude_until else None

    def placed(self, lever: Array, time: int) -> tuple[Array, float]:
        """A point of the body lies within so many metres of the base plus this offset."""
        length, rotation = math.hypot(*lever.tolist()), self.rotation_at(time)
        if rotation is None or not length or self.attitude.chord >= 1:
            return np.zeros(3), length
        return rotation @ lever, length * (self.attitude.chord + 1e-14)
