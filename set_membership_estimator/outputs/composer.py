"""The node's topics, and the message that each estimate becomes on them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..configuration.config import Config
from ..models.base import Summary
from ..tracker.tracker import Estimate
from .estimate import ESTIMATE_TYPE, EstimateWriter
from .factory import NewMessage, place, polygon_points, stamp, turn
from .integrity import Integrity, Monitor
from .markers import marker_array
from .spread import Spread
from .transforms import ODOMETRY_LEAD, map_to_odom

# In the order of sending: a listener must have the footprint before the transform that needs it.
TOPICS = {
    "estimate": ("~/estimate", ESTIMATE_TYPE),
    "stop": ("~/stop", "std_msgs/msg/Bool"),
    "footprint": ("~/footprint", "geometry_msgs/msg/Polygon"),
    "tf": ("/tf", "tf2_msgs/msg/TFMessage"),
    "integrity": ("~/integrity", "set_membership_estimator_msgs/msg/Integrity"),
    "odometry": ("~/odometry", "nav_msgs/msg/Odometry"),
    "pose": ("~/pose", "geometry_msgs/msg/PoseWithCovarianceStamped"),
    "region": ("~/region", "geometry_msgs/msg/PolygonStamped"),
    "markers": ("~/markers", "visualization_msgs/msg/MarkerArray"),
}
REPEATABLE = (
    "stop",
    "footprint",
    "integrity",
)  # Beside the estimate. tf2 and its users refuse a repeated stamp.
UNKNOWN_VARIANCE = 1e6


class Composer:
    integrity: Integrity  # Of the latest estimate.

    def __init__(self, config: Config, new: NewMessage) -> None:
        self._outputs, self._new = config.outputs, new
        self._estimate = EstimateWriter(new, config.model.state_names, config.outputs.map_frame)
        self.names = [name for name in TOPICS if name == "estimate" or name in config.outputs.enabled]
        self._makers = [(name, getattr(self, f"_{name}")) for name in self.names[1:]]
        self.monitor = Monitor(config)
        self._last: Estimate | None = None

    def messages(self, estimate: Estimate, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Any]]:
        """Each message must be sent before the next call."""
        if wanted("estimate"):
            yield "estimate", self._estimate(estimate)
        yield from self._derived(estimate, wanted, 0)

    def while_waiting(self, now: int, wanted: Callable[[str], bool]) -> Iterator[tuple[str, Any]]:
        """For a timer that brings no estimate. Late odometry will reach tf2 before a new transform does."""
        if (
            self._last
            and self.monitor.footprint
            and (waited := now - self._last.summary.time) > ODOMETRY_LEAD
        ):
            yield from self._derived(self._last, wanted, waited)

    def _derived(
        self, estimate: Estimate, wanted: Callable[[str], bool], waited: int
    ) -> Iterator[tuple[str, Any]]:
        self.integrity = self.monitor.assess(estimate, waited)
        self._spread = Spread(estimate.summary, self._outputs.positions)
        repeated = self._last is not None and estimate.summary.time == self._last.summary.time
        self._last = estimate
        for name, make in self._makers:
            is_due = (not repeated or name in REPEATABLE) and wanted(name)
            if is_due and (message := make(estimate)) is not None:
                yield name, message

    def _stop(self, _: Estimate) -> Any:
        message = self._new(TOPICS["stop"][1])
        message.data = self.integrity.stopped_by is not None
        return message

    def _integrity(self, estimate: Estimate) -> Any:
        message, integrity = self._blank("integrity", estimate.summary), self.integrity
        message.status, message.reason = int(estimate.status), estimate.reason
        message.position_error, message.heading_error = (
            integrity.position_error,
            float(integrity.heading_error),
        )
        message.footprint_covers, message.geofence = bool(integrity.footprint_covers), int(integrity.geofence)
        if integrity.stopped_by:
            message.stop, message.stop_reason = True, integrity.stopped_by.value
        return message

    def _blank(self, name: str, summary: Summary) -> Any:
        return stamp(self._new(TOPICS[name][1]), summary.time, self._outputs.map_frame)

    def _pose(self, estimate: Estimate) -> Any:
        return self._with_pose(self._blank("pose", estimate.summary), estimate.summary)

    def _odometry(self, estimate: Estimate) -> Any:
        summary = estimate.summary
        message = self._with_pose(self._blank("odometry", summary), summary)
        message.child_frame_id = estimate.frames.base
        message.twist.covariance = np.eye(6).ravel() * UNKNOWN_VARIANCE
        if summary.planar:
            place(message.twist.twist.linear, summary.planar.velocity[:2])
            message.twist.twist.angular.z = float(summary.planar.velocity[2])
        return message

    def _with_pose(self, message: Any, summary: Summary) -> Any:
        positions = list(self._outputs.positions)
        place(message.pose.pose.position, summary.point[positions])
        turn(message.pose.pose.orientation, summary.planar.yaw if summary.planar else 0.0)
        message.pose.covariance = self._spread.covariance.ravel()
        return message

    def _tf(self, estimate: Estimate) -> Any:
        if (odom := map_to_odom(estimate)) is None:
            return None
        transform = self._new("geometry_msgs/msg/TransformStamped")
        stamp(transform, estimate.summary.time + self._outputs.transform_tolerance, self._outputs.map_frame)
        transform.child_frame_id = estimate.frames.odom
        place(transform.transform.translation, odom[:2])
        turn(transform.transform.rotation, odom.yaw)
        message = self._new(TOPICS["tf"][1])
        message.transforms = [transform]
        return message

    def _region(self, estimate: Estimate) -> Any:
        message = self._blank("region", estimate.summary)
        message.polygon.points = polygon_points(self._new, self._spread.region.tolist())
        return message

    def _footprint(self, _: Estimate) -> Any:
        assert self.monitor.footprint
        if (corners := self.monitor.footprint.due()) is None:
            return None
        message = self._new(TOPICS["footprint"][1])
        message.points = polygon_points(self._new, corners.tolist())
        return message

    def _markers(self, estimate: Estimate) -> Any:
        return marker_array(self._new, estimate, self._outputs)
