"""Bounds measured against a reference."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...configuration.config import configure
from ...configuration.inputs import Role
from ...configuration.section import Section
from ...errors import UserError
from ...models.base import SECOND, Array
from . import fitting
from .fitting import rounded_up
from .odometry import fit_envelope
from .residuals import residuals
from .samples import Samples, read_samples

NO_ERROR = 1e-12
SENSOR_BOUNDS = (
    "error",
    "yaw_error",
    "range_error",
    "bearing_error",
    "relative_error",
    "relative_range_error",
    "sigmas",
)
ODOMETRY_BOUNDS = ("times", "position_error.", "yaw_error.")
PROBED = {"sightings": ("range_error", "bearing_error"), "pose": ("error", "yaw_error")}
MOST_LAG_SAMPLES = 400
Columns = dict[str, Array]


def measure_bounds(
    bags: Sequence[Path], parameters: Mapping[str, Any], truth: str, fields: Sequence[str], margin: float
) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The parameters with measured bounds in place of the given ones, and notes on each input."""
    config = configure(_without_errors(parameters))
    runs = [read_samples(bag, config, truth, fields) for bag in bags]
    calibrated, notes, wait = dict(parameters), {}, config.model.interpolation_wait
    for source in config.inputs:
        samples = [run[source.name] for run in runs]
        if source.role is Role.MEASUREMENT:
            kind = str(parameters[f"{source.name}.type"]).strip().lower()
            values, notes[source.name] = _fit_sensor(source.name, kind, samples, margin)
            calibrated = _replaced(calibrated, source.name, SENSOR_BOUNDS, values) if values else calibrated
        elif source.role is Role.MOTION and wait:
            values, notes[source.name] = fit_envelope(samples, wait, margin)
            calibrated = _replaced(calibrated, source.name, ODOMETRY_BOUNDS, values) if values else calibrated
    if calibrated == parameters:
        raise UserError(f"no measurement could be compared with {truth}: check the stamps and --truth-field")
    if wait is None:
        notes["model"] = ["The model's own bounds on motion are as you gave them: they were not measured."]
    return calibrated, notes


def _replaced(
    parameters: Mapping[str, Any], name: str, old: Sequence[str], new: Mapping[str, Any]
) -> dict[str, Any]:
    outdated = tuple(f"{name}.{key}" for key in old)
    kept = {key: value for key, value in parameters.items() if not key.startswith(outdated)}
    return kept | {f"{name}.{key}": value for key, value in new.items()}


def _without_errors(parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Sensors that report their bare readings. So a first configuration need not state any bound."""
    probing = dict(parameters)
    for sensor in (Section(parameters) / "sensors").children():
        name = f"sensors.{sensor}"
        keys = PROBED.get(str(parameters.get(f"{name}.type")).strip().lower(), ("error",))
        chosen = [key for key in keys if f"{name}.{key}" in parameters and "range_error" in keys] or keys
        probing = _replaced(probing, name, SENSOR_BOUNDS, dict.fromkeys(chosen, NO_ERROR))
    if "odometry.topic" in parameters:
        probing = _replaced(
            probing, "odometry", ODOMETRY_BOUNDS, {"position_error.base": 0, "yaw_error.base": 0}
        )
    return probing


def _columns(runs: Sequence[Samples], lag: int = 0, stride: int = 1) -> Columns:
    rows = [
        row | {"time": time / SECOND}
        for run in runs
        for time, content, truth in zip(
            run.times[::stride],
            run.contents[::stride],
            run.reference.at(np.array(run.times[::stride], np.int64) + lag).tolist(),
            strict=True,
        )
        for row in residuals(content, truth)
    ]
    return {
        name: np.array([row.get(name, math.nan) for row in rows]) for name in {k for row in rows for k in row}
    }


def _fit_sensor(
    name: str, kind: str, runs: Sequence[Samples], margin: float
) -> tuple[dict[str, Any], list[str]]:
    columns = _columns(runs)
    measured = [
        key
        for key in ("value", "x", "y", "yaw", "range", "bearing")
        if np.isfinite(columns.get(key, [])).any()
    ]
    if not measured:
        return {}, ["No reading could be compared with the truth. Its bounds are as you gave them."]
    compared = np.any([np.isfinite(columns[key]) for key in measured], axis=0)
    gross = np.zeros_like(compared)
    for key in measured:
        known = np.isfinite(columns[key])
        scale = 1 + np.abs(columns["reading"][known]) if key == "range" else 1.0
        gross[known] |= fitting.gross_outliers(columns[key][known] / scale)
    notes = [f"{compared.sum()} readings compared."]
    if gross.any():
        examples = ", ".join(f"{time:.2f}" for time in columns["time"][gross][:6])
        notes.append(
            f"{gross.sum()} gross outliers set aside, at {examples}{', ...' * bool(gross.sum() > 6)} s."
        )
    columns = {key: values[~gross] for key, values in columns.items()}
    for key in measured:
        errors = columns[key][np.isfinite(columns[key])]
        notes += [f"The {key} is off by {errors.min():+.3g} to {errors.max():+.3g}."]
        notes += fitting.bias_remark(errors[errors != 0], f"the {key}")
    stride = 1 + sum(len(run.times) for run in runs) // MOST_LAG_SAMPLES

    def errors_at(lag: int) -> Array:
        lagged = _columns(runs, lag, stride)
        unknown = np.full(len(lagged["time"]), math.nan)
        return np.column_stack([lagged.get(key, unknown) for key in measured])

    return _bounds(kind, columns, measured, margin), notes + fitting.lag_remark(errors_at, name)


def _bounds(kind: str, columns: Columns, measured: Sequence[str], margin: float) -> dict[str, Any]:
    def worst(errors: Array) -> float:
        return rounded_up(max(margin * np.nanmax(np.abs(errors)), fitting.SMALLEST_BOUND))

    values: dict[str, Any] = {}
    if "value" in measured:
        below, above = columns["below"], columns["above"]
        if kind == "bounds":  # The messages' own intervals are never narrowed.
            below, above = np.minimum(below, 0), np.maximum(above, 0)
        values["error"] = fitting.interval(below, above, margin)
    if "x" in measured:
        values["error"] = worst(np.hypot(columns["x"], columns["y"]))
    if "yaw" in measured:
        values["yaw_error" if kind == "pose" else "error"] = worst(columns["yaw"])
    if "bearing" in measured:
        values["bearing_error"] = worst(columns["bearing"])
    if "range" in measured:
        known = np.isfinite(columns["range"])
        errors, readings = columns["range"][known], columns["reading"][known]
        constant, share = fitting.bound_growing_with(readings, errors)
        key = "range_error" if kind == "sightings" else "error"
        if np.ptp(errors) / 2 <= constant + share * readings.mean():
            return values | {key: fitting.interval(errors, errors, margin)}
        values |= {key: worst(np.array([constant])), f"relative_{key}": min(rounded_up(margin * share), 0.9)}
    return values
