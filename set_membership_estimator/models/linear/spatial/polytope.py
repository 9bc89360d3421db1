"""The planes that recent ranges gave. Together they bound the position far better than one by one.

Everything here is in three dimensions; a model with two has z = 0. `positions` are the states of x, y and z.
"""

from math import fabs, sqrt

from ....core.linalg import set_multiple
from ....core.matrix import Matrix, empty, filled_from, zeros
from ...base import Array
from .simplex import support

_MOST_FACES = 54


class Polytope:
    """Its faces are as in `simplex`: a box, and then the others, the newest last. It is never changed."""

    def __init__(self, faces: Matrix) -> None:
        if faces.height < 6 or faces.width != 4:
            raise ValueError("expected a box and more faces")
        self.faces = faces

    def __reduce__(self) -> tuple[type, tuple[Matrix]]:
        return Polytope, (self.faces,)

    def reach(self, x: float, y: float, z: float) -> float:
        return support(self.faces, x, y, z)

    def within(self, lower: Array, upper: Array, positions: tuple[int, ...]) -> "Polytope":
        faces = self.faces.copy()
        for axis in range(3):
            low, high = (
                (lower[positions[axis]], upper[positions[axis]]) if axis < len(positions) else (0.0, 0.0)
            )
            faces.row[axis][3], faces.row[axis + 3][3] = (
                min(faces.row[axis][3], high),
                min(faces.row[axis + 3][3], -low),
            )
        return Polytope(faces)

    def moved(self, shift: Array, half_widths: Array) -> "Polytope":
        """By anything within a box."""
        faces, middle, half = (
            self.faces.copy(),
            filled_from(shift.reshape(3), 1, 3),
            filled_from(half_widths.reshape(3), 1, 3),
        )
        for i in range(faces.height):
            face, growth, size = faces.row[i], 0.0, fabs(faces.row[i][3])
            for axis in range(3):
                growth += face[axis] * middle.at[axis] + fabs(face[axis]) * half.at[axis]
                size += fabs(middle.at[axis]) + half.at[axis]
            face[3] += growth + 2e-15 * size
        return Polytope(faces)

    def cut(self, beacon: Array, near: float, far: float) -> "Polytope | None":
        """The part that is `near` to `far` from a beacon, by (M11) and (M12). None if there is none."""
        height, center = min(self.faces.height + 3, _MOST_FACES), filled_from(beacon.reshape(3), 1, 3)
        faces, dropped = empty(height, 4), self.faces.height + 3 - height
        for i in range(height - 3):
            set_multiple(faces.row[i], 1.0, self.faces.row[i if i < 6 else i + dropped], 4)
        # Seen from the beacon: twice the box's middle, and its furthest corner.
        middle, corner, chords, size = empty(1, 3), empty(1, 3), 0.0, near
        for axis in range(3):
            # The outer sphere's own box comes first, so that an unknown start still has a direction.
            place = center.at[axis]
            radius = far + 1e-15 * (far + fabs(place))
            faces.row[axis][3] = min(faces.row[axis][3], place + radius)
            faces.row[axis + 3][3] = min(faces.row[axis + 3][3], radius - place)
            low, high = -faces.row[axis + 3][3] - place, faces.row[axis][3] - place
            middle.at[axis], corner.at[axis] = low + high, high if low + high > 0 else low
            chords += low * high
            size += fabs(low) + fabs(high)
        _set_face(faces, height - 3, corner, center, 1.0, far * _length(corner), size)
        _set_face(faces, height - 2, middle, center, 1.0, far * _length(middle), size)
        _set_face(faces, height - 1, middle, center, -1.0, 1e-14 * size * size - near * near - chords, size)
        for i in range(6):
            faces.row[i][3] = min(
                faces.row[i][3], support(faces, faces.row[i][0], faces.row[i][1], faces.row[i][2])
            )
        for axis in range(3):
            if faces.row[axis][3] + faces.row[axis + 3][3] < 0:
                return None
        return None if faces.row[height - 2][3] + faces.row[height - 1][3] < 0 else Polytope(faces)

    def covering(self, other: "Polytope") -> "Polytope":
        """Just after a cut: that cut, pushed out to keep a part of what was there before it."""
        faces = self.faces.copy()
        for i in range(faces.height):
            if i < 6 or i >= faces.height - 3:
                face = faces.row[i]
                face[3] = max(face[3], support(other.faces, face[0], face[1], face[2]))
        return Polytope(faces)

    def strips(self, positions: tuple[int, ...], states: int) -> tuple[Array, Array, Array]:
        """Just after a cut: its own strip and the box, as F, lower and upper."""
        faces, count, last = self.faces, min(len(positions), 3), self.faces.height - 1
        rows, lower, upper = zeros(count + 1, states), empty(1, count + 1), empty(1, count + 1)
        lower.at[0], upper.at[0] = -faces.row[last][3], faces.row[last - 1][3]
        for axis in range(count):
            state = positions[axis]
            if not 0 <= state < states:
                raise ValueError("a position is not one of the states")
            rows.row[0][state], rows.row[axis + 1][state] = faces.row[last - 1][axis], 1.0
            lower.at[axis + 1], upper.at[axis + 1] = -faces.row[axis + 3][3], faces.row[axis][3]
        return rows.array(), lower.flat(), upper.flat()


def everywhere() -> Polytope:
    faces = zeros(6, 4)
    for i in range(6):
        faces.row[i][i % 3], faces.row[i][3] = 1.0 if i < 3 else -1.0, 1e200
    return Polytope(faces)


def _length(vector: Matrix) -> float:
    return sqrt(vector.at[0] * vector.at[0] + vector.at[1] * vector.at[1] + vector.at[2] * vector.at[2])


def _set_face(
    faces: Matrix, i: int, normal: Matrix, beacon: Matrix, sign: float, offset: float, size: float
) -> None:
    """sign normal . (p - beacon) <= offset, for p within `size` of the beacon."""
    # A box that is centred on the beacon has no direction, and then only the offset's sign counts.
    length, face = max(_length(normal), 1e-9), faces.row[i]
    face[3] = offset / length
    margin = size + fabs(face[3])
    for axis in range(3):
        face[axis] = sign * normal.at[axis] / length
        face[3] += face[axis] * beacon.at[axis]
        margin += fabs(beacon.at[axis])
    face[3] += 1e-14 * margin
