"""Ground truth from a topic, and how estimates fare against it."""

from __future__ import annotations

import math
from array import array
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...configuration.config import Config
from ...errors import Refusal, UserError
from ...models.base import SECOND, Array, Summary
from ...models.planar.model import PlanarModel
from ...sensors.fields import FieldPath
from ...sensors.odometry import planar_pose
from ...sensors.planar import GnssSensor
from ...tracker.situation import Status
from ...tracker.stamps import header_time
from ...tracker.tracker import Estimate

LONGEST_GAP = 0.5  # Seconds between two samples, beyond which the truth between them is unknown.


class Reference:
    """The true value of each of `names` over time; NaN where it is unknown."""

    def __init__(self, config: Config, fields: Sequence[str] = ()) -> None:
        """Each of `fields` is STATE=PATH. Without any, the messages are poses or GNSS fixes."""
        self.planar = isinstance(config.model, PlanarModel)
        self.names = shown_names(config)
        self._positions = config.outputs.positions
        self._fields = dict(self._field(text) for text in fields)
        if not (self._fields or self._positions):
            raise UserError(
                "--truth needs model.positions, or a --truth-field STATE=PATH for each known state"
            )
        self._datum = next((s.reader.datum for s in config.inputs if isinstance(s.reader, GnssSensor)), None)
        self._origin: int | None = None
        self._samples = array("d")
        self._table: Array | None = None
        self._refusal = "it has no message"

    def _field(self, text: str) -> tuple[int, FieldPath]:
        name, _, path = text.rpartition("=")
        if name not in self.names:
            raise UserError(f"--truth-field {text}: expected STATE=PATH, with one of {', '.join(self.names)}")
        try:
            return self.names.index(name), FieldPath.parse(path)
        except ValueError as error:
            raise UserError(f"--truth-field: {error}") from None

    def add(self, message: Any, arrival: int) -> None:
        try:
            values = self._values(message)
        except Refusal as refusal:
            self._refusal = str(refusal)
            return
        time = header_time(message) or arrival
        self._origin = time if self._origin is None else self._origin
        self._samples.extend([(time - self._origin) / SECOND, *values])

    def _values(self, message: Any) -> list[float]:
        values = [math.nan] * len(self.names)
        pose = getattr(message, "pose", message)
        pose = getattr(pose, "pose", pose)
        if self._fields:
            found = {index: field.read(message) for index, field in self._fields.items()}
        elif hasattr(message, "latitude"):
            if not (self._datum and self._datum.origin):
                raise UserError("a GNSS reference needs a gnss sensor and model.datum")
            found = dict(enumerate(self._datum.locate(message)))
        elif not hasattr(pose, "orientation") or not hasattr(pose, "position"):
            raise Refusal("not_a_pose", getattr(message, "reason", "it holds no pose: give --truth-field"))
        elif self.planar:
            found = dict(enumerate(planar_pose(pose)))
        else:
            found = {
                state: getattr(pose.position, axis)
                for state, axis in zip(self._positions, "xyz", strict=False)
            }
        return [found.get(index, unknown) for index, unknown in enumerate(values)]

    def at(self, times: Any) -> Array:
        """One row for each time, in nanoseconds."""
        if self._origin is None:
            raise UserError(f"the --truth topic gives no truth: {self._refusal}")
        if self._table is None:
            table = np.array(self._samples).reshape(-1, 1 + len(self.names))
            self._table = table[np.argsort(table[:, 0], kind="stable")].T.copy()
            if self.planar:
                self._table[3] = np.unwrap(self._table[3])
        known, seconds = self._table[0], (np.asarray(times, dtype=np.int64) - self._origin) / SECOND
        after = np.minimum(np.searchsorted(known, seconds), len(known) - 1)
        before = np.maximum(after - 1, 0)
        gap, early = known[after] - known[before], known[after] - seconds
        share = early / np.maximum(gap, 1e-12)
        values = self._table[1:, after] * (1 - share) + self._table[1:, before] * share
        return np.where(
            (early == 0) | ((share >= 0) & (share <= 1) & (gap <= LONGEST_GAP)), values, math.nan
        ).T


