"""One sensor's readings, in all bags, against the truth."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import cache
from typing import Any

import numpy as np

from ...models.base import SECOND, Array
from ..replay.rigid import rigid_fit
from . import alignment, fitting
from .quantities import Quantity, Value, Values, quantities_of
from .samples import Run
from .spatial import spatial_quantities

FROZEN = 3.0  # A repeated reading is frozen once the truth has moved by this many times the usual error.
FEWEST_FROZEN = 4
LEAST_MISPLACED = 0.1  # Metres.


class SensorErrors:
    def __init__(self, name: str, kind: str, runs: Sequence[Run], positions: Sequence[int]) -> None:
        self.name, self._kind, self._runs, self._positions = name, kind, runs, positions
        self._contents = [content for run in runs for content in run.inputs[name].contents]
        self.times = np.array([time for run in runs for time in run.inputs[name].times], np.int64)
        self.run_numbers = np.repeat(np.arange(len(runs)), [len(run.inputs[name].times) for run in runs])
        self.notes: list[str] = []
        self.warnings: list[str] = []
        self.fault: str | None = None  # Why it is given no bounds.
        self._truth = self._truth_at(0, np.arange(len(self.times)))
        read = self._quantities_of(self._contents) if self._contents else []
        self.quantities = [each for each in read if np.isfinite(self._errors(each)).any()]
        self.is_wholly_measured = len(self.quantities) == len(read)
        self._frozen, self.gross = np.zeros((2, len(self.times)), bool)
        if self.quantities:
            self._examine()
        for quantity in (each for each in read if each not in self.quantities):
            reason = (
                "a reference with headings"
                if quantity.needs_heading or (self._is_planar and self._mount)
                else "the truth"
            )
            self.notes.append(f"The {'/'.join(quantity.names)} takes {reason}. Its bound is as you gave it.")
        if not read:
            self.notes.append("No reading could be compared with the truth. Its bounds are as you gave them.")

    def bounds(self, margin: float, trimmed: float | None = 0.0) -> Values:
        """For all readings but the gross outliers and the worst share `trimmed`. None takes every one."""
        values: Values = {}
        for quantity in self.quantities:
            left_out = self._frozen | (self.gross & (trimmed is not None))
            if trimmed:
                sizes = quantity.sizes(self._errors(quantity))
                left_out = left_out | (sizes > np.nanquantile(sizes, 1 - trimmed / len(self.quantities)))
            truth = np.where(left_out[:, None], math.nan, self._truth_for(quantity, self._truth))
            if np.isfinite(quantity.errors(truth)).any():
                values |= quantity.bounds(truth, margin)
        return values

    def false_readings(self, bounds: Values) -> np.ndarray:
        """Frozen ones do not count: the estimator finds them by itself."""
        broken = np.zeros_like(self.gross)
        for quantity in (each for each in self.quantities if each.keys[0] in bounds):
            broken |= quantity.breaks(self._truth_for(quantity, self._truth), bounds)
        return broken & ~self._frozen

    def _quantities_of(self, contents: Sequence[Any]) -> list[Quantity]:
        if hasattr(contents[0], "lever"):
            return spatial_quantities(self._kind, contents, self._positions)
        return quantities_of(self._kind, contents)

    def _truth_at(self, lag: int, rows: np.ndarray, is_smoothed: bool = False) -> Array:
        times, numbers = self.times[rows] + lag, self.run_numbers[rows]
        truths = [run.smoothed if is_smoothed else run.truth for run in self._runs]
        return np.vstack([truth.at(times[numbers == number]) for number, truth in enumerate(truths)])

    def _truth_for(self, quantity: Quantity, truth: Array) -> Array:
        """A heading from the path is good enough to place a sensor, but not to judge an angle."""
        is_guessed = any(run.heading_error is not None for run in self._runs)
        return truth * math.nan if quantity.needs_heading and is_guessed else truth

    def _errors(self, quantity: Quantity) -> Array:
        return quantity.errors(self._truth_for(quantity, self._truth))

    @property
    def _is_planar(self) -> bool:
        return hasattr(self._contents[0], "mount")

    @property
    def _mount(self) -> list[float]:
        mount = getattr(self._contents[0], "mount" if self._is_planar else "lever", ())
        return list(map(float, mount)) if any(mount) else []

    def _examine(self) -> None:
        found = [(quantity, self._errors(quantity)) for quantity in self.quantities]
        compared = np.any([np.isfinite(errors).any(axis=1) for _, errors in found], axis=0)
        self.notes.append(f"{compared.sum()} readings compared.")
        readings = np.hstack([quantity.readings for quantity in self.quantities])
        for quantity, errors in found:
            self._frozen |= _frozen(readings, quantity.subjects, errors) & compared
            self.fault = self.fault or quantity.fault(errors)
        if self._frozen.any():
            when = fitting.listed_times(self.times[self._frozen][:1] / SECOND)
            frozen = f"{self._frozen.sum()} readings are frozen while the robot moves, the first at {when}"
            self.notes.append(f"{frozen}. They are set aside: mend the driver.")
            if self._frozen.sum() > 0.9 * compared.sum():
                self.fault = f"{frozen}: mend the driver."
        if self.fault:
            self.quantities = []
            return
        for quantity, errors in found:
            self.gross |= _gross(quantity, np.where(self._frozen[:, None], math.nan, errors))
        if self.gross.any():
            when = fitting.listed_times(self.times[self.gross] / SECOND)
            self.notes.append(f"{self.gross.sum()} gross outliers set aside, at {when}.")
        self._describe(np.flatnonzero(~(self.gross | self._frozen) & compared))

    def _describe(self, rows: np.ndarray) -> None:
        for quantity in self.quantities:
            for name, errors in _columns(quantity, self._errors(quantity)[rows]):
                self.notes.append(f"The {name} is off by {errors.min():+.3g} to {errors.max():+.3g}.")
        if len(rows) < fitting.FEWEST:
            return
        found = self._alignment(rows[:: 1 + len(rows) // alignment.MOST_READINGS])
        truth, shift = (
            self._truth_at(found.lag, np.arange(len(self.times))),
            found.shift * (not found.is_either),
        )
        for fixes in (quantity for quantity in self.quantities if quantity.names == ("x", "y")):
            parts = fixes.readings, self._errors(fixes), fixes.errors(truth, shift)
            self.warnings += _misplacement(self.name, *(part[rows] @ [1, 1j] for part in parts))
        if self.warnings:  # A lag or a mount would only be fitted to that.
            return
        x, y, *third = self._mount or (0.0, 0.0)
        mount = [
            round(value, 3) + 0.0
            for value in (x + found.shift.real, y + found.shift.imag, *filter(None, third))
        ]
        placing = f"setting {self.name}.mount to {mount}" + ", followed by its yaw," * (self._kind == "pose")
        self.notes += alignment.remarks(found, self.name, placing)
        if found.lag and self._is_planar and np.isnan(self._truth[:, 2]).all():
            self.notes.append(
                "Without headings, a sensor ahead of the base or behind it would look the same."
            )
        for quantity in self.quantities:  # Only a bias that the lag and the mount leave is worth a word.
            remaining = quantity.errors(truth, shift)
            for name, errors in _columns(quantity, remaining[rows]):
                if bias := fitting.bias(errors[errors != 0]):
                    remedy = quantity.remedy(self.name, bias)
                    self.notes.append(f"Bias: the {name} reads {bias:+.3g} at the median. {remedy}")

    def _alignment(self, rows: np.ndarray) -> alignment.Alignment:
        measured = [type(quantity) for quantity in self.quantities]
        sample = self._quantities_of([self._contents[row] for row in rows])
        sample = [quantity for quantity in sample if type(quantity) in measured]
        truth_at = cache(lambda lag: self._truth_at(lag, rows, is_smoothed=True))

        def errors(lag: int, shift: complex) -> Array:
            return np.hstack([quantity.errors(truth_at(lag), shift) for quantity in sample])

        here, moved = errors(0, 0j), errors(0, 1 + 0j)
        resolution = (
            fitting.SMALLEST_BOUND if isinstance(sample[0], Value) else alignment.MILLI
        )  # A state has any unit.
        return alignment.align(errors, bool((np.abs(moved - here) > 0).any()), resolution)


def _misplacement(name: str, readings: Array, errors: Array, unexplained: Array) -> list[str]:
    """Whether one rigid motion of the whole path leaves far less of the errors than a lag and a mount do."""
    known = np.isfinite(errors + unexplained)
    if known.sum() < fitting.FEWEST:
        return []
    readings, truths = readings[known], (readings - errors)[known]
    covariance = np.cov(truths, readings, bias=True)
    fit = rigid_fit(readings.mean(), truths.mean(), covariance.trace().real, covariance[0, 1])
    least = min(np.mean(np.abs(each[known]) ** 2) for each in (errors, unexplained))
    if least <= max(9 * fit.remaining, LEAST_MISPLACED**2):
        return []
    return [
        f"The truth seems to be in another frame: it is the path of {name} {fit}. The bounds cover that "
        "bias; check model.datum, model.map_heading and the mount, and calibrate again."
    ]


def _columns(quantity: Quantity, errors: Array) -> list[tuple[str, Array]]:
    """The known errors under each of the quantity's names."""
    columns = errors.T.reshape(len(quantity.names), -1)
    named = [
        (name, column[np.isfinite(column)]) for name, column in zip(quantity.names, columns, strict=True)
    ]
    return [(name, column) for name, column in named if len(column)]


