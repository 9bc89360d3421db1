"""What a sensor on the body says of its own place. `lever` is its offset from the base, in the body."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...base import Array
from ..measurements import Rows
from .kinematics import Kinematics

if TYPE_CHECKING:
    from typing_extensions import Self

SIGMAS_PER_BOUND = 3.0


@dataclass(frozen=True)
class Typical:
    """The usual error of a reading, for the point alone."""

    bias: float | None = None  # Reading minus truth. None takes the middle of the bound.
    deviation: float | None = None

    def expected(self, reading: float, lower: float, upper: float) -> tuple[float, float]:
        """The likeliest true value, and its deviation."""
        value = (lower + upper) / 2 if self.bias is None else reading - self.bias
        return value, self.deviation or (upper - lower) / 2 / SIGMAS_PER_BOUND


@dataclass(slots=True)
class Located:
    """Rows that hold at the sensor's place. The first `len(values)` of them are its readings."""

    rows: Rows
    values: Array
    lever: Array
    typical: Typical = Typical()
    subject = ""

    @property
    def readings(self) -> Sequence[object]:
        return self.rows.readings

    @property
    def widths(self) -> Array:
        return self.rows.widths

    def widened(self, margin: Array | float) -> Located:
        return replace(self, rows=self.rows.widened(margin))

    def doubled(self) -> Located:
        return replace(self, rows=self.rows.doubled())


@dataclass(slots=True)
class Distance:
    """A length between `near` and `far`, which was read as `reading`."""

    near: float
    far: float
    reading: float | None  # None for a one-sided bound.
    lever: Array
    typical: Typical
    timing_error: float
    subject = ""

    @property
    def readings(self) -> Sequence[object]:
        return () if self.reading is None else (self.reading,)

    @property
    def widths(self) -> Array:
        return np.array([self.far - self.near])

    def widened(self, margin: Array | float) -> Self:
        growth = float(np.max(margin))
        return replace(self, near=self.near - growth, far=self.far + growth)

    def doubled(self) -> Self:
        return self if self.reading is None else self.widened(self.widths / 2)


@dataclass(slots=True)
class Shell(Distance):
    """From the sensor to a beacon."""

    beacon: Array


@dataclass(slots=True)
class Sounding(Distance):
    """From the sensor to a level floor, somewhere within `half_angle` of `axis`, which is in the body."""

    floor: float
    axis: Array
    half_angle: float


Spatial = Rows | Located | Shell | Sounding


def sounded(sounding: Sounding, up: Array, kinematics: Kinematics, time: int) -> Located:
    """The sensor's height, by (M13). Without an attitude, the floor is only known to be no further."""
    rotation, least, most, slant = kinematics.rotation_at(time), 0.0, 1.0, 1.0
    if rotation is not None:
        slant = min(max(-float(rotation[2] @ sounding.axis), -1.0), 1.0)
        angle, doubt = math.acos(slant), kinematics.attitude.tilt_error + sounding.half_angle
        least, most = (math.cos(min(max(angle + sign * doubt, 0.0), math.pi / 2)) for sign in (1, -1))
    most = most if slant > 0 else math.inf  # What it saw was not the floor.
    lower, upper = (
        sounding.floor + max(sounding.near, 0.0) * least,
        sounding.floor + max(sounding.far, 1e-9) * most,
    )
    rows = Rows(up, np.array([lower]), np.array([upper]), sounding.timing_error)
    values = (
        [] if sounding.reading is None or rotation is None else [sounding.floor + sounding.reading * slant]
    )
    return Located(rows.widened(1e-14 * abs(lower)), np.array(values), sounding.lever, sounding.typical)
