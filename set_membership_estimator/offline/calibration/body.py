"""The bounds on a body's motion: its speed limits, and the errors of its attitude and its velocity."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.base import SECOND, Array
from ...models.linear.spatial.model import SpatialModel
from . import alignment
from .fitting import SMALLEST_BOUND, largest, rounded_up
from .odometry import PLAUSIBLE_SCALES
from .samples import Run
from .spatial import rotations

SPEED_STEP = SECOND // 10  # Over a shorter step, the reference's noise would pass for speed.
LEAST_SPEED_SHARE = 0.1  # Of the larger limit. A level drive does not show that z cannot change.
SPANS = np.geomspace(0.1, 60, 40)
HORIZON = 10.0  # Seconds, over which the velocity's envelope is made narrowest.
AS_GIVEN = "as you gave them"


class SpeedLimits:
    name, keys, fault = "model", ("R",), None

    def __init__(self, runs: Sequence[Run], model: SpatialModel) -> None:
        self._model, positions, system = model, list(model.positions), model.system
        is_position = np.isin(np.arange(len(model.state_names)), positions)
        self._others = system.R[:, ~system.R[is_position].any(axis=0)]
        at_rest = np.eye(len(is_position)) * bool(model.period)
        is_free = not (
            (system.A - at_rest)[is_position].any()
            or system.B[is_position].any()
            or system.R[~is_position][:, system.R[is_position].any(axis=0)].any()
        )
        steps = np.vstack([run.truth.at(run.truth.times + SPEED_STEP) - run.truth.values for run in runs])
        speeds = steps[np.isfinite(steps[:, positions]).all(axis=1)][:, positions] * (SECOND / SPEED_STEP)
        self._speeds: list[float] = []
        self.notes = [f"The model's own bounds on motion are {AS_GIVEN}: they were not measured."]
        if is_free and len(speeds):
            across, up = np.hypot(speeds[:, 0], speeds[:, 1]).max(), np.abs(speeds).max(axis=0)[2:].tolist()
            self._speeds = [across, across, *up]
            vertical = "".join(f" and {speed:.3g} m/s up or down" for speed in up)
            self.notes = [f"Top speed: {across:.3g} m/s across{vertical}. R holds these limits."]

    def bounds(self, margin: float) -> dict[str, Any]:
        if not self._speeds:
            return {}
        scale = margin * (self._model.period or SECOND) / SECOND
        speeds = np.maximum(self._speeds, LEAST_SPEED_SHARE * max(self._speeds))
        limits = self._model.selector[: len(speeds)].T * [
            largest(np.array([speed]), scale) for speed in speeds
        ]
        return {"R": np.hstack([limits, self._others]).ravel().tolist()}


def _held(run: Run, name: str) -> tuple[np.ndarray, np.ndarray, list[Any]]:
    """When each sample begins and ceases to hold, and the samples."""
    times, first = np.unique(np.array(run.inputs[name].times, np.int64), return_index=True)
    samples = [run.inputs[name].contents[index] for index in first]
    return times, np.minimum(np.append(times[1:], times[-1]), times + samples[0].timeout), samples


def _lag_remarks(found: alignment.Alignment, run: Run, name: str) -> list[str]:
    """A sample that is held lags by half its period, even if its stamp is right."""
    is_late = found.lag and abs(found.lag) > np.median(np.diff(run.inputs[name].times))
    return alignment.remarks(found, name, "") if is_late else []


class AttitudeErrors:
    name, keys = "attitude", ("tilt_error", "yaw_error")

    def __init__(self, runs: Sequence[Run]) -> None:
        self._held = [
            (run, *_held(run, self.name)) for run in runs if run.has_rotations and run.inputs[self.name].times
        ]
        self._read = np.array([sample.rotation for *_, samples in self._held for sample in samples])
        self.fault: str | None = None
        self._worst: list[float] = []
        self.notes = [f"It takes a reference with an orientation. Its bounds are {AS_GIVEN}."]
        errors = np.vstack([self._errors(0, 0.0), self._errors(0, 1.0)]) if self._held else np.zeros((0, 3))
        if not len(errors := errors[np.isfinite(errors).all(axis=1)]):
            return
        tilts, yaws = np.hypot(errors[:, 0], errors[:, 1]), errors[:, 2]
        if np.median(tilts) > np.pi / 4 or abs(np.exp(1j * yaws).mean()) < 0.5:
            self.fault = "It does not follow the reference: check `convention`, `mount_rpy` and the axes."
            return
        self._worst = [tilts.max(), np.abs(yaws).max()]
        self.notes = [
            f"The tilt is off by up to {tilts.max():.3g} rad, "
            f"and the yaw by {yaws.min():+.3g} to {yaws.max():+.3g}."
        ]
        stride = 1 + len(self._read) // alignment.MOST_READINGS
        found = alignment.align(lambda lag, _: self._errors(lag, 0.5, stride), movable=False)
        self.notes += _lag_remarks(found, self._held[0][0], self.name)
        if abs(bias := float(np.median(yaws))) > np.ptp(yaws) / 2:
            self.notes.append(f"Bias: adding {bias:+.3g} to attitude.yaw_offset would allow a smaller bound.")

    def bounds(self, margin: float) -> dict[str, Any]:
        return {
            key: largest(np.array([worst]), margin)
            for key, worst in zip(self.keys, self._worst, strict=False)
        }

    def _errors(self, lag: int, share: float, stride: int = 1) -> Array:
        """The tilt as a vector, and the yaw, when that share of each sample's time has passed."""
        true = [
            run.truth.at(start + (share * (end - start)).astype(int) + lag)
            for run, start, end, _ in self._held
        ]
        error = rotations(np.vstack(true)[::stride]) @ self._read[::stride].swapaxes(1, 2)
        lean = np.hypot(error[:, 2, 0], error[:, 2, 1])
        tilt = error[:, 2, :2] * (np.arctan2(lean, error[:, 2, 2]) / lean.clip(1e-300))[:, None]
        yaw = np.arctan2(error[:, 1, 0] - error[:, 0, 1], error[:, 0, 0] + error[:, 1, 1])
        return np.column_stack([tilt, yaw])