def _gross(quantity: Quantity, errors: Array) -> np.ndarray:
    groups = quantity.comparable(errors).T.reshape(len(quantity.names), -1)
    gross = np.zeros(groups.shape, bool)
    for marks, group in zip(gross, groups, strict=True):
        marks[np.isfinite(group)] = fitting.gross_outliers(group[np.isfinite(group)])
    return np.logical_or.reduce(gross.reshape(-1, len(errors)))


def _frozen(readings: Array, subjects: Any, errors: Array) -> np.ndarray:
    """Readings that repeat, bit for bit, for as long as it takes the truth to move well away."""
    order = np.argsort(np.broadcast_to(subjects, len(errors)), kind="stable")
    readings, errors = readings[order], errors[order]
    repeats = np.append(False, (readings[1:] == readings[:-1]).all(axis=1))
    sizes = np.linalg.norm(errors, axis=1)
    fresh = sizes[~repeats & np.isfinite(sizes)]
    frozen = np.zeros(len(errors), bool)
    if repeats.any() and len(fresh):
        starts, stretch = np.flatnonzero(~repeats), np.cumsum(~repeats) - 1
        moves = np.fmax.reduceat(errors, starts) - np.fmin.reduceat(errors, starts)
        limit = FROZEN * max(float(np.percentile(fresh, 95)), 0.01)
        is_long = np.bincount(stretch) >= FEWEST_FROZEN  # A coarse sensor also repeats by chance.
        frozen[order] = repeats & (is_long & (np.linalg.norm(moves, axis=1) > limit))[stretch]
    return frozen
