"""What a sensor on the body says of its own place. `lever` is its offset from the base, in the body."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...base import Array
from ..measurements import Rows

if TYPE_CHECKING:
    from typing_extensions import Self


@dataclass(frozen=True)
class Typical:
    """The usual error of a reading, for the point alone."""

    bias: float | None = None  # Reading minus truth. None takes the middle of the bound.
    deviation: float | None = None


@dataclass(slots=True)
class Located:
    """Rows that hold at the sensor's place. The first `len(values)` of them are its readings."""

    rows: Rows
    values: Array
    lever: Array
    typical: Typical = Typical()
    subject = ""

    @property
    def reading(self) -> object:
        return self.rows.reading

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
