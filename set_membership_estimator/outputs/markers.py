"""The guaranteed set as RViz markers, coloured by status."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..configuration.outputs import Outputs
from ..models.base import Array
from ..tracker.situation import Status
from ..tracker.tracker import Estimate
from .factory import NewMessage, place, stamp

SPHERE, LINE_STRIP = 2, 4
LINE_WIDTH = 0.03
COLOURS = {Status.GUARANTEED: (0.1, 0.7, 0.3), Status.SUSPECT: (1.0, 0.65, 0.0), Status.LOST: (0.9, 0.1, 0.1)}
_AROUND = np.linspace(0, 2 * np.pi, 33)
_CIRCLE = np.column_stack([np.cos(_AROUND), np.sin(_AROUND)])
# One line along every edge of a box; its start traces a rectangle, or an interval.
_BOX_CORNERS = np.array([0, 1, 3, 2, 0, 4, 5, 1, 5, 7, 3, 7, 6, 2, 6, 4])
_BOX_PATH = _BOX_CORNERS[:, None] >> np.arange(3) & 1


def marker_array(new: NewMessage, estimate: Estimate, outputs: Outputs) -> Any:
    def marker(name: str, kind: int, opacity: float) -> Any:
        made = stamp(new("visualization_msgs/msg/Marker"), estimate.summary.time, outputs.map_frame)
        made.ns, made.type, made.pose.orientation.w = name, kind, 1.0
        made.color.r, made.color.g, made.color.b, made.color.a = *COLOURS[estimate.status], opacity
        return made

    positions, ellipsoid, markers = list(outputs.positions), estimate.summary.ellipsoid, []
    squares, directions = np.linalg.eigh(ellipsoid.sigma * ellipsoid.shape[np.ix_(positions, positions)])
    radii = np.sqrt(np.abs(squares))
    if len(positions) == 3:
        markers.append(solid := marker("ellipsoid", SPHERE, 0.2))
        place(solid.pose.position, ellipsoid.center[positions])
        place(solid.scale, np.maximum(2 * radii, LINE_WIDTH))
        orientation = solid.pose.orientation
        orientation.x, orientation.y, orientation.z, orientation.w = _quaternion(directions)
    for name, line in _lines(estimate, positions, (directions * radii).T).items():
        markers.append(strip := marker(name, LINE_STRIP, 0.4 if name.startswith("ellipse") else 1.0))
        strip.scale.x = LINE_WIDTH
        strip.points = [place(new("geometry_msgs/msg/Point"), point) for point in line.tolist()]
    array = new("visualization_msgs/msg/MarkerArray")
    array.markers = markers
    return array


def _quaternion(axes: Array) -> list[float]:
    """x, y, z and w of a rotation onto those columns. An ellipsoid's axes may be reversed to make one."""
    rotation = axes * np.sign(np.linalg.det(axes))
    trace, skew = np.trace(rotation), (rotation - rotation.T)[[2, 0, 1], [1, 2, 0]]
    # This is four times the quaternion's outer product with itself, so any sizeable row is parallel to it.
    outer = np.block([[rotation + rotation.T + (1 - trace) * np.eye(3), skew[:, None]], [skew, 1 + trace]])
    row = outer[outer.diagonal().argmax()]
    return (row / np.linalg.norm(row)).tolist()


def _lines(estimate: Estimate, positions: list[int], axes: Array) -> dict[str, Array]:
    summary, count = estimate.summary, len(positions)
    ellipsoid, planar = summary.ellipsoid, summary.planar
    planes = {"ellipse": [0, 1], "ellipse_2": [0, 2], "ellipse_3": [1, 2]}
    lines = {
        name: ellipsoid.center[positions] + _CIRCLE @ axes[plane]
        for name, plane in planes.items()
        if plane[1] < count
    }
    if planar is None:
        path = _BOX_PATH[: (2, 5, 16)[count - 1], :count]
        return lines | {"region": np.where(path, summary.upper[positions], summary.lower[positions])}
    yaws = np.linspace(planar.yaw_lower, planar.yaw_upper, 17)
    fan = np.vstack([[0.0, 0.0], np.column_stack([np.cos(yaws), np.sin(yaws)]), [0.0, 0.0]])
    return lines | {
        "region": np.vstack([planar.region, planar.region[:1]]),
        "heading": summary.point[:2] + fan,
    }
