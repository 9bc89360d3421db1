"""The planes that recent ranges gave. Together they bound the position far better than one by one.

Everything here is in three dimensions; a model with two has z = 0.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, field

import numpy as np

from ...base import Array
from .simplex import supports

MOST_FACES = 48
AXES = np.vstack([np.eye(3), -np.eye(3)])


def shell_faces(box: Array, beacon: Array, near: float, far: float) -> Array:
    """Faces that hold the part of a box that is `near` to `far` from a beacon, by (M12) and (M13).

    A box is its six supports along `AXES`. The first two faces are opposite, and make a strip.
    """
    (bx, by, bz), (east, north, up, west, south, down) = beacon.tolist(), box.tolist()
    ends = (-west - bx, east - bx), (-south - by, north - by), (-down - bz, up - bz)
    (x, y, z), corner = [low + high for low, high in ends], [max(pair, key=abs) for pair in ends]
    size = abs(bx) + abs(by) + abs(bz) + math.hypot(*corner) + near
    planes = [
        (
            x,
            y,
            z,
            far * (1 + 1e-14) * math.hypot(x, y, z),
        ),  # The outer sphere's tangent towards the box's middle.
        (
            -x,
            -y,
            -z,
            1e-14 * size**2 - near**2 - sum([low * high for low, high in ends]),
        ),  # The inner's chord.
        (*corner, far * (1 + 1e-14) * math.hypot(*corner)),  # The tangent where the box reaches furthest out.
    ]
    faces = []
    for a, b, c, offset in planes:
        # A set that is centred on the beacon has no direction, and only the offset's sign counts.
        length = max(math.hypot(a, b, c), 1e-9)
        faces.append(
            [a / length, b / length, c / length, (offset + a * bx + b * by + c * bz) / length + 1e-13 * size]
        )
    return np.array(faces)


@dataclass(frozen=True)
class Polytope:
    faces: Array = field(default_factory=lambda: np.zeros((0, 4)))  # As in `simplex`, the newest last.

    def reach(self, box: Array, directions: Array = AXES) -> Array:
        """The supports of its part within a box. Those of an empty one are crossed."""
        faces, result = np.empty((6 + len(self.faces), 4)), np.empty(len(directions))
        faces[:6, :3], faces[:6, 3], faces[6:] = AXES, box, self.faces
        supports(faces, directions, result)
        return result

    def cut(self, faces: Array) -> Polytope:
        return Polytope(np.concatenate([self.faces, faces])[-MOST_FACES:])

    def moved(self, shift: Array, half_widths: Array) -> Polytope:
        """By anything within a box."""
        if not len(self.faces):
            return self
        faces, normals = self.faces.copy(), self.faces[:, :3]
        margin = 1e-15 * (np.abs(faces[:, 3]) + np.abs(shift).sum())
        faces[:, 3] += normals @ shift + np.abs(normals) @ half_widths * (1 + 1e-14) + margin
        return Polytope(faces)
