"""The parameters of what is published: topics, the footprint, the geofence and the stop signal."""

from __future__ import annotations

import importlib.util
from dataclasses import dataclass

import numpy as np

from ..errors import UserError
from ..models.base import Array, Model, nanoseconds
from ..models.planar.measurements import FARTHEST
from .inputs import Qos, read_qos
from .linear import state_indices
from .section import LONGEST_TIME, Section

MOST_CORNERS = 1000


@dataclass(frozen=True)
class Footprint:
    corners: Array
    max_growth: float
    resolution: float


@dataclass(frozen=True)
class Geofence:
    corners: Array  # Of a simple polygon: x and y, or else latitude and longitude.
    is_geodetic: bool
    margin: float


@dataclass(frozen=True)
class Outputs:
    enabled: frozenset[str]  # Beside the estimate, which is always published.
    positions: tuple[int, ...]  # The states that are x, y and z.
    map_frame: str
    transform_tolerance: int
    footprint: Footprint | None
    geofence: Geofence | None
    clear_after: int  # The stop signal outlasts its cause by this long.
    qos: Qos


def read_outputs(root: Section, model: Model, planar: bool, map_frame: str, is_on_earth: bool) -> Outputs:
    """`is_on_earth` tells whether the map has a datum, or will get one."""
    publish = root / "publish"
    positions = [0, 1] if planar else state_indices(root / "model", "positions", model.state_names)
    if len(positions) > 3 or len(set(positions)) < len(positions):
        raise UserError("model.positions: expected up to three different states, as x, y and z")
    footprint = _footprint(root / "footprint") if planar else None
    possible = dict.fromkeys(("odometry", "pose", "markers"), bool(positions))
    possible |= {"integrity": True, "stop": True}
    if planar:
        possible |= {"tf": (root / "odometry").has("topic"), "region": True, "footprint": bool(footprint)}
    enabled = frozenset(name for name, default in possible.items() if publish.flag(name, default))
    for name in sorted(enabled):
        if not possible[name]:
            needs = {"tf": "odometry.topic", "footprint": "footprint.corners"}.get(name, "model.positions")
            raise publish.error(name, f"needs {needs}")
    return Outputs(
        enabled,
        tuple(positions),
        map_frame,
        nanoseconds(publish.number("transform_tolerance", 1.0, 0.0, 60.0)) if planar else 0,
        footprint,
        _geofence(root / "geofence", len(positions), is_on_earth),
        nanoseconds((root / "stop").number("clear_after", 2.0, 0.0, LONGEST_TIME)),
        read_qos(publish / "qos", Qos(reliable=True, depth=10)),
    )


def _footprint(section: Section) -> Footprint | None:
    corners = section.matrix("corners", None, 2, None)
    max_growth, resolution = section.number("max_growth", 0.5, 0.0, 1e3), section.positive("resolution", 0.05)
    if corners is None:
        return None
    _check_count(section, "corners", corners)
    return Footprint(corners, max_growth, resolution)


def _geofence(section: Section, dimensions: int, is_on_earth: bool) -> Geofence | None:
    metres, degrees = (section.matrix(name, None, 2, None) for name in ("corners", "lat_lon"))
    margin = section.number("margin", 0.5, 0.0, 1e4)
    if metres is None and degrees is None:
        return None
    if metres is not None and degrees is not None:
        raise section.error("corners", "give this or `lat_lon`, not both")
    name, corners = ("lat_lon", degrees) if metres is None else ("corners", metres)
    if dimensions < 2:
        raise section.error(name, "needs two states in model.positions, as x and y")
    # Map tools end a polygon with its first corner again.
    corners = corners[(corners != np.roll(corners, -1, axis=0)).any(axis=1)]
    _check_count(section, name, corners)
    offsets = corners - corners[0]
    if degrees is not None:
        if not is_on_earth:
            raise section.error(name, "needs a gnss sensor or model.datum to place it in the map")
        if importlib.util.find_spec("pymap3d") is None:
            raise section.error(name, "needs the Python package pymap3d (apt install python3-pymap3d)")
        if (np.abs(corners) > (90, 360)).any():
            raise section.error(name, "expected each corner's latitude and then longitude, in degrees")
        offsets = (offsets + 180) % 360 - 180
        if np.abs(offsets).max() > 10:
            raise section.error(name, "the corners are more than 10 degrees apart, and the map is flat")
    elif np.abs(corners).max() > FARTHEST:
        raise section.error(name, f"expected coordinates within {FARTHEST:g} m of the origin")
    if meeting := _sides_that_meet(offsets):
        first, second = (", ".join(f"{value:.10g}" for value in corners[side]) for side in meeting)
        raise section.error(
            name,
            f"the sides from ({first}) and from ({second}) meet: list the corners in order",
        )
    return Geofence(corners, degrees is not None, margin)


def _check_count(section: Section, name: str, corners: Array) -> None:
    if not 3 <= len(corners) <= MOST_CORNERS:
        raise section.error(name, f"expected 3 to {MOST_CORNERS} corners, found {len(corners)}")


def _sides_that_meet(corners: Array) -> tuple[int, int] | None:
    """Two sides that keep the polygon from being simple, each by the corner at its start."""
    starts = corners @ (1, 1j)
    ends, count = np.roll(starts, -1), len(starts)
    for side, (start, end) in enumerate(zip(starts, ends, strict=True)):
        # In these coordinates the side runs from 0 to 1 along the real axis.
        first, last = (starts - start) / (end - start), (ends - start) / (end - start)
        on_line = np.maximum(abs(first.imag), abs(last.imag)) < 1e-9
        rise = np.where(first.imag == last.imag, 1.0, first.imag - last.imag)
        crossing = first.real + (last - first).real * first.imag / rise
        low = np.where(on_line, np.minimum(first.real, last.real), crossing)
        high = np.where(on_line, np.maximum(first.real, last.real), crossing)
        meets = (on_line | (first.imag * last.imag <= 0)) & (low <= 1) & (high >= 0)
        following = (side + 1) % count
        meets[[side - 1, side]] = False
        meets[following] = on_line[following] and last[following].real < 1  # It doubles back.
        if meets.any():
            return side, int(meets.argmax())
    return None
