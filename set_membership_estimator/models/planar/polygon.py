"""A convex polygon as its support values along fixed normals. Each operation is linear in the sides.

Side i lies on the line n . p = supports[i], where n = (COS[i], SIN[i]). The polygon is *tight* if every side
touches it, if only at a corner. Every operation takes a tight polygon, and leaves one.
"""

from math import fabs, hypot, inf, sqrt

import numpy as np

from ..base import Array
from .geometry import ANGLES, EAST, NORTH, SIDES, SOUTH, WEST

COS = np.cos(ANGLES).tolist()
SIN = np.sin(ANGLES).tolist()
COSEC = [1 / sine if fabs(sine) > 1e-9 else 0.0 for sine in np.sin(ANGLES).tolist()]
NEGLIGIBLE = 1e-6  # Metres. A cut that takes off less is not made.
SHORTEST_SIDE = 1e-5  # Of a published polygon, as a share of its width.

_BLANK, _SIDES = np.zeros(SIDES).tolist(), list(range(SIDES))


def round_off(size: float) -> float:
    """Hundreds of times the error of a few operations on numbers of this size, fused or not."""
    return 1e-10 + 1e-13 * size


def arc_reach(along: float, across: float, cosine: float, sine: float) -> float:
    """How far an arc of unit vectors reaches along a normal.

    Its middle is at (along, across) as the normal sees it, and its half-angle has this cosine and sine.
    """
    to_nearer_end = along * cosine + fabs(across) * sine
    return 1.0 if along >= cosine else to_nearer_end


