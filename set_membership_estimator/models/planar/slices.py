"""A set of poses as heading slices, each with a convex polygon of positions (docs/models.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, reduce
from typing import Any, NamedTuple

import numpy as np

from ..base import Array
from . import geometry
from .geometry import EAST, NORMALS, NORTH, SIDES, SOUTH, WEST, Pose, rotated, wrapped
from .measurements import Fix, Sighting
from .odometry import Motion

NEGLIGIBLE = 1e-6  # Metres. A cut that takes off less is not worth a new anchor.


class Area(NamedTuple):
    """A convex polygon: normals . p <= offsets, and its supports along the usual normals."""

    normals: Array
    offsets: Array
    supports: Array


class Outline(NamedTuple):
    """A tight polygon that holds the position, and an arc that holds the heading."""

    supports: Array
    middle: float
    half_angle: float

    @property
    def half_widths(self) -> Array:
        return (self.supports[[EAST, NORTH]] + self.supports[[WEST, SOUTH]]) / 2

    def box(self) -> tuple[Array, Array]:
        """The least and greatest x, y, cos yaw and sin yaw."""
        heading = geometry.sector_supports(np.array([self.middle]), self.half_angle, 1.0, 1.0)[0] + 1e-12
        reach = np.array([self.supports, heading])
        return -reach[:, [WEST, SOUTH]].ravel(), reach[:, [EAST, NORTH]].ravel()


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
    def _facing(self) -> Array:
        return rotated(1.0, 0.0, self.headings)

    def _turned(self, x: float, y: float) -> Array:
        """How far a vector of the robot's frame reaches along each normal, in each slice."""
        return self._facing.dot(np.array([[x, y], [-y, x]]).dot(NORMALS.T))

    @cached_property
    def arc(self) -> tuple[float, float]:
        """The middle and half-angle of the shortest arc that holds every heading."""
        gaps = np.diff(self.live, append=self.live[0] + self.count)
        widest = int(gaps.argmax())
        half_angle = (self.count - int(gaps[widest]) + 1) * self.half_width
        return float(self.headings[widest]) + self.half_width - half_angle, half_angle

    def outline(self, motion: Motion | None = None) -> Outline:
        """Of a tight set, after a motion if one is given. No slice needs to be spread for it."""
        motion = motion or Motion()
        supports, (middle, half_angle) = self._positions_after(motion).max(axis=0), self.arc
        half_angle = min(half_angle + motion.yaw_error, math.pi)
        return Outline(supports + geometry.round_off(supports), middle + motion.step.yaw, half_angle)

    def _positions_after(self, motion: Motion) -> Array:
        """Where the robot can be after a motion, for each heading that it can have had before."""
        step = motion.step
        growth = motion.position_error + math.hypot(step.x, step.y) * self.half_width
        return self.supports + (self._turned(step.x, step.y) + growth)

    def _spread(self, motion: Motion) -> Array:
        """The supports of every slice after a motion, -inf for an empty one, by (M7)."""
        supports = self._positions_after(motion)
        reach = math.ceil(motion.yaw_error / (2 * math.pi) * self.count * (1 + 1e-9))
        if 2 * reach + 1 >= self.count:
            return np.tile(supports.max(axis=0), (self.count, 1))
        dense = np.full((self.count, SIDES), -np.inf)
        dense[self.live] = supports
        return _running_maximum(dense, reach)

    @staticmethod
    def reached_from_all(starts: Sequence[tuple[Slices, Motion]]) -> Slices:
        """The poses that each of several sets of one lineage can have moved to. Not tight."""
        supports = reduce(np.minimum, (slices._spread(motion) for slices, motion in starts))
        slices, motion = starts[0]
        live = np.flatnonzero(supports[:, 0] > -np.inf)
        return Slices(slices.count, slices.phase + motion.step.yaw, live, supports[live])

    def _with(self, supports: Array, keep: Any = True) -> Slices:
        keep = keep & (supports.min(axis=1) > -np.inf)
        return Slices(self.count, self.phase, self.live[keep], supports[keep])

    def _narrowed(self, supports: Array, keep: Any = True) -> Slices:
        if np.all(keep) and (supports > self.supports - NEGLIGIBLE).all():
            return self
        return self._with(np.minimum(self.supports, supports), keep).tightened()

    def tightened(self) -> Slices:
        return self._with(*geometry.tightened(self.supports)) if len(self.live) else self

    def within(self, area: Area) -> Slices:
        """The part of a tight set whose position lies in a convex area."""
        slices = self._narrowed(area.supports + np.zeros_like(self.supports))
        if not len(slices.live):
            return slices
        return slices._narrowed(geometry.clipped_supports(slices.supports, area.normals, area.offsets))

    def cut(self, measurement: Fix | Sighting) -> Slices:
        """The part that agrees with a measurement, tight; or this very set, if that is all of it."""
        mount = measurement.mount
        lever = self._turned(mount.x, mount.y)
        sway = math.hypot(mount.x, mount.y) * self.half_width
        if isinstance(measurement, Fix):
            supports, keep = self.supports, True
            if measurement.yaw is not None:
                apart = np.abs(wrapped(self.headings + mount.yaw - measurement.yaw))
                keep = apart <= measurement.yaw_error + self.half_width
            if measurement.position is not None:
                disc = NORMALS @ measurement.position - lever + measurement.radius + sway
                supports = disc + geometry.round_off(disc)
            return self._narrowed(supports, keep)
        blur = measurement.blur + sway
        if measurement.bearing is None:
            tight = self.tightened()
            ring = tight._in_ring(measurement, blur)
            return self if ring is tight and len(tight.live) else ring
        sector = geometry.sector_supports(
            self.headings + (mount.yaw + measurement.bearing + math.pi),
            measurement.bearing_error + self.half_width,
            measurement.near,
            measurement.far,
        )
        sector += NORMALS @ measurement.landmark - lever + blur
        return self._narrowed(sector + geometry.round_off(sector))

    def _in_ring(self, sighting: Sighting, blur: float) -> Slices:
        if not len(self.live):
            return self
        centers = np.array(sighting.landmark) - rotated(sighting.mount.x, sighting.mount.y, self.headings)
        ring = geometry.ring_supports(self.supports, centers, sighting.near - blur, sighting.far + blur)
        return self._narrowed(ring)

    def nearest(self, pose: Pose, lever: float) -> Pose:
        """A pose of a tight set near the given one, where a radian counts as `lever` metres."""
        position, yaw = np.array(pose[:2]), pose.yaw
        outside = np.maximum((NORMALS @ position - self.supports).max(axis=1), 0.0)
        apart = wrapped(yaw - self.headings)
        within = np.clip(apart, -math.pi / self.count, math.pi / self.count)
        best = int(np.argmin(np.hypot(outside, lever * (apart - within))))
        x, y = geometry.nearest_inside(position, self.supports[best])
        return Pose(x, y, yaw - apart[best] + within[best])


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
