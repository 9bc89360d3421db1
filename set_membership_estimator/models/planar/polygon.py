"""A convex polygon as its support values along fixed normals. Each operation is linear in the sides.

Side i lies on the line n . p = supports[i], where n = (COS[i], SIN[i]). The polygon is *tight* if every side
touches it, if only at a corner. Every operation takes a tight polygon, and leaves one.
"""

from math import fabs, hypot, inf

import numpy as np

from ..base import Array
from .geometry import ANGLES, EAST, NORTH, SIDES, SOUTH, WEST

COS = np.cos(ANGLES).tolist()
SIN = np.sin(ANGLES).tolist()
COSEC = [1 / sine if fabs(sine) > 1e-9 else 0.0 for sine in np.sin(ANGLES).tolist()]
NEGLIGIBLE = 1e-6  # Metres. A cut that takes off less is not made.
SHORTEST_SIDE = 1e-5  # Of a published polygon, as a share of its width.

IS_COMPILED = "COS" not in globals()  # It is then a C array.
_BLANK, _SIDES = np.zeros(SIDES).tolist(), list(range(SIDES))


def round_off(size: float) -> float:
    """Hundreds of times the error of a few operations on numbers of this size, fused or not."""
    return 1e-10 + 1e-13 * size


class Polygon:
    """A workspace that is changed in place."""

    def __init__(self) -> None:
        if not IS_COMPILED:  # A compiled polygon has its arrays within itself.
            self.supports = list(_BLANK)
            self.bounds = list(_BLANK)  # The supports of what the polygon is about to be cut by.
            self.first, self.last = list(_BLANK), list(_BLANK)  # How far along its line each side runs.
            self.least, self.most = list(_BLANK), list(_BLANK)  # Its squared distances from a ring's centre.
            self.before, self.after = list(_SIDES), list(_SIDES)  # Its neighbours, in `_drop_sides`.
        self.was_cut = False

    def width(self) -> float:
        widest = 0.0
        for side in range(WEST):
            widest = max(widest, self.supports[side] + self.supports[side + WEST])
        return widest

    def box_reach(self, normal_x: float, normal_y: float) -> float:
        """How far the box around the polygon reaches along a normal."""
        x, y = self.supports[EAST if normal_x > 0 else WEST], self.supports[NORTH if normal_y > 0 else SOUTH]
        return x * fabs(normal_x) + y * fabs(normal_y)

    def size(self) -> float:
        """At least the largest coordinate."""
        along_x = max(fabs(self.supports[EAST]), fabs(self.supports[WEST]))
        return max(along_x, max(fabs(self.supports[NORTH]), fabs(self.supports[SOUTH])))

    def round_outward(self) -> None:
        margin = round_off(self.size())
        for side in range(SIDES):
            self.supports[side] += margin

    def _along(self, side: int, other: int) -> float:
        """How far along a side, counter-clockwise from the foot of its normal, another one crosses it."""
        apart = (other - side) & (SIDES - 1)
        return (self.supports[other] - self.supports[side] * COS[apart]) * COSEC[apart]

    def find_ends(self, margin: float) -> None:
        """Where each side begins and ends, with a margin. The first and last sides' neighbours wrap."""
        for side in range(1, SIDES):
            self.first[side] = (self.supports[side] * COS[1] - self.supports[side - 1]) * COSEC[1] - margin
        for side in range(SIDES - 1):
            self.last[side] = (self.supports[side + 1] - self.supports[side] * COS[1]) * COSEC[1] + margin
        self.first[0], self.last[SIDES - 1] = (
            self._along(0, SIDES - 1) - margin,
            self._along(SIDES - 1, 0) + margin,
        )

    def _drop_sides(self, shortest: float) -> int:
        """Graham's scan, on sides. Returns one that is left, or -1 if the polygon is empty.

        A side can go if its neighbours meet beyond it. If they do not, a negative length proves emptiness.
        """
        for side in range(SIDES):
            self.before[side], self.after[side] = (side - 1) & (SIDES - 1), (side + 1) & (SIDES - 1)
        side, unchecked = 0, SIDES
        while unchecked:
            before, after = self.before[side], self.after[side]
            length = self._along(side, after) - self._along(side, before)
            if length < shortest:
                if ((side - before) & (SIDES - 1)) + ((after - side) & (SIDES - 1)) < WEST:
                    self.after[before], self.before[after] = after, before
                    side, unchecked = before, max(unchecked, 2)
                    continue
                size = fabs(self.supports[before]) + fabs(self.supports[side]) + fabs(self.supports[after])
                if length < -round_off(size):
                    return -1
            side, unchecked = after, unchecked - 1
        return side

    def point_x(self, side: int, along: float) -> float:
        return self.supports[side] * COS[side] - along * SIN[side]

    def point_y(self, side: int, along: float) -> float:
        return self.supports[side] * SIN[side] + along * COS[side]

    def tighten(self) -> bool:
        """Push in every side until it touches. Any two sides bound those between them, so this is safe."""
        side = first = self._drop_sides(5 * round_off(0.0))
        while first >= 0:
            following, between = self.after[side], (side + 1) & (SIDES - 1)
            if between != following:
                end = self._along(side, following)
                x, y = self.point_x(side, end), self.point_y(side, end)
                margin = round_off(fabs(x) + fabs(y))
                while between != following:
                    reach = x * COS[between] + y * SIN[between] + margin
                    self.supports[between] = min(self.supports[between], reach)
                    between = (between + 1) & (SIDES - 1)
            side = following
            if side == first:
                return True
        return False

    def cut_by_bounds(self) -> bool:
        """Lower each support to its bound, and say whether anything is left."""
        loss = 0.0
        for side in range(SIDES):
            loss = max(loss, self.supports[side] - self.bounds[side])
        if loss <= NEGLIGIBLE:
            return True
        for side in range(SIDES):
            self.supports[side] = min(self.supports[side], self.bounds[side])
        self.was_cut = True
        return self.tighten()

    def nearest(self, x: float, y: float) -> tuple[float, float]:
        """The polygon's point that is nearest to the given one."""
        least, best_x, best_y = inf, x, y
        self.find_ends(0.0)
        for side in range(SIDES):
            if x * COS[side] + y * SIN[side] > self.supports[side]:
                along = min(max(y * COS[side] - x * SIN[side], self.first[side]), self.last[side])
                foot_x, foot_y = self.point_x(side, along), self.point_y(side, along)
                if hypot(foot_x - x, foot_y - y) < least:
                    least, best_x, best_y = hypot(foot_x - x, foot_y - y), foot_x, foot_y
        return best_x, best_y

    def clean_corners(self, resolution: float) -> list[float]:
        """Grow by half of `resolution`, and drop the sides so short that round-off decides where they point.

        The polygon need not be tight. This gives x and y of each corner, counter-clockwise, and spends it.
        """
        resolution = max(resolution, 2e-7 + 2e-11 * self.size())
        shortest = max(resolution, SHORTEST_SIDE * self.width())
        for side in range(SIDES):
            self.supports[side] += resolution / 2
        side = first = self._drop_sides(shortest)
        corners = []
        while first >= 0:
            end = self._along(side, self.after[side])
            corners.append(self.point_x(side, end))
            corners.append(self.point_y(side, end))
            side = self.after[side]
            if side == first:
                return corners
        raise ValueError("the polygon is empty")


def polygon_of(supports: Array) -> Polygon:
    if np.shape(supports) != (SIDES,) or not np.isfinite(supports).all():
        raise ValueError(f"a polygon needs {SIDES} finite supports")
    polygon = Polygon()
    polygon.supports = np.asarray(supports, float).tolist()
    return polygon