class VelocityErrors:
    """The line a + b t above the integrated error over every t seconds."""

    name, keys = "velocity", ("error", "sigmas", "relative_error", "position_error")

    def __init__(self, runs: Sequence[Run], positions: Sequence[int]) -> None:
        self._positions = list(positions)
        self.fault: str | None = None
        self._runs = [run for run in runs if len(run.inputs[self.name].times) > 1]
        drifts = [self._drift(run, 0) for run in self._runs]
        worst = np.array([max((_worst(*drift, span) for drift in drifts), default=-1.0) for span in SPANS])
        self._spans, self._worst = SPANS[worst >= 0], worst[worst >= 0]
        self.notes = [f"Too little of it overlaps the truth and an attitude. Its bounds are {AS_GIVEN}."]
        if not self._is_measured:
            return
        self.notes = [f"Worst integrated error over {self._spans[-1]:.3g} s: {self._worst[-1]:.3g} m."]
        if not all(run.has_rotations for run in self._runs):
            self.notes.append("The reference has no orientation, so that includes the attitude's error.")

        self._check_scale()

        def errors(lag: int, _: complex) -> Array:
            return np.vstack([self._steps(run, lag)[2] for run in self._runs])

        found = alignment.align(errors, movable=False, resolution=alignment.MILLI / 10)
        self.notes += _lag_remarks(found, self._runs[0], self.name)

    def _check_scale(self) -> None:
        pairs = []
        for run in self._runs:
            starts, ends, errors = self._steps(run, 0)
            true = (run.truth.at(ends) - run.truth.at(starts))[:, self._positions]
            # Over a single sample, the reference's noise would pass for motion.
            seconds = np.flatnonzero(np.diff((starts - starts[0]) // SECOND, prepend=-1))
            pairs.append(np.add.reduceat([true + errors, true], seconds, axis=1))
        steps = np.hstack(pairs)
        read, true = steps[:, np.isfinite(steps).all(axis=(0, 2))].reshape(2, -1)
        if true @ true < 1 or np.abs(true).max() < 0.2:
            return
        if not PLAUSIBLE_SCALES[0] < (share := read @ true / (true @ true)) < PLAUSIBLE_SCALES[1]:
            self.fault = (
                f"It reports {share + 0.0:.2f} times the true motion: check its units and signs, "
                "`mount_rpy`, and that it is in the body's frame."
            )

    @property
    def _is_measured(self) -> bool:
        return bool(len(self._spans) and self._spans[-1] >= 1)

    def bounds(self, margin: float) -> dict[str, Any]:
        if not self._is_measured:
            return {}
        rates = (self._worst / self._spans).clip(SMALLEST_BOUND)
        # Errors go on adding up beyond the longest span, so the slope keeps half of their mean rate.
        slopes = np.geomspace(rates[-1] / 2, rates.max(), 200)
        constants = (self._worst - slopes[:, None] * self._spans).max(axis=1).clip(0)
        best = np.argmin(constants + slopes * min(HORIZON, self._spans[-1] / 2))
        return {
            "error": largest(slopes[[best]], margin),
            "position_error": rounded_up(margin * constants[best]),
        }

    def _steps(self, run: Run, lag: int) -> tuple[np.ndarray, np.ndarray, Array]:
        """For each sample: when it begins and ends, and the error of the step that it gives."""
        starts, ends, samples = _held(run, self.name)
        vectors, lever = np.array([sample.vector for sample in samples]), samples[0].lever
        first, middle, last = (run.truth.at(times + lag) for times in (starts, (starts + ends) // 2, ends))
        read = np.einsum("nij,nj->ni", rotations(middle), vectors) * ((ends - starts) / SECOND)[:, None]
        swing = (rotations(last) - rotations(first)) @ lever
        return starts, ends, (read - swing)[:, : len(self._positions)] - (last - first)[:, self._positions]

    def _drift(self, run: Run, lag: int) -> tuple[Array, Array, np.ndarray]:
        """The times, the error added up until each, and which unbroken stretch it is in."""
        starts, ends, errors = self._steps(run, lag)
        is_broken = np.isnan(errors[:-1].sum(axis=1)) | (ends[:-1] < starts[1:])
        totals = np.vstack([np.zeros_like(errors[:1]), np.nan_to_num(errors[:-1]).cumsum(axis=0)])
        return (starts - starts[0]) / SECOND, totals, np.append(0, is_broken.cumsum())


def _worst(times: Array, totals: Array, stretches: np.ndarray, span: float) -> float:
    """Negative if no stretch is that long."""
    later = np.column_stack([np.interp(times + span, times, column) for column in totals.T])
    is_whole = np.append(stretches, -1)[np.searchsorted(times, times + span)] == stretches
    return float(np.linalg.norm(later - totals, axis=1)[is_whole].max(initial=-1.0))
