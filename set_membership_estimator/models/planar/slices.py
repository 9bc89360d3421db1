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

    @staticmethod
    def of_all(outlines: Sequence[Outline]) -> Outline:
        """Around the poses that lie in every one. If there are none, a correction will find that out."""
        supports, middle, half_angle = outlines[0]
        for other in outlines[1:]:
            apart = wrapped(other.middle - middle)
            if abs(apart) + half_angle + other.half_angle >= 2 * math.pi:  # They overlap at both ends.
                half_angle, middle = min((half_angle, middle), (other.half_angle, other.middle))
            elif abs(apart) <= half_angle + other.half_angle:
                low, high = (
                    max(-half_angle, apart - other.half_angle),
                    min(half_angle, apart + other.half_angle),
                )
                middle, half_angle = middle + (low + high) / 2, (high - low) / 2
        (tight,), (alive,) = geometry.tightened(np.min([each.supports for each in outlines], axis=0)[None])
        return Outline(tight if alive else supports, middle, half_angle)

    @staticmethod
    def of_any(outlines: Sequence[Outline]) -> Outline:
        """Around the poses that lie in at least one."""
        arcs = sorted(((each.middle - each.half_angle) % math.tau, 2 * each.half_angle) for each in outlines)
        covered = max(start + length for start, length in arcs) - math.tau
        widest, first = 0.0, 0.0
        for start, length in arcs:
            widest, first = max((widest, first), (start - covered, start))
            covered = max(covered, start + length)
        half_angle = min(math.pi - widest / 2 + 1e-12, math.pi)
        return Outline(np.max([each.supports for each in outlines], axis=0), first + half_angle, half_angle)

    def box(self) -> tuple[Array, Array]:
        """The least and greatest x, y, cos yaw and sin yaw."""
        heading = geometry.sector_supports(np.array([self.middle]), self.half_angle, 1.0, 1.0)[0] + 1e-12
        reach = np.array([self.supports, heading])
        return -reach[:, [WEST, SOUTH]].ravel(), reach[:, [EAST, NORTH]].ravel()


@dataclass(frozen=True)
class Slices:
    """Slice i holds the headings within half a width of `phase + turn + i * width`.

    `turn` is the odometer's yaw: the slices turn with the robot, so a turn costs no rounding to whole ones.
    """

    count: int
    phase: float
    turn: float
    live: Any  # The indices of the slices that are not empty, rising.
    supports: Array  # One row for each live slice.

    @classmethod
    def disc(
        cls, count: int, center: tuple[float, float], radius: float, phase: float, turn: float
    ) -> Slices:
        supports = NORMALS @ center + radius
        supports += geometry.round_off(supports)
        return cls(count, phase, turn, np.arange(count), np.tile(supports, (count, 1)))

    @property
    def half_width(self) -> float:
        return math.pi / self.count * (1 + 1e-9)

    @cached_property
    def headings(self) -> Array:
        return self.phase + self.turn + self.live * (2 * math.pi / self.count)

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

    @cached_property
    def extent(self) -> list[float]:
        """How far the positions reach east, north, west and south."""
        return self.supports[:, [EAST, NORTH, WEST, SOUTH]].max(axis=0).tolist()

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
    def reached_from_all(starts: Sequence[tuple[Slices, Motion]], turn: float) -> Slices:
        """The poses that each of several sets of one lineage can have moved to. Not tight."""
        supports = reduce(np.minimum, (slices._spread(motion) for slices, motion in starts))
        slices = starts[0][0]
        live = np.flatnonzero(supports[:, 0] > -np.inf)
        return Slices(slices.count, slices.phase, turn, live, supports[live])

    def hull(self, others: Sequence[Slices]) -> Slices:
        """On these slices, the hull of tight sets of one instant."""
        supports = np.full((self.count, SIDES), -np.inf)
        for each in (self, *others):
            shift = (each.phase - self.phase) / (2 * math.pi) * self.count
            for whole in {math.floor(shift), math.ceil(shift)}:
                rows = (each.live + whole) % self.count
                supports[rows] = np.maximum(supports[rows], each.supports)
        live = np.flatnonzero(supports[:, 0] > -np.inf)
        return Slices(self.count, self.phase, self.turn, live, supports[live])

    def meet(self, other: Slices) -> Slices:
        """The part that lies in another set on the same slices; or this very set, if that is all of it."""
        supports = np.full((self.count, SIDES), -np.inf)
        supports[other.live] = other.supports
        return self._narrowed(supports[self.live])

    def _with(self, supports: Array, keep: Any = True) -> Slices:
        keep = keep & (supports.min(axis=1) > -np.inf)
        return Slices(self.count, self.phase, self.turn, self.live[keep], supports[keep])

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
            return self._in_ring(measurement, blur)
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
