"""Turns what a caller passes into arrays of floats, or raises a ValueError that names the argument."""

from typing import Any

import numpy as np
from numpy import ndarray
from numpy.typing import ArrayLike

Array = np.ndarray
_FLOAT = np.dtype(float)


def real_array(value: ArrayLike, name: str) -> Array:
    """`value` as floats. It is not copied, and may hold infinities and NaN."""
    if type(value) is ndarray and value.dtype is _FLOAT:
        return value
    try:
        array = np.asarray(value)
        if value is not None and array.dtype.kind in "biufO":
            return array.astype(float)
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f"{name} must be an array of real numbers")


def finite_array(value: ArrayLike, name: str) -> Array:
    array = real_array(value, name)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} must be finite")
    return array


def require_choice(value: Any, name: str, choices: tuple[str, ...]) -> None:
    if not isinstance(value, str) or value not in choices:
        raise ValueError(f"{name} must be one of {', '.join(choices)}, not {value!r}")


def columns(value: ArrayLike, name: str, size: int) -> Array:
    """A matrix of `size` rows. A vector is one column, and an empty list is none."""
    matrix = real_array(value, name)
    if matrix.ndim == 1 and len(matrix) in (0, size):
        return matrix.reshape(size, len(matrix) // size)
    if matrix.ndim != 2 or len(matrix) != size:
        raise ValueError(f"{name} must have {size} rows, but its shape is {matrix.shape}")
    return matrix


def rows(value: ArrayLike, name: str, size: int) -> Array:
    """A matrix of `size` columns. A vector is one row, and an empty list is none."""
    matrix = real_array(value, name)
    if matrix.ndim == 1 and len(matrix) in (0, size):
        return matrix.reshape(len(matrix) // size, size)
    if matrix.ndim != 2 or matrix.shape[1] != size:
        raise ValueError(f"{name} must have {size} columns, but its shape is {matrix.shape}")
    return matrix


def vector(value: ArrayLike, name: str, size: int) -> Array:
    """A vector of `size` entries. A number is a vector of one."""
    array = real_array(value, name)
    if array.ndim == 1 and len(array) == size:
        return array
    if array.ndim == 0 and size == 1:
        return array.reshape(1)
    raise ValueError(f"{name} must have shape ({size},), not {array.shape}")


def square(value: ArrayLike, name: str, size: int) -> Array:
    matrix = real_array(value, name)
    if matrix.shape != (size, size):
        raise ValueError(f"{name} must have shape ({size}, {size}), not {matrix.shape}")
    return matrix


def control(B: ArrayLike | None, u: ArrayLike | None, size: int) -> tuple[Array, Array]:
    """The known input's matrix and vector."""
    if B is None or u is None:
        raise ValueError("B and u must be given together")
    matrix = columns(B, "B", size)
    return matrix, vector(u, "u", matrix.shape[1])
