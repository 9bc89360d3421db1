"""Holds a sensor's readings against the system's motion: do they freeze?"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ...errors import Refusal
from ..base import FROZEN_AFTER, MOTION_MARGIN, SECOND, Array, frozen
from .model import LinearBelief, Rows


@dataclass(slots=True)
class LinearWatch:
    reading: object = None
    time: int = 0
    count: int = 0  # Of readings in a row that were the same, bit for bit.
    change: Array | float = 0.0  # How far each row's value is certain to have moved meanwhile.

    def checked(self, measurement: Rows, belief: LinearBelief) -> tuple[LinearWatch, Rows | Refusal]:
        if measurement.reading is None:
            return self, measurement
        if measurement.reading != self.reading:
            return LinearWatch(measurement.reading, belief.time, 1), measurement
        change = self.change + belief.least_rates(measurement.directions) * (belief.time - self.time) / SECOND
        watch = LinearWatch(self.reading, belief.time, self.count + 1, change)
        if watch.count >= FROZEN_AFTER and np.any(change > measurement.upper - measurement.lower):
            return watch, frozen(watch.count)
        margin = MOTION_MARGIN * change
        return watch, replace(measurement, lower=measurement.lower - margin, upper=measurement.upper + margin)
