"""Whether it is safe to drive on an estimate."""

from __future__ import annotations

import enum
import math
from dataclasses import dataclass

import numpy as np

from ..configuration.config import Config
from ..models.base import LARGEST, Summary
from ..models.planar.geometry import wrapped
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

    _first: Summary  # Of the latest instant. Only its pose goes out, though a correction may follow.

    def __init__(self, config: Config) -> None:
        self._config, self._positions = config, list(config.outputs.positions)
        self._fence = FenceWatch(config.outputs) if config.outputs.geofence else None
        self._time = NEVER
        self._begin()

    def _begin(self) -> None:
        self.footprint = FootprintGrower(self._config) if self._config.outputs.footprint else None
        self._stopped_by: Hazard | None = None
        self._clear_at = NEVER

    def assess(self, estimate: Estimate, waited: int = 0) -> Integrity:
        """`waited` is how long no newer estimate has come."""
        summary, is_guaranteed = estimate.summary, estimate.status is Status.GUARANTEED
        if summary.time < self._time:  # When the clock jumps back, tf2 forgets its transforms too.
            self._begin()
        if summary.time != self._time:
            self._time, self._first = summary.time, summary
        hazards = [] if is_guaranteed else [Hazard.STATUS]
        covers = self.footprint.update(estimate, waited) if self.footprint else None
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
        distance, angle = self._errors(summary, summary)
        if summary is not self._first:
            distance, angle = map(max, (distance, angle), self._errors(summary, self._first))
        return Integrity(distance, angle, covers, containment, hazards, self._stopped_by)

    def _errors(self, summary: Summary, shown: Summary) -> tuple[float, float]:
        """How far the pose of `shown` can be from one in the set of `summary`."""
        if summary.planar and shown.planar:
            error = point_error(shown.point, summary.planar, wrapped(shown.planar.yaw - summary.planar.yaw))
            return error.distance, error.angle
        if not self._positions:
            return LARGEST, math.pi
        at, ellipsoid, point = self._positions, summary.ellipsoid, shown.point[self._positions]
        by_box = math.hypot(*np.maximum(summary.upper[at] - point, point - summary.lower[at]))
        longest_axis = math.sqrt(abs(ellipsoid.sigma * np.linalg.eigvalsh(ellipsoid.shape[at][:, at])[-1]))
        by_ellipsoid = math.dist(ellipsoid.center[at], point) + longest_axis
        return min(by_box, by_ellipsoid) * (1 + 1e-12), math.pi
