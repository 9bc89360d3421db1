"""A matrix of floats that compiled code creates and reads many times faster than a numpy array."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numpy import ascontiguousarray, ndarray

from .storage import IS_COMPILED, allocate, copy_entries, entries_in, entries_of, rows_of

Function = TypeVar("Function", bound="Callable[..., Any]")
# One row of a Matrix, or all its entries. When compiled it is a pointer, which does not know its length.
Entries = ndarray

_FLOAT = np.dtype(float)


class Matrix:
    """`row[i][j]` is an entry, and `at[k]` counts through all of them. A vector is a matrix of one row."""

    height: int
    width: int
    row: Any
    at: Entries
    memory: bytearray

    def copy(self) -> "Matrix":
        twin = empty(self.height, self.width)
        copy_entries(twin.at, self.at, self.height * self.width)
        return twin

    def transposed(self) -> "Matrix":
        result = empty(self.width, self.height)
        self.transpose_into(result, 0)
        return result

    def transpose_into(self, target: "Matrix", first: int) -> None:
        """Writes the columns into the target's rows, from row `first` on."""
        height = self.height
        # A few rows at a time, so that both matrices are gone through in the order of their memory.
        for start in range(0, height, 8):
            for j in range(self.width):
                row = target.row[first + j]
                for i in range(start, min(start + 8, height)):
                    row[i] = self.row[i][j]

    def array(self) -> ndarray:
        """The same memory, for numpy."""
        return ndarray((self.height, self.width), _FLOAT, self.memory)

    def flat(self) -> ndarray:
        """The same memory, as numpy's vector."""
        return ndarray(self.height * self.width, _FLOAT, self.memory)

    def __reduce__(self) -> tuple[Any, ...]:
        return from_array, (self.array(),)


class BorrowedMatrix(Matrix):
    """The entries of a caller's array, which are only read, and only during the call."""

    source: ndarray

    def array(self) -> ndarray:
        return self.source


def empty(height: int, width: int) -> Matrix:
    matrix = Matrix.__new__(Matrix)
    matrix.height, matrix.width, matrix.memory = height, width, allocate(height, width)
    matrix.at = entries_in(matrix.memory, height, width)
    matrix.row = rows_of(matrix.at, height, width, matrix.memory)
    return matrix


def zeros(height: int, width: int) -> Matrix:
    matrix = empty(height, width)
    entries = matrix.at
    for k in range(height * width):
        entries[k] = 0.0
    return matrix


def filled_from(array: ndarray, height: int, width: int) -> Matrix:
    """A copy of an array that has so many entries."""
    matrix, source = empty(height, width), ascontiguousarray(array, _FLOAT)
    copy_entries(matrix.at, entries_of(source, height * width), height * width)
    return matrix


def borrowed(array: ndarray, height: int, width: int) -> Matrix:
    """A matrix to read at once. A large one is not copied."""
    if height * width < 1000:
        return filled_from(array, height, width)
    matrix = BorrowedMatrix.__new__(BorrowedMatrix)
    matrix.height, matrix.width, matrix.memory = height, width, allocate(height, 0)
    matrix.source = np.require(array, _FLOAT, ["C", "A"])
    matrix.at = entries_of(matrix.source, height * width)
    matrix.row = rows_of(matrix.at, height, width, matrix.memory)
    return matrix


def from_array(array: ndarray) -> Matrix:
    """A copy of a vector or a matrix."""
    if array.ndim == 1:
        return filled_from(array, 1, len(array))
    return filled_from(array, len(array), array.shape[1])


def quietly(function: Function) -> Function:
    """Keeps numpy's scalars, which stand in for C's in plain Python, from warning of an overflow."""
    return function if IS_COMPILED else np.errstate(all="ignore")(function)
