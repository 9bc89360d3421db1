"""What a `sensor_msgs/Range` says of a distance, by REP 117."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

from ..errors import Refusal
from ..models.base import LARGEST
from .base import ReadingError, StatedError, usable

FLOAT32_PRECISION = 2.0**-23
EXACT = ReadingError(0.0, 0.0)


@dataclass(frozen=True)
class Ranger:
    error: ReadingError | None
    sigmas: float | None = None
    infinities: bool = False
    min_range: float | None = None  # These two stand in for a driver that leaves its limits at 0.
    max_range: float | None = None

    def distance(self, message: Any) -> tuple[float, float]:
        reading = float(message.range)
        least = _limit(message.min_range) if self.min_range is None else self.min_range
        most = _limit(message.max_range) if self.max_range is None else self.max_range
        if math.isnan(reading):
            raise Refusal("not_finite", "range is nan")
        # Simulators report the limit itself where a driver reports infinity.
        at_least, at_most = _is_at(reading, least), _is_at(reading, most)
        if math.isfinite(reading) and at_least and at_most:
            raise Refusal("out_of_range", "a binary ranger must report -inf or +inf")
        too_close, no_return = reading == -math.inf or at_least, reading == math.inf or at_most
        if not (too_close or no_return):
            if reading < least or 0 < most < reading:
                raise Refusal(
                    "out_of_range", f"range {reading:g} is outside the limits {least:g} to {most:g}"
                )
            return self._bounds(usable(reading, "range"), message)
        if not self.infinities:
            raise Refusal("out_of_range", f"range is {reading:g}; set `infinities` to use it as a bound")
        if (least if too_close else most) <= 0:
            raise Refusal("unknown_limit", f"range is {reading:g}, but no min_range or max_range is known")
        if too_close:
            return -math.inf, self._bounds(least, message)[1]
        return self._bounds(most, message)[0], math.inf

    def _bounds(self, reading: float, message: Any) -> tuple[float, float]:
        lower, upper = (self.error or EXACT).bounds(reading, FLOAT32_PRECISION)
        if self.error and self.sigmas is None:
            return lower, upper
        variance = getattr(message, "variance", 0.0)
        stated = StatedError(0.0 if self.error else None, self.sigmas).bound(variance)
        if not stated:
            return lower, upper
        return min(lower, reading - stated), max(upper, reading + stated)


def _is_at(reading: float, limit: float) -> bool:
    return limit > 0 and math.isclose(reading, limit, rel_tol=2e-7)


def _limit(value: float) -> float:
    """A limit that is infinite, or not a number, is no limit. Drivers also write that as 0."""
    return float(value) if abs(value) <= LARGEST else 0.0


def along_floor(distance: float, height: float) -> float:
    """The level part of a distance to something that is `height` above."""
    return math.sqrt(max(max(distance, 0.0) ** 2 - height**2, 0.0))
