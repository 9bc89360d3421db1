"""The message of `~/estimate`. It is made once and then overwritten, as setting its fields is slow."""

from __future__ import annotations

from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..models.base import SECOND, Array
from ..tracker.tracker import Estimate
from .factory import NewMessage

ESTIMATE_TYPE = "set_membership_estimator_msgs/msg/Estimate"


class EstimateWriter:
    def __init__(self, new: NewMessage, state_names: Sequence[str], frame: str) -> None:
        self._message = message = new(ESTIMATE_TYPE)
        message.state_names, message.header.frame_id = list(state_names), frame
        self._stamp, size = message.header.stamp, len(state_names)
        self._shape = _view(message, "shape", size * size).reshape(size, size)
        self._center, self._lower, self._upper, self._point = (
            _view(message, field, size) for field in ("center", "lower", "upper", "point")
        )

    def __call__(self, estimate: Estimate) -> Any:
        message, summary, ellipsoid = self._message, estimate.summary, estimate.summary.ellipsoid
        self._stamp.sec, self._stamp.nanosec = divmod(summary.time, SECOND)
        self._center[...], self._shape[...] = ellipsoid.center, ellipsoid.shape
        self._lower[...], self._upper[...], self._point[...] = summary.lower, summary.upper, summary.point
        message.sigma, message.rank, message.status = ellipsoid.sigma, ellipsoid.rank, int(estimate.status)
        return message


def _view(message: Any, field: str, length: int) -> Array:
    """Give the field its length, and return its memory. rclpy may keep a copy of what it is given."""
    setattr(message, field, array("d", [0.0] * length))
    return np.frombuffer(getattr(message, field))
