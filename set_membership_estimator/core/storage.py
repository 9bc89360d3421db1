"""The memory of a Matrix, in plain Python. Compiled modules get pointers from `c_storage.pxd` instead."""

from typing import Any

import numpy as np

IS_COMPILED = False


def allocate(height: int, width: int) -> bytearray:
    return bytearray(b"\xff") * (8 * height * width + 8)  # NaN, so that reading an unset entry shows


def entries_in(memory: bytearray, height: int, width: int) -> np.ndarray:
    return np.ndarray(height * width, float, memory)


def rows_in(memory: bytearray, height: int, width: int) -> Any:
    return list(np.ndarray((height, width), float, memory))


def copy_entries(target: np.ndarray, source: np.ndarray, count: int) -> None:
    target[:count] = source[:count]


def copy_array(target: np.ndarray, array: np.ndarray, count: int) -> None:
    target[:count] = array.reshape(count)
