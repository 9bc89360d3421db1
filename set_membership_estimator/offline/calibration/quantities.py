"""Each thing that a sensor measures: its errors against the truth, and the parameters that bound them.

The readings come from sensors that were given no error. Arrays have a row for each reading, and NaN for what
was not measured or has no truth. A new kind of measurement needs a `Quantity`, and a line in `quantities_of`
or in `spatial.spatial_quantities`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ...models.base import Array
from ...models.linear.measurements import Rows
from ...models.planar.geometry import wrapped
from ...models.planar.measurements import Fix, Sighting
from . import fitting

UNKNOWN = math.nan
Values = dict[str, Any]


class Quantity(ABC):
    names: tuple[str, ...]  # Of the errors' columns. One name serves them all.
    keys: tuple[str, ...]  # The sensor's parameters that bound it. The first is always written.
    readings: Array
    subjects: Any = 0  # What each reading is of, where a sensor has several.
    needs_heading = False

    @abstractmethod
    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        """Reading minus truth, if the sensor were `shift` from its mount."""

    def bounds(self, truth: Array, margin: float) -> Values:
        return {self.keys[0]: fitting.largest(self.sizes(self.errors(truth)), margin)}

    def breaks(self, truth: Array, bounds: Mapping[str, Any]) -> np.ndarray:
        """Which readings are false, by what `bounds` returned."""
        return self.sizes(self.errors(truth)) > bounds[self.keys[0]]

    def sizes(self, errors: Array) -> Array:
        """Leaving out the readings that are largest by this measure shrinks the bound most."""
        return np.linalg.norm(errors, axis=1)

    def comparable(self, errors: Array) -> Array:
        """The errors on one scale for all readings, for the search for gross outliers."""
        return errors

    def fault(self, errors: Array) -> str | None:
        """What is plainly broken, so that no bound should cover it."""
        return None

    def remedy(self, sensor: str, bias: float) -> str:
        return "Taking that out would allow a smaller bound."


class _Mounted(Quantity):
    def __init__(self, contents: Sequence[Fix | Sighting]) -> None:
        mounts = np.array([content.mount for content in contents])
        self._levers, self._turns = mounts[:, :2] @ [1, 1j], mounts[:, 2]

    def _places(self, truth: Array, shift: complex) -> Array:
        """The sensor's, as x + iy. Without a true heading, it is known only at the robot's origin."""
        levers = self._levers + shift
        return truth[:, :2] @ [1, 1j] + np.where(levers == 0, 0, levers * np.exp(1j * truth[:, 2]))


class Position(_Mounted):
    names, keys = ("x", "y"), ("error",)

    def __init__(self, fixes: Sequence[Fix]) -> None:
        super().__init__(fixes)
        self.readings = np.array([fix.position or (UNKNOWN, UNKNOWN) for fix in fixes])

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        places = self._places(truth, shift)
        return self.readings - np.column_stack([places.real, places.imag])


class _Angle(_Mounted):
    needs_heading = True

    def fault(self, errors: Array) -> str | None:
        known = np.isfinite(errors)
        same, mirrored = (abs(np.exp(1j * a[known]).mean()) for a in (errors, 2 * self.readings - errors))
        if 1 - same > 0.02 and 1 - mirrored < (1 - same) / 10:
            return (
                f"The {self.names[0]} turns against the reference: check `convention`, and which way is up."
            )
        return None

    def remedy(self, sensor: str, bias: float) -> str:
        return f"Turning {sensor}.mount by {self._sense * bias:+.3g} rad would allow a smaller bound."

    _sense = 1


class Yaw(_Angle):
    names = ("yaw",)

    def __init__(self, fixes: Sequence[Fix]) -> None:
        super().__init__(fixes)
        self.keys = ("yaw_error",) if fixes[0].position else ("error",)
        self.readings = np.array([[fix.yaw] for fix in fixes], float)

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        return wrapped(self.readings - (truth[:, 2] + self._turns)[:, None])

    def remedy(self, sensor: str, bias: float) -> str:
        if self.keys == ("error",):
            return f"Adding {-bias:+.3g} to {sensor}.yaw_offset would allow a smaller bound."
        return super().remedy(sensor, bias)


class Bearing(_Angle):
    names, keys, _sense = ("bearing",), ("bearing_error",), -1

    def __init__(self, sightings: Sequence[Sighting]) -> None:
        super().__init__(sightings)
        self.subjects = np.array([complex(*each.landmark) for each in sightings])
        self.readings = np.array([[each.bearing] for each in sightings], float)

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        true = np.angle(self.subjects - self._places(truth, shift)) - truth[:, 2] - self._turns
        return wrapped(self.readings - true[:, None])


class Distance(Quantity):
    """Its keys are those of an interval and of a share of the reading."""

    names = ("range",)

    def bounds(self, truth: Array, margin: float) -> Values:
        errors = self.errors(truth)
        errors, readings = errors[np.isfinite(errors)], self.readings[np.isfinite(errors)]
        constant, share = fitting.bound_growing_with(readings, errors)
        # A slope that gains little is chance, and would be too tight for nearer readings.
        if np.ptp(errors) / 2 <= 1.1 * (constant + share * readings.mean()):
            return {self.keys[0]: fitting.interval(errors, errors, margin)}
        relative = min(fitting.rounded_up(margin * share), 0.9)
        return {self.keys[0]: fitting.largest(np.array([constant]), margin), self.keys[1]: relative}

    def breaks(self, truth: Array, bounds: Mapping[str, Any]) -> np.ndarray:
        errors, bound = self.errors(truth)[:, 0], bounds[self.keys[0]]
        if self.keys[1] in bounds:
            return np.abs(errors) > bound + bounds[self.keys[1]] * self.readings[:, 0]
        return (errors < bound[0]) | (errors > bound[1])

    def sizes(self, errors: Array) -> Array:
        return np.abs(errors - np.nanmedian(errors))[:, 0]

    def comparable(self, errors: Array) -> Array:
        return errors / (1 + self.readings)


class Range(_Mounted, Distance):
    def __init__(self, sightings: Sequence[Sighting], key: str) -> None:
        super().__init__(sightings)
        self.keys = key, f"relative_{key}"
        self.subjects = np.array([complex(*each.landmark) for each in sightings])
        near, far = np.array([(each.near, each.far) for each in sightings]).T
        self.readings = np.where(far - near < 1e-3, (near + far) / 2, UNKNOWN)[:, None]

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        return self.readings - np.abs(self.subjects - self._places(truth, shift))[:, None]


class Value(Quantity):
    """The rows of a linear model's measurement, each an interval along a direction."""

    names = ("value",)
    keys: tuple[str, ...] = "error", "relative_error"

    def __init__(self, contents: Sequence[Rows], has_own_intervals: bool) -> None:
        shape = len(contents), max(len(rows.lower) for rows in contents)
        self._directions = np.zeros((*shape, contents[0].directions.shape[1]))
        self._lower, self._upper = np.full((2, *shape), UNKNOWN)
        for index, rows in enumerate(contents):
            filled = index, slice(len(rows.lower))
            self._directions[filled] = rows.directions
            self._lower[filled], self._upper[filled] = rows.lower, rows.upper
        self._has_own_intervals = has_own_intervals
        # An interval may rightly repeat, so it is no reading that could freeze.
        is_interval = has_own_intervals | np.isinf(self._lower) | np.isinf(self._upper)
        self.readings = np.where(is_interval, UNKNOWN, self._lower)

    def _ends(self, truth: Array) -> tuple[Array, Array]:
        """By how much the truth is below the upper end, and below the lower end."""
        states = truth[:, None, : self._directions.shape[2]]
        true = np.where(self._directions == 0, 0, self._directions * states).sum(axis=2)
        return self._upper - true, self._lower - true

    def errors(self, truth: Array, shift: complex = 0j) -> Array:
        """A reading that is itself an interval is wrong only by as much as it misses the truth."""
        below, above = self._ends(truth)
        return np.minimum(np.maximum(0.0, above), below)

    def bounds(self, truth: Array, margin: float) -> Values:
        below, above = self._ends(truth)
        if self._has_own_intervals:  # Those are never narrowed.
            below, above = np.minimum(below, 0), np.maximum(above, 0)
        return {"error": fitting.interval(below, above, margin)}

    def breaks(self, truth: Array, bounds: Mapping[str, Any]) -> np.ndarray:
        below, above = self._ends(truth)
        return ((below < bounds["error"][0]) | (above > bounds["error"][1])).any(axis=1)

    def sizes(self, errors: Array) -> Array:
        return np.fmax.reduce(np.abs(errors - np.nanmedian(errors)), axis=1)


def quantities_of(kind: str, contents: Sequence[Any]) -> list[Quantity]:
    """What a sensor of this `type` has measured."""
    first = contents[0]
    if isinstance(first, Rows):
        return [Value(contents, kind == "bounds")]
    if isinstance(first, Fix):
        return [Position(contents)] * (first.position is not None) + [Yaw(contents)] * (first.yaw is not None)
    found = Range(contents, "range_error" if kind == "sightings" else "error"), Bearing(contents)
    return [quantity for quantity in found if np.isfinite(quantity.readings).any()]
