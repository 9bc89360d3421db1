"""Sums, products and Cholesky factors. Small ones are loops, and large ones go to BLAS.

No bound on round-off depends on the order of a sum, or on whether multiplications and additions are fused.
"""

from math import fabs

import numpy as np
from numpy import sqrt

from .matrix import Entries, Matrix, empty, zeros
from .storage import IS_COMPILED

# Below this many multiplications, a call of numpy costs more than it saves.
_SMALL_PRODUCT = 20_000 if IS_COMPILED else 0
_PANEL = 16

_matmul = np.errstate(all="ignore")(np.ndarray.dot)


def dot(left: Entries, right: Entries, count: int) -> float:
    # Four sums side by side let the compiler use vector instructions without reordering anything.
    a = b = c = d = 0.0
    for block in range(count // 4):
        k = 4 * block
        a += left[k] * right[k]
        b += left[k + 1] * right[k + 1]
        c += left[k + 2] * right[k + 2]
        d += left[k + 3] * right[k + 3]
    for k in range(count - count % 4, count):
        a += left[k] * right[k]
    return (a + c) + (b + d)


def absolute_sum(entries: Entries, count: int) -> float:
    a = b = c = d = 0.0
    for block in range(count // 8):
        k = 8 * block
        a += fabs(entries[k]) + fabs(entries[k + 4])
        b += fabs(entries[k + 1]) + fabs(entries[k + 5])
        c += fabs(entries[k + 2]) + fabs(entries[k + 6])
        d += fabs(entries[k + 3]) + fabs(entries[k + 7])
    for k in range(count - count % 8, count):
        a += fabs(entries[k])
    return (a + c) + (b + d)


def absolute_dot(left: Entries, right: Entries, count: int) -> float:
    a = b = c = d = 0.0
    for block in range(count // 4):
        k = 4 * block
        a += fabs(left[k] * right[k])
        b += fabs(left[k + 1] * right[k + 1])
        c += fabs(left[k + 2] * right[k + 2])
        d += fabs(left[k + 3] * right[k + 3])
    for k in range(count - count % 4, count):
        a += fabs(left[k] * right[k])
    return (a + c) + (b + d)


def set_multiple(target: Entries, weight: float, source: Entries, count: int) -> None:
    for k in range(count):
        target[k] = weight * source[k]


def add_multiple(target: Entries, weight: float, source: Entries, count: int) -> None:
    for k in range(count):
        target[k] += weight * source[k]


def add_magnitudes(target: Entries, weight: float, source: Entries, count: int) -> None:
    for k in range(count):
        target[k] += weight * fabs(source[k])


def combine(target: Entries, weights: Entries, matrix: Matrix, count: int) -> None:
    """Sets `target` to the weighted sum of the matrix's first `count` rows."""
    width = matrix.width
    if count < 2:
        for j in range(width):
            target[j] = weights[0] * matrix.row[0][j] if count else 0.0
    else:
        a, b, first, second = weights[0], weights[1], matrix.row[0], matrix.row[1]
        for j in range(width):
            target[j] = a * first[j] + b * second[j]
        add_rows(target, weights, matrix, 2, count)


def add_rows(target: Entries, weights: Entries, matrix: Matrix, start: int, stop: int) -> None:
    """Adds the matrix's rows from `start` to `stop`, each times the weight of the same index."""
    width, i = matrix.width, start
    while i + 4 <= stop:
        a, b, c, d = weights[i], weights[i + 1], weights[i + 2], weights[i + 3]
        first, second, third, fourth = matrix.row[i], matrix.row[i + 1], matrix.row[i + 2], matrix.row[i + 3]
        for j in range(width):
            target[j] += (a * first[j] + b * second[j]) + (c * third[j] + d * fourth[j])
        i += 4
    for rest in range(i, stop):
        add_multiple(target, weights[rest], matrix.row[rest], width)


def apply(matrix: Matrix, vector: Entries) -> Matrix:
    result = empty(1, matrix.height)
    for i in range(matrix.height):
        result.at[i] = dot(matrix.row[i], vector, matrix.width)
    return result


def column_norms(matrix: Matrix) -> Matrix:
    norms = zeros(1, matrix.width)
    squares = norms.at
    for pair in range(matrix.height // 2):
        row, other = matrix.row[2 * pair], matrix.row[2 * pair + 1]
        for j in range(matrix.width):
            squares[j] += row[j] * row[j] + other[j] * other[j]
    if matrix.height % 2:
        row = matrix.row[matrix.height - 1]
        for j in range(matrix.width):
            squares[j] += row[j] * row[j]
    for j in range(matrix.width):
        squares[j] = sqrt(squares[j])
    return norms


def product(left: Matrix, right: Matrix) -> Matrix:
    if left.width != right.height:
        raise ValueError("the matrices of a product do not fit")
    result = empty(left.height, right.width)
    if left.height * left.width * right.width > _SMALL_PRODUCT:
        _matmul(left.array(), right.array(), result.array())
    else:
        for i in range(left.height):
            combine(result.row[i], left.row[i], right, left.width)
    return result


def product_with_transpose(left: Matrix, right: Matrix) -> Matrix:
    """left rightᵀ."""
    result = empty(left.height, right.height)
    multiply_by_transpose(result, left, right)
    return result


def multiply_by_transpose(target: Matrix, left: Matrix, right: Matrix) -> None:
    """Writes left rightᵀ into the target's first rows."""
    if left.width != right.width or target.width != right.height or target.height < left.height:
        raise ValueError("the matrices of a product do not fit")
    if left.height * left.width * right.height > _SMALL_PRODUCT:
        _matmul(left.array(), right.array().T, target.array()[: left.height])
    else:
        columns = right.transposed()
        for i in range(left.height):
            combine(target.row[i], left.row[i], columns, left.width)


def gram(matrix: Matrix) -> Matrix:
    """matrixᵀ matrix, exactly symmetric."""
    size, dense = matrix.width, matrix.height
    result = empty(size, size)
    if dense * size * size <= _SMALL_PRODUCT:
        columns = matrix.transposed()
        for i in range(size):
            for j in range(i + 1):
                result.row[i][j] = result.row[j][i] = dot(columns.row[i], columns.row[j], dense)
        return result
    # Disturbances that each act on one state end a factor with rows that add only to the diagonal.
    diagonal = zeros(1, size)
    while dense:
        j = _only_entry(matrix.row[dense - 1], size)
        if j < 0:
            break
        dense -= 1
        diagonal.at[j] += matrix.row[dense][j] * matrix.row[dense][j]
    rows = matrix.array()[:dense]
    _matmul(rows.T, rows, result.array())
    for j in range(size):
        result.row[j][j] += diagonal.at[j]
    return result


def _only_entry(entries: Entries, count: int) -> int:
    """The index of the one entry that is not zero, or else -1."""
    index = -1
    for k in range(count):
        if entries[k] != 0:
            if index >= 0:
                return -1
            index = k
    return index


def cholesky(shape: Matrix) -> bool:
    """Turns the upper half of a shape into the triangle U with UᵀU = shape. False if there is none."""
    size, start = shape.height, 0
    for i in range(size):
        if i - start == _PANEL and size > 2 * _PANEL:
            _subtract_earlier_rows(shape, i)
            start = i
        row = shape.row[i]
        for k in range(start, i):
            earlier, weight = shape.row[k], shape.row[k][i]
            for j in range(i, size):
                row[j] -= weight * earlier[j]
        if not row[i] > 0:
            return False
        inverse = 1 / sqrt(row[i])
        for j in range(i):
            row[j] = 0.0
        for j in range(i, size):
            row[j] *= inverse
    return True


def _subtract_earlier_rows(shape: Matrix, start: int) -> None:
    """Most of a large factorisation is this product, once for each panel of rows."""
    height, width, array = min(_PANEL, shape.height - start), shape.width - start, shape.array()
    update = empty(height, width)
    _matmul(array[:start, start : start + height].T, array[:start, start:], update.array())
    for i in range(height):
        row, change = shape.row[start + i], update.row[i]
        for j in range(width):
            row[start + j] -= change[j]


def solve_lower(root: Matrix, vector: Entries, count: int) -> None:
    """Replaces the vector by U⁻ᵀ times it, where U is the first `count` columns of an upper triangle."""
    for i in range(count):
        row, known = root.row[i], vector[i] / root.row[i][i]
        vector[i] = known
        for j in range(i + 1, count):
            vector[j] -= known * row[j]


def solve_upper(root: Matrix, vector: Entries, count: int) -> None:
    """The same for U⁻¹."""
    for i in range(count - 1, -1, -1):
        row, rest = root.row[i], vector[i]
        for j in range(count - 1, i, -1):
            rest -= row[j] * vector[j]
        vector[i] = rest / row[i]


def least_correlation(shape: Matrix) -> float:
    """A lower bound on the eigenvalues of a shape that is scaled to a unit diagonal: its determinant / e."""
    root, determinant = shape.copy(), 1.0
    if shape.height != shape.width or not cholesky(root):
        return 0.0
    for j in range(shape.height):
        determinant *= root.row[j][j] * root.row[j][j] / shape.row[j][j]
    return determinant / 3
