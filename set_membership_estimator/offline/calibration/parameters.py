"""Which parameters are error bounds, and how they are replaced or scaled."""

from __future__ import annotations

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import numpy as np

from ...configuration.section import Section

Parameters = dict[str, Any]

SENSOR_BOUNDS = (
    "error",
    "vertical_error",
    "yaw_error",
    "range_error",
    "bearing_error",
    "relative_error",
    "relative_range_error",
    "sigmas",
)
ODOMETRY_BOUNDS = ("times", "position_error", "yaw_error")
MOTION = ("odometry.", "velocity.", "attitude.")
BUDGETS = ("outliers", "bursts")
NO_ERROR = 1e-12
PROBED = {"sightings": ("range_error", "bearing_error"), "pose": ("error", "yaw_error")}


def replaced(
    parameters: Mapping[str, Any], name: str, old: Iterable[str], new: Mapping[str, Any]
) -> Parameters:
    """Within the section `name`, the keys `old` and all below them give way to `new`."""
    outdated = tuple(f"{name}.{key}." for key in old)
    kept = {key: value for key, value in parameters.items() if not f"{key}.".startswith(outdated)}
    return kept | {f"{name}.{key}": value for key, value in new.items()}


def sensor_type(parameters: Mapping[str, Any], name: str) -> str:
    return str(parameters.get(f"{name}.type")).strip().lower()


def without_errors(parameters: Mapping[str, Any]) -> Parameters:
    """Sensors that report their bare readings. So a first configuration need not state any bound."""
    probing = dict(parameters)
    for sensor in (Section(parameters) / "sensors").children():
        name = f"sensors.{sensor}"
        keys = PROBED.get(sensor_type(parameters, name), ("error",))
        chosen = [key for key in keys if f"{name}.{key}" in parameters and "range_error" in keys] or keys
        probing = replaced(probing, name, SENSOR_BOUNDS, dict.fromkeys(chosen, NO_ERROR))
        probing |= {key: math.inf for key in [f"{name}.vertical_error"] if _is_unread(parameters, key)}
    if "odometry.topic" in parameters:
        probing = replaced(
            probing, "odometry", ODOMETRY_BOUNDS, {"position_error.base": 0, "yaw_error.base": 0}
        )
    if "attitude.topic" in parameters:
        probing |= {"attitude.tilt_error": 0, "attitude.yaw_error": 0}
    if "velocity.topic" in parameters:
        states = len((Section(parameters) / "model").texts("states"))
        probing = {"model.R": np.eye(states).tolist()} | probing | {"velocity.error": NO_ERROR}
    return probing


def _is_unread(parameters: Mapping[str, Any], key: str) -> bool:
    return key.endswith(".vertical_error") and Section(parameters).positive(key, None, math.inf) == math.inf


def scaled(parameters: Mapping[str, Any], factor: float, only: Collection[str] = ()) -> Parameters:
    """Every error and disturbance bound times `factor`, or those of the inputs `only`.

    An interval grows about its middle.
    """
    result, section = dict(parameters), Section(parameters)
    for key in parameters:
        owner, _, last = key.rpartition(".")
        of_sensor = key.startswith("sensors.") and last in SENSOR_BOUNDS
        is_bound = (
            of_sensor or key == "model.R" or (key.startswith(MOTION) and re.search(r"error|sigmas", key))
        )
        is_bound = is_bound and last != "timing_error" and not _is_unread(parameters, key)
        if is_bound and section.has(key) and (owner in only or not only):
            values = section.vector(key, None)
            middle = values.mean() if of_sensor and len(values) == 2 else 0.0
            values = np.minimum(middle + factor * (values - middle), 0.9 if "relative" in last else math.inf)
            numbers = [float(f"{value:.6g}") for value in values]
            result[key] = numbers if isinstance(parameters[key], list) else numbers[0]
    return result