def holds(summary: Summary, truth: Array) -> bool:
    """Whether every published form of the set holds what is known of the truth."""
    inside, planar = True, summary.planar
    if planar:
        x, y, yaw = truth
        sides, offsets = np.roll(planar.region, -1, axis=0) - planar.region, (x, y) - planar.region
        inside = not (sides[:, 0] * offsets[:, 1] - sides[:, 1] * offsets[:, 0] < -1e-7).any()
        inside = inside and not (yaw - planar.yaw_lower) % (2 * math.pi) > planar.yaw_upper - planar.yaw_lower
        truth = np.array([x, y, math.cos(yaw), math.sin(yaw)])
    if (truth < summary.lower - 1e-9).any() or (truth > summary.upper + 1e-9).any() or not inside:
        return False
    known, ellipsoid = ~np.isnan(truth), summary.ellipsoid
    shape, offset = ellipsoid.sigma * ellipsoid.shape[np.ix_(known, known)], (truth - ellipsoid.center)[known]
    shape += np.diag(1e-12 * shape.diagonal() + 1e-18)
    return bool(offset @ np.linalg.solve(shape, offset) <= 1 + 1e-9)


class Score:
    """Running totals, so that a long recording takes no more memory than a short one."""

    SIZES = np.geomspace(1e-9, 1e15, 24 * 500)  # Half-widths are counted in bins of half a percent.

    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.compared = self.inside = self.guaranteed = self.broken_promises = 0
        self._sizes = np.zeros((len(names), len(self.SIZES) + 1), np.int32)
        self._squares, self._counts = np.zeros(len(names)), np.zeros(len(names))

    def add(self, estimate: Estimate, truth: Array) -> None:
        if np.isnan(truth).all():
            return
        summary, inside = estimate.summary, holds(estimate.summary, truth)
        self.compared += 1
        self.inside += inside
        self.guaranteed += estimate.status is Status.GUARANTEED
        self.broken_promises += estimate.status is Status.GUARANTEED and not inside
        point, lower, upper = shown(summary)
        error = point - truth
        if summary.planar:
            error[2] = math.remainder(error[2], 2 * math.pi)
        self._sizes[np.arange(len(truth)), np.searchsorted(self.SIZES, (upper - lower) / 2)] += 1
        # The point means nothing until a set that began as "anywhere" has met a measurement.
        counted = ~np.isnan(error) & (not summary.planar or upper[0] - lower[0] < 1e6)
        self._squares += np.where(counted, error, 0.0) ** 2
        self._counts += counted

    def lines(self) -> list[str]:
        if not self.compared:
            return ["The truth and the estimates have no time in common."]
        lines = [
            f"Truth inside: {self.inside} of {self.compared} estimates ({self.inside / self.compared:.2%}); "
            f"outside while GUARANTEED: {self.broken_promises}"
        ]
        for name, sizes, squares, count in zip(
            self.names, self._sizes, self._squares, self._counts, strict=True
        ):
            median = self.SIZES[np.searchsorted(sizes[:-2].cumsum(), self.compared / 2)]
            error = f", RMS error of the point {math.sqrt(squares / count):.3g}" if count else ""
            lines.append(f"  {name}: median half-width {median:.3g}{error}")
        return lines


def shown_names(config: Config) -> tuple[str, ...]:
    return ("x", "y", "yaw") if isinstance(config.model, PlanarModel) else config.model.state_names


def shown(summary: Summary) -> tuple[Array, Array, Array]:
    """The point, lower and upper bounds, with yaw in place of its cosine and sine."""
    planar = summary.planar
    if planar is None:
        return summary.point, summary.lower, summary.upper
    return (
        np.append(summary.point[:2], planar.yaw),
        np.append(summary.lower[:2], planar.yaw_lower),
        np.append(summary.upper[:2], planar.yaw_upper),
    )
