"""What the sensors of a linear model with geometry measure.

The truth's row holds the states, and then the nine entries of the body's rotation.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.base import Array
from ...models.linear.spatial.measurements import Located, Shell, Sounding
from . import fitting
from .quantities import UNKNOWN, Distance, Quantity, Value, Values

ROTATION = 9


def rotations(truth: Array) -> Array:
    return truth[:, -ROTATION:].reshape(-1, 3, 3)


class _Places:
    """Where a sensor on the body is."""

    def __init__(self, contents: Sequence[Any], positions: Sequence[int]) -> None:
        self._levers, self.positions = np.array([content.lever for content in contents]), list(positions)

    def at(self, truth: Array, shift: complex) -> Array:
        """Without a rotation it is taken to be at the base, as the model then widens by its lever."""
        offsets = np.einsum("nij,nj->ni", rotations(truth), self._levers + [shift.real, shift.imag, 0])
        return truth[:, self.positions] + np.nan_to_num(offsets)[:, : len(self.positions)]


def _typical(errors: Array, has_bias: bool) -> Values:
    errors = errors[np.isfinite(errors) & (errors != 0)]
    if len(errors) < fitting.FEWEST:
        return {}
    bias = float(np.median(errors)) if has_bias else 0.0
    deviation = fitting.largest(np.sqrt([np.mean((errors - bias) ** 2)]), 1.0)
    return {"typical_error": [float(f"{bias:.3g}")] * has_bias + [deviation]}


class _Fix(Quantity):
    axes: slice

    def __init__(self, fixes: Sequence[Located], positions: Sequence[int]) -> None:
        self._places = _Places(fixes, positions)
        self.readings = np.array([[*fix.values, UNKNOWN][:3] for fix in fixes])[:, self.axes]

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        return self.readings - self._places.at(truth, shift)[:, self.axes]


class Horizontal(_Fix):
    names, keys, axes = ("x", "y"), ("error", "typical_error"), slice(2)

    def bounds(self, truth: Array, margin: float) -> Values:
        return super().bounds(truth, margin) | _typical(self.errors(truth), has_bias=False)


class Vertical(_Fix):
    names, keys, axes = ("z",), ("vertical_error",), slice(2, 3)


class _Ranged(Distance):
    keys = "error", "relative_error", "typical_error"

    def __init__(self, contents: Sequence[Shell | Sounding], positions: Sequence[int]) -> None:
        self._places = _Places(contents, positions)
        self.readings = np.array([[content.reading] for content in contents], float)

    def bounds(self, truth: Array, margin: float) -> Values:
        return super().bounds(truth, margin) | _typical(self.errors(truth), has_bias=True)


class ToBeacon(_Ranged):
    def __init__(self, shells: Sequence[Shell], positions: Sequence[int]) -> None:
        super().__init__(shells, positions)
        self._beacon = shells[0].beacon[: len(positions)]

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        return self.readings - np.linalg.norm(self._places.at(truth, shift) - self._beacon, axis=1)[:, None]


class ToFloor(_Ranged):
    def __init__(self, soundings: Sequence[Sounding], positions: Sequence[int]) -> None:
        super().__init__(soundings, positions)
        self._floor, self._axis = soundings[0].floor, soundings[0].axis

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        """Along its axis. Without a rotation the body is taken to be level."""
        slants = np.nan_to_num(-rotations(truth)[:, 2] @ self._axis, nan=-self._axis[2])
        heights = self._places.at(truth, shift)[:, 2] - self._floor
        return self.readings - (heights / np.where(slants > 0.1, slants, UNKNOWN))[:, None]


class Coordinate(Value):
    """A plain sensor at its place on the body, such as depth by pressure."""

    keys = (*Value.keys, "typical_error")

    def __init__(self, contents: Sequence[Located], positions: Sequence[int]) -> None:
        super().__init__([content.rows for content in contents], has_own_intervals=False)
        self._places = _Places(contents, positions)

    def _ends(self, truth: Array) -> tuple[Array, Array]:
        placed = truth.copy()
        placed[:, self._places.positions] = self._places.at(truth, 0j)
        return super()._ends(placed)

    def bounds(self, truth: Array, margin: float) -> Values:
        errors = np.where(np.isnan(self.readings), UNKNOWN, self.errors(truth))
        return super().bounds(truth, margin) | _typical(errors, has_bias=True)


def spatial_quantities(kind: str, contents: Sequence[Any], positions: Sequence[int]) -> list[Quantity]:
    if isinstance(contents[0], Shell):
        return [ToBeacon(contents, positions)]
    if isinstance(contents[0], Sounding):
        return [ToFloor(contents, positions)]
    if kind not in ("gnss", "position"):
        return [Coordinate(contents, positions)]
    has_z = any(len(fix.values) == 3 for fix in contents)
    return [Horizontal(contents, positions), *([Vertical(contents, positions)] if has_z else [])]
