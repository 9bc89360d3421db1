"""Reading minus truth, for each kind of measurement. The readings come from sensors given no error."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...models.base import Array
from ...models.linear.model import Rows
from ...models.planar.geometry import Pose, wrapped
from ...models.planar.measurements import Fix, Sighting

UNKNOWN = math.nan


def residuals(content: Rows | Fix | Sighting, truth: Sequence[float]) -> list[dict[str, float]]:
    """One dictionary for each row. What was not measured, or has no truth, is NaN or absent."""
    if isinstance(content, Rows):
        return _of_rows(content, np.array(truth))
    if math.isnan(truth[0]):
        return [{}]
    # Without a true heading, only a sensor at the robot's origin has a known position.
    centred = math.isnan(truth[2]) and not any(content.mount[:2])
    sensor = Pose(*truth) if centred else Pose(*truth).then(content.mount)
    if isinstance(content, Fix):
        x, y = content.position or (UNKNOWN, UNKNOWN)
        yaw = UNKNOWN if content.yaw is None else wrapped(content.yaw - sensor.yaw)
        return [{"x": x - sensor.x, "y": y - sensor.y, "yaw": yaw}]
    east, north = content.landmark[0] - sensor.x, content.landmark[1] - sensor.y
    reading = (content.near + content.far) / 2 if content.far - content.near < 1e-3 else UNKNOWN
    seen = UNKNOWN if content.bearing is None else content.bearing
    bearing = wrapped(seen + sensor.yaw - math.atan2(north, east))
    return [{"range": reading - math.hypot(east, north), "reading": reading, "bearing": bearing}]


def _of_rows(rows: Rows, truth: Array) -> list[dict[str, float]]:
    unknown = np.isnan(truth)
    true = np.where(rows.directions[:, unknown].any(axis=1), UNKNOWN, rows.directions @ np.nan_to_num(truth))
    above, below = rows.lower - true, rows.upper - true
    # A reading that is itself an interval is wrong only by as much as it misses the truth.
    missed = np.clip(0.0, above, below)
    return [
        {"value": value, "above": a, "below": b} for value, a, b in zip(missed, above, below, strict=True)
    ]
