"""The sensors of a linear model: each message becomes rows of bounds."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import Refusal
from ..models.base import LARGEST, Array
from ..models.linear.measurements import Rows
from .base import ReadingError, usable_array
from .fields import FieldPath
from .ranging import Ranger

MOST_ROWS = 1000


@dataclass(frozen=True)
class BoundsSensor:
    state_count: int
    directions: Array | None
    error: ReadingError | None = None
    timing_error: float = 0.0
    message_types = ("set_membership_estimator_msgs/msg/Bounds",)

    def read(self, message: Any) -> list[Rows]:
        count = len(message.lower)
        if count > MOST_ROWS:
            raise Refusal("too_large", f"{count} rows, beyond the limit of {MOST_ROWS}")
        if not count or len(message.upper) != count:
            raise Refusal("wrong_size", f"lower has {count} entries and upper {len(message.upper)}")
        lower, upper = np.array(message.lower, dtype=float), np.array(message.upper, dtype=float)
        for low, high in zip(lower.tolist(), upper.tolist(), strict=True):
            if not (low <= LARGEST and high >= -LARGEST):
                raise Refusal("not_finite", f"no usable number lies between {low:g} and {high:g}")
            if low > high:
                raise Refusal("reversed_bounds", f"lower {low:g} is above upper {high:g}")
        if self.error:
            lower, upper = lower - self.error.above, upper - self.error.below
        return [Rows(self._directions(message, count), lower, upper, self.timing_error)]

    def _directions(self, message: Any, count: int) -> Array:
        if len(message.directions):
            if len(message.directions) != count * self.state_count:
                expected = f"{count} rows of {self.state_count}"
                raise Refusal(
                    "wrong_size", f"directions has {len(message.directions)} entries, not {expected}"
                )
            return usable_array(message.directions, "directions").reshape(count, self.state_count)
        if self.directions is None:
            raise Refusal("wrong_size", "directions is empty, and the sensor has none configured")
        if len(self.directions) != count:
            raise Refusal("wrong_size", f"{count} bounds for {len(self.directions)} configured directions")
        return self.directions


@dataclass(frozen=True)
class RangeSensor:
    directions: Array
    ranger: Ranger
    timing_error: float = 0.0
    message_types = ("sensor_msgs/msg/Range",)

    def read(self, message: Any) -> list[Rows]:
        lower, upper = self.ranger.distance(message)
        reading = [float(message.range)] if math.isfinite(upper - lower) else []
        return [Rows(self.directions, np.array([lower]), np.array([upper]), self.timing_error, reading)]


@dataclass(frozen=True)
class FieldSensor:
    """Reads scale * field + offset for each of its directions."""

    directions: Array
    fields: tuple[FieldPath, ...]
    error: ReadingError
    scale: float = 1.0
    offset: float = 0.0
    timing_error: float = 0.0
    message_types = ()

    def read(self, message: Any) -> list[Rows]:
        reading = [self.scale * field.read(message) + self.offset for field in self.fields]
        lower, upper = np.array([self._bounds(value) for value in reading]).T
        return [Rows(self.directions, lower, upper, self.timing_error, reading)]

    def _bounds(self, value: float) -> tuple[float, float]:
        lower, upper = self.error.bounds(value)
        rounding = 4e-16 * abs(self.offset)
        return lower - rounding, upper + rounding
