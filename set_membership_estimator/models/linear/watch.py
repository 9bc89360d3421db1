"""Holds a sensor's readings against the system's motion: do they freeze?"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import Refusal
from ..base import FROZEN_AFTER, MOTION_MARGIN, SECOND, Array, frozen
from .spatial.measurements import Spatial


@dataclass(slots=True)
class LinearWatch:
    reading: object = None
    time: int = 0
    length: int = 0  # Of the run of readings that are the same, bit for bit.
    proven: Array | float = 0.0  # How far each measured value is certain to have moved meanwhile,
    apparent: Array | float = 0.0  # and how far other sensors have moved its best guess,
    guessed: Array | float | None = None  # which was this at the first repeat.

    def checked(self, measurement: Spatial, belief: Any) -> tuple[LinearWatch, Spatial | Refusal]:
        if measurement.reading is None:
            return self, measurement
        if measurement.reading != self.reading:
            return LinearWatch(measurement.reading, belief.time, 1), measurement
        guessed = belief.guessed(measurement)
        first = guessed if self.guessed is None else self.guessed
        proven = self.proven + belief.least_rates(measurement) * (belief.time - self.time) / SECOND
        apparent = np.maximum(self.apparent, np.abs(guessed - first))
        watch = LinearWatch(self.reading, belief.time, self.length + 1, proven, apparent, first)
        change = np.maximum(proven, apparent)
        if watch.length >= FROZEN_AFTER and np.any(change > measurement.widths):
            return watch, frozen(watch.length)
        return watch, measurement.widened(MOTION_MARGIN * change)
