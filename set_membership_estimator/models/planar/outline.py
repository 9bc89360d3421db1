"""What is published of a set: a polygon that holds the position, and an arc that holds the heading."""

from math import cos, fabs, inf, pi, sin

import numpy as np

from ...core.ellipsoid import Ellipsoid, trusted_ellipsoid
from ..base import Array
from .cuts import bound_by_arc
from .geometry import EAST, NORTH, SIDES, SOUTH, WEST
from .odometer import wrap
from .polygon import Polygon

HEADING_SHARE = 0.1  # Of the ellipsoid's quadratic form. The rest goes to the position.
ROUNDNESS = 1e-4  # Keeps the ellipse around a short arc well conditioned.


class Outline:
    def __init__(self, polygon: Polygon, middle: float, half_angle: float) -> None:
        self.polygon, self.middle, self.half_angle = polygon, middle, min(half_angle, pi)

    def narrow_arc(self, middle: float, half_angle: float) -> None:
        """To the part that lies in another arc too. If there is none, a correction will find that out."""
        apart = wrap(middle - self.middle)
        if fabs(apart) + self.half_angle + half_angle >= 2 * pi:  # They overlap at both ends.
            if half_angle < self.half_angle:
                self.middle, self.half_angle = middle, half_angle
        elif fabs(apart) <= self.half_angle + half_angle:
            low, high = max(-self.half_angle, apart - half_angle), min(self.half_angle, apart + half_angle)
            self.middle, self.half_angle = self.middle + (low + high) / 2, (high - low) / 2

    def half_widths(self) -> tuple[float, float, float]:
        east_west = self.polygon.supports[EAST] + self.polygon.supports[WEST]
        north_south = self.polygon.supports[NORTH] + self.polygon.supports[SOUTH]
        return east_west / 2, north_south / 2, self.half_angle

    def box(self) -> tuple[Array, Array]:
        """The least and greatest x, y, cos yaw and sin yaw."""
        bound_by_arc(
            self.polygon, cos(self.middle), sin(self.middle), cos(self.half_angle), sin(self.half_angle)
        )
        return self._corner(WEST, SOUTH, -1.0), self._corner(EAST, NORTH, 1.0)

    def _corner(self, one: int, other: int, sign: float) -> Array:
        x, y = self.polygon.supports[one], self.polygon.supports[other]
        cosine, sine = self.polygon.bounds[one] + 1e-12, self.polygon.bounds[other] + 1e-12
        return np.array((sign * x, sign * y, sign * cosine, sign * sine))

    def nearest(self, x: float, y: float, yaw: float) -> tuple[Array, tuple[float, float, float]]:
        """The state nearest to a pose; and its yaw, with the arc's ends below and above that."""
        x, y = self.polygon.nearest(x, y)
        x = min(max(x, -self.polygon.supports[WEST]), self.polygon.supports[EAST])
        y = min(max(y, -self.polygon.supports[SOUTH]), self.polygon.supports[NORTH])
        off_middle = min(max(wrap(yaw - self.middle), -self.half_angle), self.half_angle)
        yaw = wrap(self.middle + off_middle)
        lowest, highest = yaw - (self.half_angle + off_middle), yaw + (self.half_angle - off_middle)
        return np.array((x, y, cos(yaw), sin(yaw))), (yaw, lowest, highest)

    def region_and_ellipsoid(self) -> tuple[Array, Ellipsoid]:
        """The clean corners, and the ellipsoid (M8) around them and the arc. This spends the outline."""
        x = (self.polygon.supports[EAST] - self.polygon.supports[WEST]) / 2
        y = (self.polygon.supports[NORTH] - self.polygon.supports[SOUTH]) / 2
        corners = self.polygon.clean_corners(0.0)
        xx, xy, yy = _ellipse(corners, x, y)
        half_angle, scale = min(self.half_angle, pi / 2), (1 + 1e-9) / (1 - HEADING_SHARE)
        across = (sin(half_angle) + 1e-12) ** 2 * (1 + 1e-9) / HEADING_SHARE
        along = (1 - cos(half_angle) + 1e-12) ** 2 * (1 + 1e-9) / HEADING_SHARE + ROUNDNESS * across
        cosine, sine = cos(self.middle), sin(self.middle)
        center = np.array((x, y, cos(half_angle) * cosine, cos(half_angle) * sine))
        shape = np.zeros((4, 4))
        shape[0, 0], shape[1, 1] = xx * scale, yy * scale
        shape[0, 1] = shape[1, 0] = xy * scale
        shape[2, 2] = along * cosine * cosine + across * sine * sine
        shape[3, 3] = along * sine * sine + across * cosine * cosine
        shape[2, 3] = shape[3, 2] = (along - across) * cosine * sine
        return np.array(corners).reshape(-1, 2), trusted_ellipsoid(center, shape, 1.0, 4)


def _ellipse(corners: list[float], x: float, y: float) -> tuple[float, float, float]:
    """The shape of an ellipse about (x, y) that holds the corners: their moments, made rounder."""
    xx = xy = yy = reach = 0.0
    for corner in range(len(corners) // 2):
        east, north = corners[2 * corner] - x, corners[2 * corner + 1] - y
        xx, xy, yy = xx + east * east, xy + east * north, yy + north * north
    xx, yy = xx + (xx + yy) / 2, yy + (xx + yy) / 2
    for corner in range(len(corners) // 2):
        east, north = corners[2 * corner] - x, corners[2 * corner + 1] - y
        reach = max(reach, yy * east * east - 2 * xy * east * north + xx * north * north)
    reach /= xx * yy - xy * xy
    return xx * reach, xy * reach, yy * reach


def hull_of(outlines: list[Outline]) -> Outline:
    """Around the poses that lie in any of them. The arc leaves out the widest gap between theirs."""
    polygon, arcs, covered = Polygon(), [], -inf
    for side in range(SIDES):
        polygon.supports[side] = -inf
    for each in outlines:
        for side in range(SIDES):
            polygon.supports[side] = max(polygon.supports[side], each.polygon.supports[side])
        start = wrap(each.middle - each.half_angle)
        arcs.append((start, start + 2 * each.half_angle))
        covered = max(covered, start + 2 * each.half_angle - 2 * pi)
    widest = first = 0.0
    for start, end in sorted(arcs):
        if start - covered > widest:
            widest, first = start - covered, start
        covered = max(covered, end)
    return Outline(polygon, first + pi - widest / 2, pi - widest / 2 + 1e-12)
