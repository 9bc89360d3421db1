"""Ground truth from a topic, and whether a set holds it."""

from __future__ import annotations

import copy
import math
from array import array
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...configuration.config import Config
from ...errors import Refusal, UserError
from ...models.base import SECOND, Array, Summary
from ...models.linear.spatial.model import SpatialModel
from ...models.planar.model import PlanarModel
from ...sensors.base import usable
from ...sensors.fields import FieldPath
from ...sensors.frames import Rig, frame_name
from ...sensors.placement import Placement, heading, rotation_of
from ...tracker.stamps import header_time

Times = NDArray[np.int64]
Mask = NDArray[np.bool_]

LONGEST_GAP = SECOND // 2  # Between two samples, beyond which the truth between them is unknown.
LEAP = 0.15  # Radians, from one sample to the next.
TOLERANCE = 1e-9
REGION_TOLERANCE = 1e-7


@dataclass(frozen=True)
class Trajectory:
    """One row of values for each of the rising times. NaN is unknown, and a yaw is unwrapped."""

    times: Times
    values: Array

    def at(self, times: Any) -> Array:
        """One row for each time, in nanoseconds."""
        times = np.asarray(times, dtype=np.int64)
        after = np.minimum(np.searchsorted(self.times, times), len(self.times) - 1)
        early = self.times[after] - times
        before = np.where(early == 0, after, np.maximum(after - 1, 0))
        gap = self.times[after] - self.times[before]
        share = np.where((early >= 0) & (early <= gap) & (gap <= LONGEST_GAP), early / gap.clip(1), math.nan)
        return self.values[after] + share[:, None] * (self.values[before] - self.values[after])


