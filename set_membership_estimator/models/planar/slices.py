"""A set of poses as heading slices, each with a convex polygon of positions (docs/models.md)."""

from collections.abc import Sequence
from functools import lru_cache
from math import ceil, cos, fabs, floor, hypot, inf, pi, sin
from typing import Any

import numpy as np

from ..base import Array
from .constraints import Constraint
from .geometry import EAST, NORTH, SIDES, SOUTH, WEST
from .odometer import Motion, wrap
from .polygon import COS, SIN, Polygon, round_off

MOST_SLICES = 100_000


class Grid:
    """The headings `i * width`, with their unit vectors."""

    def __init__(self, count: int) -> None:
        if not 1 <= count <= MOST_SLICES:
            raise ValueError(f"the number of slices must be from 1 to {MOST_SLICES}")
        self.count, self.width = count, 2 * pi / count
        self.units = np.column_stack(
            [np.cos(np.arange(count) * self.width), np.sin(np.arange(count) * self.width)]
        )


grid_of = lru_cache(maxsize=8)(Grid)


class Slices:
    """Slice i holds the headings within half a width of `phase + turn + i * width`. Immutable once made.

    `turn` is the odometer's yaw: the slices turn with the robot, so a turn costs no rounding to whole ones.
    Only the `size` slices that are not empty have a row: their index in `live`, rising, and their tight
    polygon in `supports`.
    """

    def __init__(self, grid: Grid, phase: float, turn: float, room: int) -> None:
        """Empty, with room for so many rows."""
        if grid is None:
            raise TypeError("slices need a grid")
        self.grid, self.phase, self.turn, self.size = grid, phase, turn, 0
        self.half_width = grid.width / 2 * (1 + 1e-9)
        self.cosine, self.sine = cos(phase + turn), sin(phase + turn)
        self.live, self.supports = np.empty(room, np.intc), np.empty((room, SIDES))

    def __reduce__(self) -> tuple[Any, tuple[Any, ...]]:
        live, supports = np.asarray(self.live)[: self.size], np.asarray(self.supports)[: self.size]
        return slices_of, (self.grid.count, self.phase, self.turn, live, supports)

    def heading(self, row: int) -> float:
        return self.phase + self.turn + self.live[row] * self.grid.width

    def turned_x(self, row: int, x: float, y: float) -> float:
        """Of a vector, turned by as much as a row's slice is from slice 0."""
        return self.grid.units[self.live[row], 0] * x - self.grid.units[self.live[row], 1] * y

    def turned_y(self, row: int, x: float, y: float) -> float:
        return self.grid.units[self.live[row], 1] * x + self.grid.units[self.live[row], 0] * y

    def load(self, row: int, polygon: Polygon) -> None:
        for side in range(SIDES):
            polygon.supports[side] = self.supports[row, side]

    def append(self, index: int, polygon: Polygon) -> None:
        row = self.size
        self.live[row], self.size = index, row + 1
        for side in range(SIDES):
            self.supports[row, side] = polygon.supports[side]

    def trimmed(self) -> "Slices":
        if 4 * self.size < 3 * self.supports.shape[0]:
            self.supports = np.asarray(self.supports)[: self.size].copy()
        return self

    def cut(self, constraint: Constraint) -> "Slices":
        """The part that meets a constraint; or this very set, if that is all of it."""
        kept, polygon = Slices(self.grid, self.phase, self.turn, self.size), Polygon()
        for row in range(self.size):
            self.load(row, polygon)
            facing_x, facing_y = (
                self.turned_x(row, self.cosine, self.sine),
                self.turned_y(row, self.cosine, self.sine),
            )
            if constraint.cut(polygon, self.heading(row), facing_x, facing_y):
                kept.append(self.live[row], polygon)
        return kept.trimmed() if polygon.was_cut or kept.size < self.size else self

    def meet(self, other: "Slices") -> "Slices":
        """The part that lies in another set on the same slices; or this very set, if that is all of it."""
        kept, polygon, match = Slices(self.grid, self.phase, self.turn, self.size), Polygon(), 0
        for row in range(self.size):
            while match < other.size and other.live[match] < self.live[row]:
                match += 1
            if match < other.size and other.live[match] == self.live[row]:
                self.load(row, polygon)
                for side in range(SIDES):
                    polygon.bounds[side] = other.supports[match, side]
                if polygon.cut_by_bounds():
                    kept.append(self.live[row], polygon)
        return kept.trimmed() if polygon.was_cut or kept.size < self.size else self

    def hull(self, others: "Sequence[Slices]") -> "Slices":
        """On these slices, the hull of sets of one instant. A slice of another phase covers two."""
        count = self.grid.count
        union = Slices(self.grid, self.phase, self.turn, count)
        for index in range(count):
            union.live[index] = False  # Until the rows are packed, whether each is in use.
        for each in [self, *others]:
            require_alike(self, each)
            shift = ((each.phase - self.phase) / self.grid.width) % count + count
            for whole in range(int(floor(shift)), int(ceil(shift)) + 1):
                for row in range(each.size):
                    union._cover((each.live[row] + whole) % count, each, row)
        polygon = Polygon()
        for index in range(count):
            if union.live[index]:
                union.load(index, polygon)
                union.append(index, polygon)
        return union.trimmed()

    def _cover(self, index: int, other: "Slices", row: int) -> None:
        if not self.live[index]:
            self.live[index] = True
            for side in range(SIDES):
                self.supports[index, side] = -inf
        for side in range(SIDES):
            self.supports[index, side] = max(self.supports[index, side], other.supports[row, side])

    def arc(self) -> tuple[float, float]:
        """The middle and half-angle of the shortest arc that holds every heading."""
        self._require_rows()
        last, widest = self.size - 1, self.live[0] + self.grid.count - self.live[self.size - 1]
        for row in range(self.size - 1):
            if self.live[row + 1] - self.live[row] > widest:
                last, widest = row, self.live[row + 1] - self.live[row]
        half_angle = (self.grid.count - widest + 1) * self.half_width
        return self.heading(last) + self.half_width - half_angle, half_angle

    def extent(self) -> tuple[float, float, float, float]:
        """How far the positions reach east, north, west and south."""
        east = north = west = south = -inf
        for row in range(self.size):
            east, north = max(east, self.supports[row, EAST]), max(north, self.supports[row, NORTH])
            west, south = max(west, self.supports[row, WEST]), max(south, self.supports[row, SOUTH])
        return east, north, west, south

    def step(self, motion: Motion) -> tuple[float, float]:
        """The odometry's step on the map, from the middle heading of slice 0."""
        return self.cosine * motion.x - self.sine * motion.y, self.sine * motion.x + self.cosine * motion.y

    def growth_in(self, motion: Motion) -> float:
        """The last two terms of (M7)."""
        length = hypot(motion.x, motion.y)
        return motion.position_error + length * self.half_width + round_off(length)

    def bound_positions(self, motion: Motion, polygon: Polygon) -> None:
        """Set a polygon's bounds to hold the position after a motion, at any heading."""
        self._require_rows()
        for side in range(SIDES):
            polygon.bounds[side] = -inf
        step_x, step_y = self.step(motion)
        for row in range(self.size):
            x, y = self.turned_x(row, step_x, step_y), self.turned_y(row, step_x, step_y)
            for side in range(SIDES):
                reach = self.supports[row, side] + (x * COS[side] + y * SIN[side])
                polygon.bounds[side] = max(polygon.bounds[side], reach)
        growth = self.growth_in(motion)
        for side in range(SIDES):
            polygon.bounds[side] += growth + round_off(fabs(polygon.bounds[side]))

    def nearest(self, x: float, y: float, yaw: float, lever: float) -> tuple[float, float, float]:
        """A pose of the set near the given one, where a radian counts as `lever` metres."""
        self._require_rows()
        least, best, best_turn, start = inf, 0, 0.0, 0
        while start + 1 < self.size and fabs(wrap(yaw - self.heading(start))) > self.half_width:
            start += 1
        for tried in range(self.size):  # From the pose's own slice, which rules out most of the others.
            row = (start + tried) % self.size
            apart = wrap(yaw - self.heading(row))
            turn = min(max(apart, -self.grid.width / 2), self.grid.width / 2) - apart
            if lever * fabs(turn) < least:
                outside = 0.0
                for side in range(SIDES):
                    outside = max(outside, x * COS[side] + y * SIN[side] - self.supports[row, side])
                if hypot(outside, lever * turn) < least:
                    least, best, best_turn = hypot(outside, lever * turn), row, turn
            if least == 0:
                return x, y, yaw
        polygon = Polygon()
        self.load(best, polygon)
        x, y = polygon.nearest(x, y)
        return x, y, yaw + best_turn

    def widest(self) -> float:
        """The greatest width of any slice's polygon."""
        polygon, widest = Polygon(), 0.0
        for row in range(self.size):
            self.load(row, polygon)
            widest = max(widest, polygon.width())
        return widest

    def rows(self) -> tuple[Array, Array]:
        """The middle heading and the supports of each slice that is not empty."""
        live = np.asarray(self.live)[: self.size]
        return self.phase + self.turn + live * self.grid.width, np.array(self.supports)[: self.size]

    def _require_rows(self) -> None:
        if not self.size:
            raise ValueError("the set is empty")


def require_alike(slices: Slices, other: Slices) -> None:
    if other is None or other.grid.count != slices.grid.count:
        raise ValueError("the sets must have the same number of slices")


def slices_of(count: int, phase: float, turn: float, live: Any, supports: Array) -> Slices:
    """From the rising indices of some slices, and a tight polygon for each."""
    if np.shape(supports) != (len(live), SIDES) or (np.diff([-1, *live, count]) <= 0).any():
        raise ValueError(f"expected rising indices below {count}, with {SIDES} supports for each")
    slices = Slices(grid_of(count), phase, turn, 0)
    slices.live, slices.supports = np.array(live, np.intc), np.array(supports, float, order="C")
    slices.size = len(live)
    return slices


def every_heading(
    count: int, phase: float, turn: float, center: tuple[float, float], radius: float
) -> Slices:
    """The poses whose position lies in a disc."""
    x, y = center
    slices, polygon = Slices(grid_of(count), phase, turn, count), Polygon()
    for side in range(SIDES):
        polygon.supports[side] = (
            x * COS[side] + y * SIN[side] + radius + round_off(fabs(x) + fabs(y) + radius)
        )
    for index in range(count):
        slices.append(index, polygon)
    return slices
