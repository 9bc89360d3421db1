"""The best guess: extended Kalman filters, one for each heading that is still plausible.

Nothing here bears on the guarantee. The guess is moved into the set before it is used.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ..base import Array
from . import geometry
from .geometry import WEST, Pose, rotated, wrapped
from .measurements import FARTHEST, Fix, Sighting
from .slices import Slices

GUESSES = 24
SIGMAS_PER_BOUND = 3.0
HOPELESS = 25.0  # The cost, in log likelihood behind the best, at which a guess is dropped.
LEVER = 1.0  # Metres that count as much as a radian when a guess is moved into the set.


@dataclass(frozen=True)
class PointFilter:
    poses: Array  # One row for each guess, the best first.
    covariances: Array
    costs: Array

    @classmethod
    def spanning(cls, slices: Slices) -> PointFilter:
        """Guesses spread evenly over the set's headings."""
        live = len(slices.live)
        count = math.ceil(GUESSES * live / slices.count) | 1  # Odd, so that one is in the middle.
        around = np.argsort(wrapped(slices.headings - slices.arc[0]))
        chosen = around[((np.arange(count) + 0.5) * live / count).astype(int)]
        chosen = np.roll(chosen, -(count // 2))
        corners = geometry.corners(slices.supports[chosen])
        poses = np.column_stack([corners.mean(axis=1), slices.headings[chosen]])
        spread = np.ptp(corners, axis=1).max(axis=1) / 2
        covariances = np.zeros((count, 3, 3))
        covariances[:, 0, 0] = covariances[:, 1, 1] = spread**2 + 1e-8
        covariances[:, 2, 2] = (slices.half_width * live / count) ** 2
        return cls(poses, covariances, np.zeros(count))

    @property
    def best(self) -> Pose:
        return Pose(*self.poses[0].tolist())

    @property
    def spread(self) -> float:
        return math.sqrt(max(self.covariances[0, 0, 0], self.covariances[0, 1, 1], 0.0))

    def moved(self, step: Pose, position_error: float, yaw_error: float) -> PointFilter:
        shift = rotated(step.x, step.y, self.poses[:, 2])
        jacobian = np.eye(3) + np.zeros_like(self.covariances)
        jacobian[:, 0, 2], jacobian[:, 1, 2] = -shift[:, 1], shift[:, 0]
        covariances = jacobian @ self.covariances @ jacobian.transpose(0, 2, 1)
        covariances += np.diag([position_error, position_error, yaw_error]) ** 2 / SIGMAS_PER_BOUND**2
        poses = self.poses + np.column_stack([shift, np.full(len(shift), step.yaw)])
        return PointFilter(poses, covariances, self.costs)

    def corrected(self, measurement: Fix | Sighting, slices: Slices) -> PointFilter:
        """`slices` is the set after the same measurement."""
        size = (slices.supports[:, :WEST] + slices.supports[:, WEST:]).max() / 2
        if self.spread > max(2 * size, LEVER):
            return self.spanning(slices)  # Linearising about so vague a guess is worthless.
        poses, covariances, costs = self.poses, self.covariances, self.costs
        for gradient, residual, bound in _linearised(measurement, self.poses):
            residual = residual - (gradient * (poses - self.poses)).sum(axis=1)
            cross = (covariances @ gradient[:, :, None])[:, :, 0]
            variance = np.abs((cross * gradient).sum(axis=1)) + (bound / SIGMAS_PER_BOUND) ** 2 + 1e-10
            gain = cross / variance[:, None]
            poses = poses + gain * residual[:, None]
            covariances = covariances - gain[:, :, None] * cross[:, None, :]
            costs = costs + (residual**2 / variance + np.log(variance)) / 2
        order = np.argsort(costs, kind="stable")
        costs = costs - costs[order[0]]
        order = order[costs[order] < HOPELESS]
        covariances = (covariances + covariances.transpose(0, 2, 1)) / 2
        poses = poses[order]
        poses[0] = slices.nearest(Pose(*poses[0]), LEVER)
        return PointFilter(poses, covariances[order], costs[order])


def _linearised(measurement: Fix | Sighting, poses: Array) -> list[tuple[Array, Array, float]]:
    """The gradient, residual and error bound of each number in the measurement, at each guess."""
    mount, yaws = measurement.mount, poses[:, 2]
    lever = rotated(mount.x, mount.y, yaws)
    sensor = poses[:, :2] + lever
    turning = np.array([[0.0, 0.0, 1.0]])

    def along(direction: Array) -> Array:
        return np.column_stack([direction, direction[:, 1] * lever[:, 0] - direction[:, 0] * lever[:, 1]])

    numbers = []
    if isinstance(measurement, Fix):
        for axis, value in enumerate(measurement.position or ()):
            direction = np.tile(np.eye(2)[axis], (len(poses), 1))
            numbers.append((along(direction), value - sensor[:, axis], measurement.radius))
        if measurement.yaw is not None:
            numbers.append((turning, wrapped(measurement.yaw - mount.yaw - yaws), measurement.yaw_error))
        return numbers
    offset = measurement.landmark - sensor
    distance = np.hypot(offset[:, 0], offset[:, 1]) + 1e-9
    if measurement.far < FARTHEST:
        middle, bound = (measurement.far + measurement.near) / 2, (measurement.far - measurement.near) / 2
        numbers.append((along(-offset / distance[:, None]), middle - distance, bound + measurement.blur))
    if measurement.bearing is not None:
        expected = np.arctan2(offset[:, 1], offset[:, 0]) - yaws - mount.yaw
        gradient = along(offset[:, ::-1] * (1, -1) / distance[:, None] ** 2) - turning
        numbers.append((gradient, wrapped(measurement.bearing - expected), measurement.bearing_error))
    return numbers
