"""The set of positions in the forms that standard messages hold. Each is made once, if it is needed."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ..models.base import Array, Summary
from ..models.planar.region import float32_polygon

SIGMAS = 3.0  # A covariance's ellipse of this many standard deviations holds the guaranteed set.


@dataclass
class Spread:
    summary: Summary
    positions: tuple[int, ...]

    @cached_property
    def region(self) -> Array:
        assert self.summary.planar
        return float32_polygon(self.summary.planar.region)

    @cached_property
    def covariance(self) -> Array:
        """The 6 x 6 matrix whose 3-sigma ellipse about the point holds every possible position."""
        summary, positions = self.summary, list(self.positions)
        ellipsoid, planar, count = summary.ellipsoid, summary.planar, len(positions)
        shape = ellipsoid.sigma * ellipsoid.shape[np.ix_(positions, positions)]
        shape += np.diag(1e-12 * shape.diagonal() + 1e-24)
        covariance = np.zeros((6, 6))
        if planar:
            offsets = (self.region - summary.point[:2]).T
            reach = math.sqrt(np.sum(offsets * np.linalg.solve(shape, offsets), axis=0).max())
            covariance[5, 5] = (
                min(max(planar.yaw - planar.yaw_lower, planar.yaw_upper - planar.yaw), math.pi) ** 2
            )
        else:
            offset = (ellipsoid.center - summary.point)[positions]
            reach = 1 + math.sqrt(abs(offset @ np.linalg.solve(shape, offset)))
            covariance[3:, 3:] = np.eye(3) * math.pi**2
        covariance[:count, :count] = shape * reach**2
        return covariance * (1 + 1e-6) / SIGMAS**2
