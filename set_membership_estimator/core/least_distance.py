"""The shortest vector within a set of strips, by Goldfarb and Idnani's dual active-set method."""

from math import inf

from numpy import sqrt

from .linalg import add_multiple, dot, set_multiple, solve_upper
from .matrix import Entries, Matrix, empty, zeros
from .storage import copy_entries


def least_distance(normals: Matrix, limits: Matrix, radius: float) -> Matrix:
    """The shortest u with lower ≤ normals u ≤ upper. The rows of `limits` are those and their tolerances.

    ‖u‖ only grows from one iterate to the next, so the last one within `radius` is the fallback.
    """
    size = normals.width
    most = (size if size < normals.height else normals.height) + 1
    # The active normals, an orthonormal basis of them, and the upper triangle that leads from that to them.
    active, basis, triangle = empty(most, size), empty(most, size), empty(most, most)
    step, multipliers, trade, count = zeros(1, size), empty(1, most), empty(1, most), 0
    for _ in range(8 * normals.height):
        worst, sign, level = 0.0, 0.0, 0.0
        normal = normals.row[0]
        for i in range(normals.height):
            value = dot(normals.row[i], step.at, size)
            if limits.row[0][i] - value - limits.row[2][i] > worst:
                worst = limits.row[0][i] - value - limits.row[2][i]
                normal, sign, level = normals.row[i], 1.0, limits.row[0][i]
            if value - limits.row[1][i] - limits.row[2][i] > worst:
                worst = value - limits.row[1][i] - limits.row[2][i]
                normal, sign, level = normals.row[i], -1.0, -limits.row[1][i]
        if worst <= 0 or count == most:
            break

        trial, own = step.copy(), 0.0
        while True:
            # The new normal's free part moves u, and its other part trades against the multipliers.
            set_multiple(active.row[count], sign, normal, size)
            free = _orthogonalise(active.row[count], basis, triangle, count)
            for i in range(count):
                trade.at[i] = triangle.row[i][count]
            solve_upper(triangle, trade.at, count)
            move, released = inf, -1
            if free > 1e-12:
                move = (level - dot(active.row[count], trial.at, size)) / (free * free)
            for i in range(count):
                if trade.at[i] > 1e-14 and multipliers.at[i] / trade.at[i] < move:
                    move, released = multipliers.at[i] / trade.at[i], i
            if not move < inf:
                return step
            add_multiple(trial.at, move * free, basis.row[count], size)
            add_multiple(multipliers.at, -move, trade.at, count)
            own += move
            if released < 0:
                break
            count -= 1
            for i in range(released, count):
                multipliers.at[i] = multipliers.at[i + 1]
                copy_entries(active.row[i], active.row[i + 1], size)
                _orthogonalise(active.row[i], basis, triangle, i)

        length = sqrt(dot(trial.at, trial.at, size)) / radius
        if not length <= 1:
            set_multiple(trial.at, 1 / length, trial.at, size)
            return trial if length < 1 + 1e-6 else step
        step, multipliers.at[count] = trial, own
        count += 1
    return step


def _orthogonalise(normal: Entries, basis: Matrix, triangle: Matrix, index: int) -> float:
    """One step of Gram-Schmidt, as number `index`. Returns the length of the normal's free part."""
    size, free = basis.width, basis.row[index]
    copy_entries(free, normal, size)
    for i in range(index):
        triangle.row[i][index] = 0.0
    for _ in range(2):  # in a long thin set the normals are nearly parallel, and one pass leaves too much
        for i in range(index):
            part = dot(basis.row[i], free, size)
            add_multiple(free, -part, basis.row[i], size)
            triangle.row[i][index] += part
    triangle.row[index][index] = length = sqrt(dot(free, free, size))
    set_multiple(free, 1 / (length + 1e-300), free, size)
    return length