class Polygon:
    """A workspace that is changed in place. The cuts return whether anything is left."""

    def __init__(self) -> None:
        self.supports = list(_BLANK)
        self.bounds = list(_BLANK)  # The supports of what the polygon is about to be cut by.
        self.before = list(_SIDES)  # The neighbours of each side that is left by `_drop_sides`.
        self.after = list(_SIDES)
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

    def _size(self) -> float:
        """At least the largest coordinate."""
        along_x = max(fabs(self.supports[EAST]), fabs(self.supports[WEST]))
        return max(along_x, max(fabs(self.supports[NORTH]), fabs(self.supports[SOUTH])))

    def round_outward(self) -> None:
        margin = round_off(self._size())
        for side in range(SIDES):
            self.supports[side] += margin

    def _along(self, side: int, other: int) -> float:
        """How far along a side, counter-clockwise from the foot of its normal, another one crosses it."""
        apart = (other - side) & (SIDES - 1)
        return (self.supports[other] - self.supports[side] * COS[apart]) * COSEC[apart]

    def _ends(self, side: int) -> tuple[float, float]:
        return self._along(side, (side - 1) & (SIDES - 1)), self._along(side, (side + 1) & (SIDES - 1))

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

    def _corner(self, side: int, following: int) -> tuple[float, float]:
        height, along = self.supports[side], self._along(side, following)
        return height * COS[side] - along * SIN[side], height * SIN[side] + along * COS[side]

    def tighten(self) -> bool:
        """Push in every side until it touches. Any two sides bound those between them, so this is safe."""
        side = first = self._drop_sides(5 * round_off(0.0))
        while first >= 0:
            following, between = self.after[side], (side + 1) & (SIDES - 1)
            if between != following:
                x, y = self._corner(side, following)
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
        loss = 0.0
        for side in range(SIDES):
            loss = max(loss, self.supports[side] - self.bounds[side])
        if loss <= NEGLIGIBLE:
            return True
        for side in range(SIDES):
            self.supports[side] = min(self.supports[side], self.bounds[side])
        self.was_cut = True
        return self.tighten()

    def cut_by_disc(self, x: float, y: float, radius: float) -> bool:
        radius += round_off(fabs(x) + fabs(y) + radius)
        for side in range(SIDES):
            self.bounds[side] = x * COS[side] + y * SIN[side] + radius
        return self.cut_by_bounds()

    def cut_by_ring(self, x: float, y: float, near: float, far: float) -> bool:
        """A side that meets the ring stays. Any other moves in to where a circle crosses a side, or to the
        outer circle itself."""
        margin = 1e3 * round_off(0.1 * self._size()) + 10 * round_off(fabs(x) + fabs(y) + far)
        near, far = max(near - margin, 0.0), far + margin
        self._forget_bounds()
        met, crossings, lowest = 0, 0, inf
        for side in range(SIDES):
            height = self.supports[side] - x * COS[side] - y * SIN[side]
            foot = y * COS[side] - x * SIN[side]
            first, last = self._ends(side)
            first, last, lowest = first - foot - margin, last - foot + margin, min(lowest, height)
            closest, furthest = max(max(first, -last), 0.0), max(-first, last)
            inner, outer = near * near - height * height, far * far - height * height
            if closest * closest <= outer and furthest * furthest >= inner:
                self.bounds[side], met = inf, met + 1
                if furthest * furthest >= outer:
                    crossings += self._cross(side, foot, sqrt(outer), first, last)
                if closest * closest <= inner:
                    crossings += self._cross(side, foot, sqrt(inner), first, last)
        if met == SIDES:
            return True
        if not crossings:  # The ring lies wholly inside or wholly outside.
            return (met > 0 or lowest >= far - margin) and self.cut_by_disc(x, y, far)
        blocker = 0
        for side in range(SIDES):
            top = x * COS[side] + y * SIN[side] + far
            if self.bounds[side] < top <= self.supports[side] + margin:
                blocker = self._excluder(x + far * COS[side], y + far * SIN[side], margin, max(blocker, 0))
                if blocker < 0:
                    self.bounds[side] = top
            self.bounds[side] += margin
        return self.cut_by_bounds()

    def _cross(self, side: int, foot: float, half_chord: float, first: float, last: float) -> int:
        """Take in those ends of a chord about `foot` that lie on the side, and count them."""
        count = 0
        for way in range(-1, 2, 2):
            if first <= way * half_chord <= last:
                self._bound_point(side, foot + way * half_chord)
                count += 1
        return count

    def _excluder(self, x: float, y: float, margin: float, likeliest: int) -> int:
        """A side that the point lies beyond, or -1."""
        for tried in range(SIDES):
            side = (likeliest + tried) & (SIDES - 1)
            if x * COS[side] + y * SIN[side] > self.supports[side] + margin:
                return side
        return -1

    def cut_by_half_plane(self, normal_x: float, normal_y: float, offset: float) -> bool:
        """As for a ring, with a line in place of the circles. The normal is a unit vector."""
        margin = 1e3 * round_off(0.1 * self._size())
        self._forget_bounds()
        met = crossings = 0
        for side in range(SIDES):
            excess = self.supports[side] * (normal_x * COS[side] + normal_y * SIN[side]) - offset - margin
            slope = normal_y * COS[side] - normal_x * SIN[side]
            first, last = self._ends(side)
            first, last = first - margin, last + margin
            at_first, at_last = excess + slope * first, excess + slope * last
            if min(at_first, at_last) <= 0:
                self.bounds[side], met = inf, met + 1
                if max(at_first, at_last) > 0:
                    self._bound_point(side, first + (last - first) * at_first / (at_first - at_last))
                    crossings += 1
        for side in range(SIDES):
            self.bounds[side] += margin
        return self.cut_by_bounds() if crossings else met > 0

    def _forget_bounds(self) -> None:
        for side in range(SIDES):
            self.bounds[side] = -inf

    def _bound_point(self, side: int, along: float) -> None:
        """Widen the bounds to hold a point of a side."""
        height = self.supports[side]
        x, y = height * COS[side] - along * SIN[side], height * SIN[side] + along * COS[side]
        for other in range(SIDES):
            self.bounds[other] = max(self.bounds[other], x * COS[other] + y * SIN[other])

    def nearest(self, x: float, y: float) -> tuple[float, float]:
        """The polygon's point that is nearest to the given one."""
        least, best_x, best_y = inf, x, y
        for side in range(SIDES):
            height = self.supports[side]
            if x * COS[side] + y * SIN[side] > height:
                first, last = self._ends(side)
                along = min(max(y * COS[side] - x * SIN[side], first), last)
                foot_x, foot_y = (
                    height * COS[side] - along * SIN[side],
                    height * SIN[side] + along * COS[side],
                )
                if hypot(foot_x - x, foot_y - y) < least:
                    least, best_x, best_y = hypot(foot_x - x, foot_y - y), foot_x, foot_y
        return best_x, best_y

    def clean_corners(self, resolution: float) -> list[float]:
        """Grow by half of `resolution`, and drop the sides so short that round-off decides where they point.

        The polygon need not be tight. This gives x and y of each corner, counter-clockwise, and spends it.
        """
        resolution = max(resolution, 2e-7 + 2e-11 * self._size())
        shortest = max(resolution, SHORTEST_SIDE * self.width())
        for side in range(SIDES):
            self.supports[side] += resolution / 2
        side = first = self._drop_sides(shortest)
        corners = []
        while first >= 0:
            x, y = self._corner(side, self.after[side])
            corners.append(x)
            corners.append(y)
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