class Reference:
    """Collects the true value of each of `names` over time."""

    def __init__(self, config: Config, fields: Sequence[str] = (), rig: Rig | None = None) -> None:
        """Each of `fields` is STATE=PATH. Without any, the messages are poses, points or GNSS fixes."""
        self.planar = isinstance(config.model, PlanarModel)
        self.names = shown_names(config)
        self.positions = config.outputs.positions
        self._fields = dict(self._field(text) for text in fields)
        if not (self._fields or self.positions):
            raise UserError(
                "--truth needs model.positions, or a --truth-field STATE=PATH for each known state"
            )
        self._datum, self._map_frame = copy.copy(config.datum), config.rig.frames.map
        self._rig, self._other_frame = rig or config.rig, ""
        self._placements = cache(self._joined)
        self._has_turned = False
        self._times, self._values = array("q"), array("d")
        self._rotations = array("d") if isinstance(config.model, SpatialModel) else None
        self._trajectory: Trajectory | None = None
        self._refusal = "it has no message"

    def _field(self, text: str) -> tuple[int, FieldPath]:
        name, _, path = text.rpartition("=")
        if name not in self.names:
            raise UserError(f"--truth-field {text}: expected STATE=PATH, with one of {', '.join(self.names)}")
        try:
            return self.names.index(name), FieldPath.parse(path)
        except ValueError as error:
            raise UserError(f"--truth-field: {error}") from None

    def add(self, message: Any, time: int = 0) -> None:
        """The message holds at `time`, or else at its stamp."""
        try:
            found = self._read(message)
        except Refusal as refusal:
            self._refusal = str(refusal)
            return
        self._times.append(time or header_time(message) or 0)
        self._values.extend([found.get(index, math.nan) for index in range(len(self.names))])
        if self._rotations is not None:
            outer, inner = self._placements(*_frames(message))
            rotation = _rotation(message)
            if (outer or inner) and not np.array_equal(rotation, np.eye(3)):
                rotation = (outer or Placement()).rotation @ rotation @ (inner or Placement()).rotation
            self._rotations.extend(rotation.ravel().tolist())

    def _joined(self, parent: str, child: str) -> tuple[Placement | None, Placement | None]:
        """The parent in the map, and the base in the child, where /tf_static joins two that differ."""
        parent, child, rig = frame_name(parent), frame_name(child), self._rig
        outer = rig.lookup(parent, self._map_frame) if parent not in ("", self._map_frame) else None
        return outer, rig.lookup(rig.frames.base, child) if child not in ("", rig.frames.base) else None

    def _read(self, message: Any) -> dict[int, float]:
        if self._fields:
            return {index: field.read(message) for index, field in self._fields.items()}
        if hasattr(message, "latitude"):
            if self._datum.is_automatic:
                raise UserError("a GNSS reference needs model.datum")
            located = self._datum.locate_in_space(message)
            known = 2 if self._datum.altitude_of(message) is None else 3
            return dict(zip(self.positions, located[:known], strict=False))
        pose = _bare_pose(message)
        point = (
            getattr(pose, "position", None) if hasattr(pose, "orientation") else getattr(pose, "point", None)
        )
        if point is None:
            raise Refusal("not_a_pose", getattr(message, "reason", "it holds no pose: give --truth-field"))
        parent, child = _frames(message)
        outer, inner = self._placements(parent, child)
        if frame_name(parent) not in ("", self._map_frame):
            self._other_frame = frame_name(parent)
        used = len(self.positions) if not (outer or inner) else 3
        place = [usable(getattr(point, axis), f"position.{axis}") for axis in "xyz"[:used]]
        yaw = self._yaw(pose.orientation) if self.planar and hasattr(pose, "orientation") else math.nan
        if outer or inner:
            base = Placement(np.array(place), _rotation(message))
            base = base.then(inner) if inner else base
            base = outer.then(base) if outer else base
            place, yaw = base.offset.tolist(), math.atan2(base.rotation[1, 0], base.rotation[0, 0])
        return dict(zip(self.positions, place, strict=False)) | ({2: yaw} if self.planar else {})

    def _yaw(self, orientation: Any) -> float:
        try:
            yaw = heading(orientation)
        except Refusal:  # A tracker of positions may leave it all zero.
            return math.nan
        self._has_turned = self._has_turned or yaw != 0
        return yaw

    @property
    def trajectory(self) -> Trajectory:
        if not self._times:
            raise UserError(f"the --truth topic gives no truth: {self._refusal}")
        if self._trajectory is None:
            times, first = np.unique(np.array(self._times, np.int64), return_index=True)
            values = np.array(self._values).reshape(-1, len(self.names))[first]
            if self.planar:
                values[_unfilled(values[:, 2]) & (not self._fields), 2] = math.nan
                known = ~np.isnan(values[:, 2])
                # An orientation that is always the identity was never filled in.
                is_heading = self._has_turned or self._fields
                values[known, 2] = np.unwrap(values[known, 2]) if is_heading else math.nan
            self._trajectory = Trajectory(times, values)
        return self._trajectory

    @property
    def rotations(self) -> Array | None:
        """A body's, as nine entries for each row of the trajectory, if the messages have an orientation."""
        rows = np.array(self._rotations or ()).reshape(-1, 9)
        if not (np.abs(rows - np.eye(3).ravel()) > 0).any():
            return None
        return rows[np.unique(np.array(self._times, np.int64), return_index=True)[1]]

    def at(self, times: Any) -> Array:
        return self.trajectory.at(times)

    @property
    def names_other_frame(self) -> bool:
        return bool(self._other_frame)

    def doubts(self) -> list[str]:
        return self._frame_doubts() + self._rate_doubts()

    def _rate_doubts(self) -> list[str]:
        gaps = np.diff(self.trajectory.times)
        if not len(gaps) or np.median(gaps) <= LONGEST_GAP:
            return []
        return [
            f"The truth has a sample only every {np.median(gaps) / SECOND:.3g} s, and is unknown between two "
            f"that are over {LONGEST_GAP / SECOND:g} s apart. Only what has the stamp of one is compared."
        ]

    def _frame_doubts(self) -> list[str]:
        if not self._other_frame:
            return []
        if self._placements(self._other_frame, "")[0]:
            return [f"The truth is in another frame, {self._other_frame!r}. /tf_static takes it to the map."]
        return [
            f"The truth is in another frame, {self._other_frame!r}, than the estimates, {self._map_frame!r}. "
            "The comparison holds only if the two coincide; if they do, set frames.map."
        ]


def _unfilled(yaws: Array) -> Mask:
    """A tracker that loses the orientation for a while leaps to the identity, or back from it."""
    is_identity = yaws == 0
    edges = np.flatnonzero(np.diff(is_identity))
    stretches = np.searchsorted(edges, np.arange(len(yaws)))
    leaps = np.flatnonzero(np.abs(np.diff(yaws)[edges]) > LEAP)
    return is_identity & np.isin(stretches, [*leaps, *(leaps + 1)])


