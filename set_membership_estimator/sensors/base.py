"""What every sensor offers, and the checks that they share."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Protocol, TypeVar

import numpy as np

from ..errors import Refusal
from ..models.base import LARGEST, Array

Content = TypeVar("Content", covariant=True)


class Sensor(Protocol[Content]):
    @property
    def message_types(self) -> tuple[str, ...]:
        """The types that it reads. Empty means any."""

    def read(self, message: Any) -> Sequence[Content | Refusal]:
        """The message's independent pieces of evidence. Raises `Refusal` if it cannot be used."""


def usable(value: Any, name: str) -> float:
    number = float(value)
    if abs(number) <= LARGEST:
        return number
    if not math.isfinite(number):
        raise Refusal("not_finite", f"{name} is {number}")
    raise Refusal("too_large", f"{name} is {number:g}, beyond the limit of {LARGEST:g}")


def usable_array(values: Any, name: str) -> Array:
    array = np.array(values, dtype=float)
    if not np.vdot(array, array) < LARGEST * LARGEST:  # Much quicker than finding the largest.
        usable(np.abs(array).max(), f"the largest entry of {name}")
    return array


@dataclass(frozen=True)
class ReadingError:
    """Reading minus truth lies in [below, above], widened by a share of the value."""

    below: float
    above: float
    relative: float = 0.0

    def bounds(self, reading: float, precision: float = 4e-16) -> tuple[float, float]:
        """Where the truth lies, whether the share is taken of the reading or of the truth."""
        lower, upper = reading - self.above, reading - self.below
        share, rounding = self.relative, precision * abs(reading)
        if not (share or self.below or self.above or precision > 1e-15):
            return reading, reading
        return (
            min(lower - share * abs(reading), lower / (1 + share), lower / (1 - share)) - rounding,
            max(upper + share * abs(reading), upper / (1 + share), upper / (1 - share)) + rounding,
        )


@dataclass(frozen=True)
class StatedError:
    """The larger of a configured bound and a multiple of the message's standard deviation."""

    least: float | None = None
    sigmas: float | None = None

    def bound(self, variance: float) -> float:
        if self.sigmas is not None and variance > 0:
            usable(math.sqrt(variance), "the standard deviation")
            return max(self.sigmas * math.sqrt(variance), self.least or 0.0)
        if self.least is None:
            raise Refusal(
                "unknown_covariance", "the message states no covariance, and no error is configured"
            )
        return self.least


def largest_variance(xx: float, xy: float, yy: float) -> float:
    """Along any direction in the plane; 0, for unknown, unless both axes state one."""
    if not (xx > 0 and yy > 0):
        return 0.0
    total = float(xx) + float(yy)  # No direction has more, whatever the correlation.
    return total / 2 + math.hypot((xx - yy) / 2, xy) if total < math.inf and abs(xy) < total else total
