"""How far a polytope in three dimensions reaches, by the dual simplex method.

A face is a row (a, b) for a . p <= b, with |a| <= 1. The first six are a box: +x, +y, +z, -x, -y, -z.
"""

from math import fabs

from ....core.matrix import Matrix

_MOST_PIVOTS = 24


def support(faces: Matrix, x: float, y: float, z: float) -> float:
    """A bound on (x, y, z) . p. It falls far if the polytope is proven empty.

    The direction is kept as a positive mix of three faces, whose corner moves towards the polytope.
    """
    p, q, r = 0 if x >= 0 else 3, 1 if y >= 0 else 4, 2 if z >= 0 else 5
    of_box = best = _bound(faces, p, q, r, x, y, z)
    for _ in range(_MOST_PIVOTS):
        entering = _most_violated(faces, p, q, r)
        if entering < 0:
            break
        a, b, c = faces.row[entering][0], faces.row[entering][1], faces.row[entering][2]
        room_p = _room(_weight(faces, p, q, r, x, y, z), _weight(faces, p, q, r, a, b, c))
        room_q = _room(_weight(faces, q, r, p, x, y, z), _weight(faces, q, r, p, a, b, c))
        room_r = _room(_weight(faces, r, p, q, x, y, z), _weight(faces, r, p, q, a, b, c))
        least = min(room_p, room_q, room_r)
        if least >= 1e300:  # No point meets these four faces, unless by round-off.
            return min(best, of_box - 1e6 * _separation(faces, p, q, r, entering))
        if room_p == least:
            p = entering
        elif room_q == least:
            q = entering
        else:
            r = entering
        bound = _bound(faces, p, q, r, x, y, z)
        if bound < best:
            best = bound
    return best


def _weight(faces: Matrix, p: int, q: int, r: int, x: float, y: float, z: float) -> float:
    """The part of face p in the mix of p, q and r that makes (x, y, z), by Cramer's rule."""
    a = faces.row[q][1] * faces.row[r][2] - faces.row[q][2] * faces.row[r][1]
    b = faces.row[q][2] * faces.row[r][0] - faces.row[q][0] * faces.row[r][2]
    c = faces.row[q][0] * faces.row[r][1] - faces.row[q][1] * faces.row[r][0]
    volume = a * faces.row[p][0] + b * faces.row[p][1] + c * faces.row[p][2]
    return (a * x + b * y + c * z) / volume if fabs(volume) > 1e-100 else 0.0


def _room(weight: float, rate: float) -> float:
    return max(weight, 0.0) / rate if rate > 1e-9 else 1e300


def _height(faces: Matrix, p: int, q: int, r: int, x: float, y: float, z: float) -> float:
    """(x, y, z) . corner"""
    return (
        _weight(faces, p, q, r, x, y, z) * faces.row[p][3]
        + _weight(faces, q, r, p, x, y, z) * faces.row[q][3]
        + _weight(faces, r, p, q, x, y, z) * faces.row[r][3]
    )


def _most_violated(faces: Matrix, p: int, q: int, r: int) -> int:
    """The face that the corner lies furthest beyond, or -1."""
    x, y = _height(faces, p, q, r, 1.0, 0.0, 0.0), _height(faces, p, q, r, 0.0, 1.0, 0.0)
    z = _height(faces, p, q, r, 0.0, 0.0, 1.0)
    worst, most = -1, 1e-9 + 1e-12 * (fabs(x) + fabs(y) + fabs(z))
    for face in range(faces.height):
        excess = faces.row[face][0] * x + faces.row[face][1] * y + faces.row[face][2] * z - faces.row[face][3]
        if excess > most:
            worst, most = face, excess
    return worst


def _bound(faces: Matrix, p: int, q: int, r: int, x: float, y: float, z: float) -> float:
    """Sound for any three faces: what their positive mix misses of the direction, the box bounds."""
    of_p, of_q = max(_weight(faces, p, q, r, x, y, z), 0.0), max(_weight(faces, q, r, p, x, y, z), 0.0)
    of_r = max(_weight(faces, r, p, q, x, y, z), 0.0)
    total = of_p * faces.row[p][3] + of_q * faces.row[q][3] + of_r * faces.row[r][3]
    size = of_p * fabs(faces.row[p][3]) + of_q * fabs(faces.row[q][3]) + of_r * fabs(faces.row[r][3])
    for axis in range(3):
        wanted = x if axis == 0 else y if axis == 1 else z
        missed = wanted - of_p * faces.row[p][axis] - of_q * faces.row[q][axis] - of_r * faces.row[r][axis]
        total += max(missed * faces.row[axis][3], -missed * faces.row[axis + 3][3])
        size += (fabs(wanted) + of_p + of_q + of_r) * (
            fabs(faces.row[axis][3]) + fabs(faces.row[axis + 3][3])
        )
    return total + 1e-14 * size


def _separation(faces: Matrix, p: int, q: int, r: int, other: int) -> float:
    """How far all that meets the three faces is proven to lie beyond the other one, or 0."""
    return max(
        -_bound(faces, p, q, r, -faces.row[other][0], -faces.row[other][1], -faces.row[other][2])
        - faces.row[other][3],
        0.0,
    )
