"""What a measurement says of a linear model's state."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ..base import Array


@dataclass(slots=True)
class Rows:
    """lower <= directions x <= upper, at some time within `timing_error` seconds of the stamp."""

    directions: Array
    lower: Array
    upper: Array
    timing_error: float = 0.0
    readings: Sequence[object] = ()  # What the sensor said for each row, if repeating it may be a fault.
    subject = ""

    @property
    def widths(self) -> Array:
        return self.upper - self.lower

    def widened(self, margin: Array | float) -> Rows:
        return Rows(
            self.directions, self.lower - margin, self.upper + margin, self.timing_error, self.readings
        )

    def doubled(self) -> Rows:
        return self.widened(np.nan_to_num(self.widths / 2, posinf=0.0))