def _frames(message: Any) -> tuple[str, str]:
    header = getattr(message, "header", None)
    return header.frame_id if header else "", getattr(message, "child_frame_id", "")


def _bare_pose(message: Any) -> Any:
    pose = getattr(message, "pose", message)
    return getattr(pose, "pose", pose)


def _rotation(message: Any) -> Array:
    try:
        return rotation_of(_bare_pose(message).orientation)
    except (AttributeError, Refusal):
        return np.full((3, 3), math.nan)


def holds(summary: Summary, truth: Array) -> bool:
    """Whether every published form of the set holds what is known of the truth."""
    return bool(hold([summary], np.array([truth], dtype=float))[0])


@np.errstate(invalid="ignore")  # NaN stands for unknown, and old numpy warns of it in a remainder.
def hold(summaries: Sequence[Summary], truths: Array) -> Mask:
    """The same for many at once. A comparison with NaN is false, so what is unknown is never outside."""
    outside = np.zeros(len(truths), bool)
    if planars := [summary.planar for summary in summaries if summary.planar]:
        x, y, yaw = truths.T
        lower, upper = np.array([(each.yaw_lower, each.yaw_upper) for each in planars]).T
        outside |= (yaw - lower + TOLERANCE) % math.tau > upper - lower + 2 * TOLERANCE
        outside |= _outside_hulls([each.region for each in planars], truths[:, :2])
        truths = np.column_stack([x, y, np.cos(yaw), np.sin(yaw)])
    lower, upper, centers = np.array([(s.lower, s.upper, s.ellipsoid.center) for s in summaries]).swapaxes(
        0, 1
    )
    outside |= ((truths < lower - TOLERANCE) | (truths > upper + TOLERANCE)).any(axis=1)
    # The ellipsoid's shadow on the known states.
    known, identity = ~np.isnan(truths), np.eye(truths.shape[1])
    shapes = np.array([summary.ellipsoid.sigma * summary.ellipsoid.shape for summary in summaries])
    shapes = np.where(
        known[:, :, None] & known[:, None, :], shapes + identity * (1e-12 * shapes + 1e-18), identity
    )
    offsets = np.where(known, truths - centers, 0.0)[:, :, None]
    return ~outside & ((offsets * np.linalg.solve(shapes, offsets)).sum(axis=(1, 2)) <= 1 + TOLERANCE)


def _outside_hulls(regions: Sequence[Array], points: Array) -> Mask:
    """Seen from outside, all corners lie within a half turn. Unlike a test of sides, this needs no order of
    the corners, and no direction of a side between two that nearly coincide."""
    offsets = np.empty((len(regions), max(map(len, regions)), 2))
    for row, region in zip(offsets, regions, strict=True):
        row[: len(region)], row[len(region) :] = region, region[-1]
    corners = (offsets - points[:, None]).view(complex)[:, :, 0]
    angles = np.sort(np.angle(corners), axis=1)
    outside = np.diff(angles, append=angles[:, :1] + math.tau).max(axis=1) > math.pi
    for index in np.flatnonzero(outside):  # Round-off decides on the border, so the distance must be real.
        start = corners[index][:, None]
        chords = start.T - start
        along = (-(start * chords.conj()).real / (np.abs(chords) ** 2).clip(1e-300)).clip(0, 1)
        outside[index] = np.abs(start + along * chords).min() > REGION_TOLERANCE
    return outside


def shown_names(config: Config) -> tuple[str, ...]:
    return ("x", "y", "yaw") if isinstance(config.model, PlanarModel) else config.model.state_names


def shown(summaries: Sequence[Summary]) -> Array:
    """The points, lower bounds and upper bounds, a row for each summary, with yaw for its cosine and sine."""
    values = np.array([(summary.point, summary.lower, summary.upper) for summary in summaries])
    if planars := [summary.planar for summary in summaries if summary.planar]:
        values = values[:, :, :3]
        values[:, :, 2] = [(each.yaw, each.yaw_lower, each.yaw_upper) for each in planars]
    return values.swapaxes(0, 1)
