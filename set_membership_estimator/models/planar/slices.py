"""A set of poses as heading slices, each with a convex polygon of positions (docs/models.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..base import Array
from . import geometry
from .geometry import NORMALS, SIDES, rotated, wrapped
from .measurements import Fix, Sighting
from .odometry import Motion


@dataclass(frozen=True)
class Slices:
    """Slice i holds the headings within half a width of `phase + i * width`.

    The phase turns with the robot, so that a turn costs no rounding to whole slices.
    """

    count: int
    phase: float
    live: Any  # The indices of the slices that are not empty, rising.
    supports: Array  # One row for each live slice.

    @classmethod
    def disc(cls, count: int, center: tuple[float, float], radius: float, phase: float) -> Slices:
        supports = NORMALS @ center + radius
        supports += geometry.round_off(supports)
        return cls(count, phase, np.arange(count), np.tile(supports, (count, 1)))

    @property
    def half_width(self) -> float:
        return math.pi / self.count * (1 + 1e-9)

    @cached_property
    def headings(self) -> Array:
        return self.phase + self.live * (2 * math.pi / self.count)

    @cached_property
    def arc(self) -> tuple[float, float]:
        """The middle and half-angle of the shortest arc that holds every heading."""
        gaps = np.diff(self.live, append=self.live[0] + self.count)
        widest = int(gaps.argmax())
        half_angle = (self.count - int(gaps[widest]) + 1) * self.half_width
        return float(self.headings[widest]) + self.half_width - half_angle, half_angle

    def positions_after(self, motion: Motion) -> Array:
        """Where the robot can be after a motion, for each heading that it can have had before."""
        step = motion.step
        growth = motion.position_error + math.hypot(step.x, step.y) * self.half_width
        return self.supports + (rotated(step.x, step.y, self.headings) @ NORMALS.T + growth)

    def moved(self, motion: Motion) -> Slices:
        """By (M7). The polygons are not tight until `tightened`."""
        supports = self.positions_after(motion)
        reach = math.ceil(motion.yaw_error / (2 * math.pi) * self.count * (1 + 1e-9))
        if 2 * reach + 1 >= self.count:
            everywhere = np.tile(supports.max(axis=0), (self.count, 1))
            return Slices(self.count, self.phase + motion.step.yaw, np.arange(self.count), everywhere)
        spread = _running_maximum(self._dense(supports), reach)
        live = np.flatnonzero(spread[:, 0] > -np.inf)
        return Slices(self.count, self.phase + motion.step.yaw, live, spread[live])

    def _dense(self, supports: Array) -> Array:
        dense = np.full((self.count, SIDES), -np.inf)
        dense[self.live] = supports
        return dense

    def overlap(self, others: Sequence[Slices]) -> Slices:
        """The intersection with sets of the same phase."""
        supports = self.supports
        for other in others:
            supports = np.minimum(supports, other._dense(other.supports)[self.live])
        return self._with(supports)

    def _with(self, supports: Array, keep: Any = True) -> Slices:
        keep = keep & (supports.min(axis=1) > -np.inf)
        return Slices(self.count, self.phase, self.live[keep], supports[keep])

    def tightened(self) -> Slices:
        return self._with(*geometry.tightened(self.supports)) if len(self.live) else self

    def within(self, normals: Array, offsets: Array) -> Slices:
        """The part of a tight set whose position meets normals . p <= offsets."""
        supports = geometry.clipped_supports(self.supports, normals, offsets)
        return self if supports is self.supports else self._with(supports).tightened()

    def cut(self, measurement: Fix | Sighting) -> Slices:
        """The part that agrees with a measurement, tight."""
        mount = measurement.mount
        lever = rotated(mount.x, mount.y, self.headings)
        sway = math.hypot(mount.x, mount.y) * self.half_width
        if isinstance(measurement, Fix):
            supports, keep = self.supports, True
            if measurement.yaw is not None:
                apart = np.abs(wrapped(self.headings + mount.yaw - measurement.yaw))
                keep = apart <= measurement.yaw_error + self.half_width
            if measurement.position is not None:
                disc = (np.array(measurement.position) - lever) @ NORMALS.T + measurement.radius + sway
                supports = np.minimum(supports, disc + geometry.round_off(disc))
            return self._with(supports, keep).tightened()
        blur = measurement.blur + sway
        if measurement.bearing is None:
            return self.tightened()._in_ring(measurement, blur)
        sector = geometry.sector_supports(
            self.headings + (mount.yaw + measurement.bearing + math.pi),
            measurement.bearing_error + self.half_width,
            measurement.near,
            measurement.far,
        )
        sector += (np.array(measurement.landmark) - lever) @ NORMALS.T + blur
        return self._with(np.minimum(self.supports, sector + geometry.round_off(sector))).tightened()

    def _in_ring(self, sighting: Sighting, blur: float) -> Slices:
        if not len(self.live):
            return self
        centers = np.array(sighting.landmark) - rotated(sighting.mount.x, sighting.mount.y, self.headings)
        ring = geometry.ring_supports(self.supports, centers, sighting.near - blur, sighting.far + blur)
        return self._with(np.minimum(self.supports, ring)).tightened()

    def nearest(self, x: float, y: float, yaw: float, lever: float) -> tuple[float, float, float]:
        """A pose of a tight set near the given one, where a radian counts as `lever` metres."""
        position = np.array([x, y])
        outside = np.maximum((NORMALS @ position - self.supports).max(axis=1), 0.0)
        apart = wrapped(yaw - self.headings)
        within = np.clip(apart, -math.pi / self.count, math.pi / self.count)
        best = int(np.argmin(np.hypot(outside, lever * (apart - within))))
        x, y = geometry.nearest_inside(position, self.supports[best])
        return x, y, yaw - apart[best] + within[best]


def _running_maximum(rows: Array, reach: int) -> Array:
    """The maximum over the rows within `reach` of each, around the circle, by doubling."""
    if not reach:
        return rows
    window, covered = 2 * reach + 1, 1
    rows = np.concatenate([rows[-reach:], rows, rows[:reach]])
    while covered < window:
        shift = min(covered, window - covered)
        rows, covered = np.maximum(rows[:-shift], rows[shift:]), covered + shift
    return rows
