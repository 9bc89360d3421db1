"""Cuts of a tight polygon, in place and rounded outward. Each returns whether anything is left."""

from math import fabs, inf, sqrt

from .geometry import SIDES
from .polygon import COS, SIN, Polygon, round_off


def _slack(polygon: Polygon) -> float:
    """Well above how far round-off, and the margins of earlier operations, can put a side's ends out."""
    return 1e-7 + 1e-11 * polygon.size()


def cut_by_disc(polygon: Polygon, x: float, y: float, radius: float) -> bool:
    radius += round_off(fabs(x) + fabs(y) + radius)
    for side in range(SIDES):
        polygon.bounds[side] = x * COS[side] + y * SIN[side] + radius
    return polygon.cut_by_bounds()


def bound_by_arc(polygon: Polygon, x: float, y: float, cosine: float, sine: float) -> None:
    """Set the bounds to those of the unit vectors about (x, y), to an angle of this cosine and sine."""
    for side in range(SIDES):
        along, across = x * COS[side] + y * SIN[side], y * COS[side] - x * SIN[side]
        polygon.bounds[side] = along * cosine + fabs(across) * sine  # Towards the arc's nearer end.
    for side in range(SIDES):
        polygon.bounds[side] = 1.0 if x * COS[side] + y * SIN[side] >= cosine else polygon.bounds[side]


def cut_by_sector(polygon: Polygon, x: float, y: float, near: float, far: float, blur: float) -> bool:
    """The part of a ring about (x, y) in the directions of `bound_by_arc`, grown by `blur`."""
    blur += round_off(fabs(x) + fabs(y) + far)
    for side in range(SIDES):
        reach = max(near * polygon.bounds[side], far * polygon.bounds[side])
        polygon.bounds[side] = reach + x * COS[side] + y * SIN[side] + blur
    return polygon.cut_by_bounds()


def cut_by_ring(polygon: Polygon, x: float, y: float, near: float, far: float) -> bool:
    """A side that meets the ring stays. Any other moves in to where a circle crosses a side, or to the
    outer circle itself."""
    margin = _slack(polygon) + 10 * round_off(fabs(x) + fabs(y) + far)
    near, far = max(near - margin, 0.0), far + margin
    polygon.find_ends(margin)
    for side in range(SIDES):  # The least and greatest squared distance of each side from the centre.
        height, foot = polygon.supports[side] - x * COS[side] - y * SIN[side], y * COS[side] - x * SIN[side]
        first, last = polygon.first[side] - foot, polygon.last[side] - foot
        closest, furthest = max(max(first, -last), 0.0), max(-first, last)
        polygon.least[side], polygon.most[side] = (
            height * height + closest * closest,
            height * height + furthest * furthest,
        )
        polygon.bounds[side] = -inf
    met = crossings = 0
    for side in range(SIDES):
        if polygon.least[side] <= far * far and polygon.most[side] >= near * near:
            polygon.bounds[side], met = inf, met + 1
            if polygon.most[side] >= far * far:
                crossings += _cross(polygon, side, x, y, far)
            if polygon.least[side] <= near * near:
                crossings += _cross(polygon, side, x, y, near)
    if met == SIDES:
        return True
    if not crossings:  # The ring lies wholly inside or wholly outside.
        is_inside = met > 0 or _excluder(polygon, x, y, margin - far, 0) < 0
        return is_inside and cut_by_disc(polygon, x, y, far)
    blocker = 0
    for side in range(SIDES):
        top = x * COS[side] + y * SIN[side] + far
        if polygon.bounds[side] < top <= polygon.supports[side] + margin:
            blocker = _excluder(polygon, x + far * COS[side], y + far * SIN[side], margin, max(blocker, 0))
            if blocker < 0:
                polygon.bounds[side] = top
        polygon.bounds[side] += margin
    return polygon.cut_by_bounds()


def _cross(polygon: Polygon, side: int, x: float, y: float, radius: float) -> int:
    """Bound the points where a circle crosses a side, and count them."""
    height, foot = polygon.supports[side] - x * COS[side] - y * SIN[side], y * COS[side] - x * SIN[side]
    half_chord, count = sqrt(max(radius * radius - height * height, 0.0)), 0
    for way in range(-1, 2, 2):
        if polygon.first[side] <= foot + way * half_chord <= polygon.last[side]:
            _bound_point(polygon, side, foot + way * half_chord)
            count += 1
    return count


def _excluder(polygon: Polygon, x: float, y: float, margin: float, likeliest: int) -> int:
    """A side that the point lies more than `margin` beyond, or -1."""
    for tried in range(SIDES):
        side = (likeliest + tried) & (SIDES - 1)
        if x * COS[side] + y * SIN[side] > polygon.supports[side] + margin:
            return side
    return -1


def cut_by_half_plane(polygon: Polygon, normal_x: float, normal_y: float, offset: float) -> bool:
    """As for a ring, with a line in place of the circles. The normal is a unit vector."""
    margin = _slack(polygon)
    polygon.find_ends(margin)
    for side in range(SIDES):
        polygon.bounds[side] = -inf
    met = crossings = 0
    for side in range(SIDES):
        excess = polygon.supports[side] * (normal_x * COS[side] + normal_y * SIN[side]) - offset - margin
        slope = normal_y * COS[side] - normal_x * SIN[side]
        first, last = polygon.first[side], polygon.last[side]
        at_first, at_last = excess + slope * first, excess + slope * last
        if min(at_first, at_last) <= 0:
            polygon.bounds[side], met = inf, met + 1
            if max(at_first, at_last) > 0:
                _bound_point(polygon, side, first + (last - first) * at_first / (at_first - at_last))
                crossings += 1
    for side in range(SIDES):
        polygon.bounds[side] += margin
    return polygon.cut_by_bounds() if crossings else met > 0


def _bound_point(polygon: Polygon, side: int, along: float) -> None:
    """Widen the bounds to hold a point of a side."""
    x, y = polygon.point_x(side, along), polygon.point_y(side, along)
    for other in range(SIDES):
        polygon.bounds[other] = max(polygon.bounds[other], x * COS[other] + y * SIN[other])
