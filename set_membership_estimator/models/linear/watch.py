"""Holds a sensor's readings against the system's motion: do they freeze?"""

from __future__ import annotations

import math
import operator
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...errors import Refusal
from ..base import FROZEN_AFTER, MOTION_MARGIN, SECOND, frozen
from .spatial.measurements import Spatial


class Run(NamedTuple):
    """Readings of one row that are the same, bit for bit."""

    length: int = 1
    least: float = 0.0  # How far the row's value has certainly moved,
    most: float = 0.0  # and how far at most, while it certainly did.
    closest: float = math.inf  # The best guess's least distance from the reading,
    drawn: float = 0.0  # and how far other sensors have since drawn it away; converging does not.
    is_first: bool = False  # Of its sensor, and not yet found frozen.

    def continued(self, least: float, most: float, miss: float) -> Run:
        closest = min(self.closest, miss)
        least, most = self.least + least, self.most + most
        return Run(self.length + 1, least, most, closest, miss - closest, self.is_first)

    def is_frozen(self, width: float) -> bool:
        return self.length >= FROZEN_AFTER and max(self.least, self.drawn) > width


FRESH, FIRST = Run(), Run(is_first=True)


@dataclass(slots=True)
class LinearWatch:
    readings: Sequence[object] = ()
    time: int = 0
    runs: Sequence[Run] = ()  # By row. Empty if every row has just changed.

    def checked(self, measurement: Spatial, belief: Any) -> tuple[LinearWatch, Spatial | Refusal]:
        readings = measurement.readings
        if not readings:
            return self, measurement
        if len(readings) != len(self.readings) or not any(map(operator.eq, readings, self.readings)):
            firsts = () if self.readings else [FIRST] * len(readings)
            return LinearWatch(readings, belief.time, firsts), measurement
        (slowest, fastest), seconds = belief.rates(measurement), (belief.time - self.time) / SECOND
        misses, before = belief.guess_misses(measurement), self.runs or [FRESH] * len(readings)
        runs = [
            run.continued(slowest[row] * seconds, fastest[row] * seconds, misses[row])
            if readings[row] == self.readings[row]
            else FRESH
            for row, run in enumerate(before)
        ]
        watch = LinearWatch(readings, belief.time, runs)
        if any(stuck := list(map(Run.is_frozen, runs, measurement.widths))):
            dead = [row for row, run in enumerate(runs) if stuck[row] and run.is_first]
            for row in dead:  # It is refused until it changes.
                runs[row] = runs[row]._replace(least=math.inf, is_first=False)
            return watch, frozen(max(run.length for run in runs), bool(dead))
        margins = [max(run.most, MOTION_MARGIN * run.drawn) for run in runs]
        return watch, measurement.widened(np.array(margins)) if any(margins) else measurement
