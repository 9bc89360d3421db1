"""Holds a sensor's readings against the system's motion: do they freeze?"""

from __future__ import annotations

import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...errors import Refusal
from ..base import FROZEN_AFTER, MOTION_MARGIN, SECOND, Array, frozen
from .spatial.measurements import Spatial


@dataclass(slots=True)
class LinearWatch:
    """All but the time are by row, and cover the row's present run of readings that repeat bit for bit."""

    readings: Sequence[object] = ()
    time: int = 0
    repeats: Array | float = 0.0
    least: Array | float = 0.0  # How far the row's value has certainly moved,
    most: Array | float = 0.0  # and how far at most, while it certainly did.
    closest: Array | float = np.inf  # The best guess's least distance from the reading.

    def checked(self, measurement: Spatial, belief: Any) -> tuple[LinearWatch, Spatial | Refusal]:
        readings = measurement.readings
        if not readings:
            return self, measurement
        if len(readings) != len(self.readings) or not any(map(operator.eq, readings, self.readings)):
            return LinearWatch(readings, belief.time), measurement
        same = np.array(list(map(operator.eq, readings, self.readings)))
        (slowest, fastest), seconds = belief.rates(measurement), (belief.time - self.time) / SECOND
        least, most = same * (self.least + slowest * seconds), same * (self.most + fastest * seconds)
        # Other sensors show motion by drawing the guess away. Converging only brings it closer.
        miss = belief.guess_miss(measurement)
        closest, repeats = np.where(same, np.minimum(self.closest, miss), np.inf), same * (self.repeats + 1)
        drawn = np.maximum(miss - closest, 0.0)
        watch = LinearWatch(readings, belief.time, repeats, least, most, closest)
        if ((np.maximum(least, drawn) > measurement.widths) & (repeats + 1 >= FROZEN_AFTER)).any():
            return watch, frozen(int(repeats.max()) + 1)
        return watch, measurement.widened(np.maximum(most, MOTION_MARGIN * drawn))
