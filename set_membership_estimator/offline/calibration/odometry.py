"""The odometry's envelope: the worst error of its relative pose over each length of time."""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from itertools import takewhile
from typing import Any

import numpy as np

from ...models.base import SECOND, Array
from ...models.planar.geometry import wrapped
from . import alignment
from .fitting import rounded_up
from .parameters import ODOMETRY_BOUNDS
from .samples import Run, dead_reckoning

KNOTS = np.array([0.0, 0.1, 0.25, 0.5, 1.0, 2.0, 5.0, 10.0, 20.0, 40.0, 60.0])
SPANS_PER_KNOT = 6
MOST_ALIGNED = 1000  # Steps, in the search for a lag and a mount.
PLAUSIBLE_SCALES = 0.4, 2.5  # Beyond these the units or a sign are wrong, or nothing is reported at all.


class Track:
    """One bag's dead reckoning, beside the truth."""

    def __init__(self, run: Run, timeout: int) -> None:
        reckoned, broken = dead_reckoning(run.inputs["odometry"])
        self.times, self._poses, self._truth = reckoned.times, reckoned.values, run.truth
        self._smoothed = run.smoothed
        # No step is measured across a gap or a fault of the odometry, nor across a jump of the truth.
        leaps = np.searchsorted([glitch.end for glitch in run.glitches if not glitch.returns], self.times)
        self._stretch = np.cumsum(np.append(False, np.diff(self.times) > timeout) | broken) + leaps

    def steps(self, seconds: float, lag: int | None = None, stride: int = 1) -> tuple[Array, Array]:
        """The odometry's step and the true one, from each sample to `seconds` later.

        With any `lag`, the truth is smoothed.
        """
        starts, elapsed = self.times[::stride], self.times - self.times[0]
        ends = starts + round(seconds * SECOND)
        later = np.array([np.interp(ends - self.times[0], elapsed, column) for column in self._poses.T]).T
        later[np.append(self._stretch, -1)[np.searchsorted(self.times, ends)] != self._stretch[::stride]] = (
            np.nan
        )
        truth, lag = self._truth if lag is None else self._smoothed, lag or 0
        true = _relative(truth.at(starts + lag), truth.at(ends + lag))
        return _relative(self._poses[::stride], later), true


def _relative(starts: Array, ends: Array) -> Array:
    (x, y, turn), cos, sin = (ends - starts).T, np.cos(starts[:, 2]), np.sin(starts[:, 2])
    return np.column_stack([cos * x + sin * y, cos * y - sin * x, turn])


class OdometryErrors:
    name, keys = "odometry", ODOMETRY_BOUNDS

    def __init__(self, runs: Sequence[Run], timeout: int) -> None:
        self._tracks = [Track(run, timeout) for run in runs if len(run.inputs["odometry"].times) > 1]
        self._heading_error = max(run.heading_error or 0.0 for run in runs)
        self.notes: list[str] = []
        self.fault: str | None = None  # Why it is given no bounds.
        self._spans = np.unique(np.linspace(KNOTS[:-1], KNOTS[1:], SPANS_PER_KNOT + 1))[1:]
        self._worst = np.array(
            list(takewhile(len, map(self._worst_error, self._spans if self._tracks else ())))
        )
        self._knots = KNOTS[: len(self._worst) // SPANS_PER_KNOT + 1]
        self._is_measured = self._knots[-1] * SECOND >= timeout
        if not self._is_measured:
            self.notes.append(
                "Too little of it overlaps a truth with headings. Its bounds are as you gave them."
            )
            return
        position, yaw = self._worst.max(axis=0)
        self.notes.append(f"Worst error over {self._knots[-1]:g} s: {position:.3g} m and {yaw:.3g} rad.")
        self._check_scales()
        if not self.fault:
            self._check_alignment()

    def bounds(self, margin: float) -> dict[str, Any]:
        if self.fault or not self._is_measured:
            return {}
        position, yaw = (_table(self._knots, self._spans, column) for column in self._worst.T)
        # A heading that comes from the path is smoothed, which hides the errors of short steps.
        yaw += 2 * self._heading_error
        return {
            "times": self._knots.tolist(),
            "position_error.base": [rounded_up(margin * value) for value in position],
            "yaw_error.base": [rounded_up(margin * value) for value in yaw],
        }

    def _steps(self, seconds: float, lag: int | None = None, stride: int = 1) -> Array:
        return np.hstack([track.steps(seconds, lag, stride) for track in self._tracks])

    def _worst_error(self, seconds: float) -> tuple[float, ...]:
        errors = np.subtract(*self._steps(seconds))
        x, y, turn = errors[np.isfinite(errors).all(axis=1)].T
        return (np.hypot(x, y).max(), np.abs(wrapped(turn)).max()) if len(x) else ()

    def _check_scales(self) -> None:
        steps = self._steps(min(2.0, self._knots[-1]))
        measured, true = steps[:, np.isfinite(steps).all(axis=(0, 2))]
        for columns, what in (([0, 1], "distance"), ([2], "turn")):
            reading, truth = measured[:, columns].ravel(), true[:, columns].ravel()
            if truth @ truth < 1 or np.abs(truth).max() < 0.2:
                continue
            share = reading @ truth / (truth @ truth)
            if not PLAUSIBLE_SCALES[0] < share < PLAUSIBLE_SCALES[1]:
                self.fault = (
                    f"It reports {share + 0.0:.2f} times the true {what}: check its units and signs, "
                    "`odometry.use`, and that the reference's x axis points forward."
                )
            elif abs((scale := reading @ truth / (reading @ reading)) - 1) > 0.03:
                self.notes.append(f"Bias: the true {what} is {scale:.3f} times what the odometry says.")

    def _check_alignment(self) -> None:
        stride = 1 + sum(len(track.times) for track in self._tracks) // MOST_ALIGNED
        steps_at = cache(lambda lag: self._steps(0.5, lag, stride))
        # Headings that come from the path follow the odometry's own, so only the distance can judge it.
        columns = [0] if self._heading_error else [0, 1, 2]

        def errors(lag: int, shift: complex) -> Array:
            measured, true = steps_at(lag)
            swing = (np.exp(1j * true[:, 2]) - 1) * shift
            errors = measured - true - np.column_stack([swing.real, swing.imag, np.zeros(len(swing))])
            scales = np.nansum(errors * measured, axis=0) / np.nansum(measured**2, axis=0).clip(1e-12)
            return (errors - scales * measured)[:, columns]  # A wrong scale is neither a lag nor a mount.

        found = alignment.align(errors, movable=not self._heading_error)
        place = f"({found.shift.real:.3f}, {found.shift.imag:.3f})"
        placing = f"placing the odometry's child frame at {place} from the reference's point, in /tf_static,"
        self.notes += alignment.remarks(found, "odometry", placing)


def _table(knots: Array, spans: Array, worst: Array) -> Array:
    """Values at the knots whose straight joins stay above every span's worst error."""
    spans, worst = spans[: len(worst)], np.maximum.accumulate(worst)
    table = np.interp(knots, spans, worst)
    for index in range(len(knots) - 1):
        between = (knots[index] <= spans) & (spans <= knots[index + 1])
        shortfall = worst[between] - np.interp(spans[between], knots, table)
        table[index : index + 2] += max(shortfall.max(), 0.0)
    return np.maximum(table, 1e-4)
