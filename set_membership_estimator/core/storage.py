"""The memory of a Matrix, in plain Python. Compiled modules get pointers from `c_storage.pxd` instead."""

from typing import Any

import numpy as np

IS_COMPILED = False


def allocate(height: int, width: int) -> bytearray:
    return bytearray(b"\xff") * (8 * height * width + 8)  # NaN, so that reading an unset entry shows


def entries_in(memory: bytearray, height: int, width: int) -> np.ndarray:
    return np.ndarray(height * width, float, memory)


def entries_of(array: np.ndarray, count: int) -> np.ndarray:
    return array.reshape(count)


def rows_of(entries: np.ndarray, height: int, width: int, memory: bytearray) -> Any:
    return list(entries.reshape(height, width))


def copy_entries(target: np.ndarray, source: np.ndarray, count: int) -> None:
    target[:count] = source[:count]
