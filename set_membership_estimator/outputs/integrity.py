"""Whether it is safe to drive on an estimate."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

import numpy as np

from ..configuration.config import Config
from ..models.base import LARGEST, Summary
from ..tracker.situation import NEVER, Status
from ..tracker.tracker import Estimate
from .footprint import FootprintGrower
from .geofence import Containment, FenceWatch
from .transforms import point_error


class Hazard(enum.Enum):
    STATUS = "the status is not GUARANTEED"
    FOOTPRINT = "the footprint has reached footprint.max_growth, and no longer covers the error"
    GEOFENCE = "the robot may be within geofence.margin of the fence, or beyond it"


@dataclass(slots=True)
class Integrity:
    position_error: float
    heading_error: float
    footprint_covers: bool | None  # None without a footprint.
    geofence: Containment
    hazards: list[Hazard]  # Those of this instant.
    stopped_by: Hazard | None  # It outlasts the hazard.


class Monitor:
    """Follows the estimates that are published, in their order."""

    def __init__(self, config: Config) -> None:
        self._config, self._positions = config, list(config.outputs.positions)
        self._fence = FenceWatch(config.outputs) if config.outputs.geofence else None
        self._time = NEVER
        self._begin()

    def _begin(self) -> None:
        self.footprint = FootprintGrower(self._config) if self._config.outputs.footprint else None
        self._stopped_by: Hazard | None = None
        self._clear_at = NEVER

    def assess(self, estimate: Estimate) -> Integrity:
        summary, is_guaranteed = estimate.summary, estimate.status is Status.GUARANTEED
        if summary.time < self._time:  # When the clock jumps back, tf2 forgets its transforms too.
            self._begin()
        self._time = summary.time
        hazards = [] if is_guaranteed else [Hazard.STATUS]
        covers = self.footprint.update(estimate) if self.footprint else None
        if covers is False:
            hazards.append(Hazard.FOOTPRINT)
        containment = Containment.NO_GEOFENCE
        if self._fence and is_guaranteed:
            containment, has_margin = self._fence.check(estimate)
            hazards += [] if has_margin else [Hazard.GEOFENCE]
        elif self._fence:
            containment = Containment.POSSIBLY_OUTSIDE
        if hazards:
            self._stopped_by, self._clear_at = hazards[0], summary.time + self._config.outputs.clear_after
        elif summary.time >= self._clear_at:
            self._stopped_by = None
        return Integrity(*self._errors(summary), covers, containment, hazards, self._stopped_by)

    def _errors(self, summary: Summary) -> tuple[float, float]:
        if summary.planar:
            error = point_error(summary.point, summary.planar)
            return error.distance, error.angle
        if not self._positions:
            return LARGEST, math.pi
        at, ellipsoid, point = self._positions, summary.ellipsoid, summary.point[self._positions]
        by_box = math.hypot(*np.maximum(summary.upper[at] - point, point - summary.lower[at]))
        longest_axis = math.sqrt(abs(ellipsoid.sigma * np.linalg.eigvalsh(ellipsoid.shape[at][:, at])[-1]))
        by_ellipsoid = math.dist(ellipsoid.center[at], point) + longest_axis
        return min(by_box, by_ellipsoid) * (1 + 1e-12), math.pi
