"""The planar model: anchors at past corrections, each carried to the present in a single step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from ...core.correction import Outcome
from ..base import Array, Doubt, PlanarSummary, SetLost, Summary
from .anchors import Anchor, Anchors, joined_anchors, outline_of, set_at, with_newest
from .constraints import KeepIn, constraint_of
from .geometry import Pose
from .measurements import FARTHEST, Area, Fix, Sighting, at_stamp
from .odometer import Odometer
from .odometry import Envelope, Limits, OdometrySample
from .outline import Outline, hull_of
from .point_filter import PointFilter, spanning
from .reckoning import Reckoning, ReckoningRules
from .slices import Slices, every_heading

ANYWHERE = Fix(position=(0.0, 0.0), radius=FARTHEST)


@dataclass(frozen=True)
class PlanarModel:
    envelope: Envelope
    initial: Fix = ANYWHERE
    limits: Limits | None = None
    timeout: int | None = None  # None for a robot without odometry.
    timing_error: float = 0.0
    keep_in: Area | None = None
    slice_count: int = 360
    state_names = ("x", "y", "cos_yaw", "sin_yaw")
    checkpoint_period = None
    rounding = 0

    @property
    def interpolation_wait(self) -> int | None:
        return self.timeout

    @cached_property
    def _rules(self) -> ReckoningRules:
        return ReckoningRules.of(self.envelope, self.limits, self.timeout, self.timing_error)

    @cached_property
    def fence(self) -> KeepIn | None:
        return KeepIn(self.keep_in) if self.keep_in else None

    def start(self, time: int, pose: Fix | None = None) -> PlanarBelief:
        waiting = None if self.timeout is None else Doubt(time, "no odometry has arrived yet")
        return self.believing(Reckoning(self._rules, Odometer(time), doubt=waiting), pose)

    def believing(self, reckoning: Reckoning, pose: Fix | None, phase: float | None = None) -> PlanarBelief:
        """A belief that knows nothing but the pose, or else the initial set."""
        odometer = reckoning.odometer
        slices = self.slices_of(pose or self.initial, odometer.pose.yaw, phase)
        if not slices.size:
            raise SetLost("the given pose lies outside the keep-in area")
        return PlanarBelief(self, reckoning, (Anchor(odometer, slices),), spanning(slices, odometer), pose)

    def slices_of(self, fix: Fix, turn: float = 0.0, phase: float | None = None) -> Slices:
        """By default, one slice is centred on the fix's heading."""
        phase = (fix.yaw or 0.0) - turn if phase is None else phase
        reach = fix.radius + math.hypot(fix.mount.x, fix.mount.y)
        everywhere = every_heading(self.slice_count, phase, turn, fix.position or (0.0, 0.0), reach)
        return self.kept_in(everywhere.cut(constraint_of(fix, everywhere.half_width)))

    def kept_in(self, slices: Slices) -> Slices:
        return slices.cut(self.fence) if self.fence else slices


@dataclass(slots=True, eq=False)
class PlanarBelief:
    model: PlanarModel
    reckoning: Reckoning
    anchors: Anchors
    point_filter: PointFilter
    first_pose: Fix | None = None  # Stands in for the initial set until the odometry begins.
    others: tuple[PlanarBelief, ...] = ()  # Joined to this one, and merged only if it has to go on.
    _prediction: Slices | None = field(default=None, repr=False)  # Shared by one instant's measurements.

    @property
    def time(self) -> int:
        return self.reckoning.odometer.time

    @property
    def doubt(self) -> Doubt | None:
        return self.reckoning.doubt

    @property
    def odometer(self) -> Odometer:
        return self.reckoning.odometer

    @property
    def blind(self) -> bool:
        return self.reckoning.blind

    @property
    def guess(self) -> Pose:
        """The point filter's best pose now. It may lie outside the set."""
        return Pose(*self.point_filter.best_at(self.reckoning.odometer))

    def advanced(self, time: int, upcoming: tuple[int, OdometrySample] | None) -> PlanarBelief:
        model, before, anchors = self.model, self.reckoning, self.anchors
        if time <= before.odometer.time:
            return self
        if self.others:
            return self._merged().advanced(time, upcoming)
        if before.last is None and model.timeout is not None:
            return model.start(time, self.first_pose)
        after = before.advanced(time, upcoming)
        if after.blind != before.blind:
            anchors = self._anchored_now()[:1]
        elif not after.blind and time - anchors[-1].time > before.rules.span:
            newest, *older = self._anchored_now()  # What the expiring anchors know passes to a new one.
            anchors = (newest, *[each for each in older if time - each.time <= before.rules.span])
        if model.keep_in:
            outline_of(anchors[:1], after, model.fence)  # Raises once the robot has left it.
        return PlanarBelief(model, after, anchors, self.point_filter)

    def aligned(self, time: int) -> PlanarBelief:
        return self

    def driven(self, time: int, motion: OdometrySample) -> PlanarBelief:
        reckoning = self.reckoning.driven(time, motion)
        return PlanarBelief(
            self.model, reckoning, self.anchors, self.point_filter, self.first_pose, self.others
        )

    def corrected(
        self, time: int, measurement: Fix | Sighting, unless: PlanarBelief | None = None
    ) -> tuple[PlanarBelief, Outcome]:
        """Keep the poses that agree with the measurement, and those of `unless`.

        `unless` is of the same instant, and holds only trajectories that this belief holds too.
        """
        if self.others:
            return self._merged().corrected(time, measurement, unless)
        measurement, predicted = at_stamp(measurement, self.model.limits), self._predicted()
        slices = predicted.cut(constraint_of(measurement, predicted.half_width))
        if slices is not predicted:
            slices = self.model.kept_in(slices)
        if not slices.size:
            return self, Outcome.CONTRADICTION
        point_filter, now = self.point_filter, self.reckoning
        if unless is None:
            point_filter = point_filter.moved(now.odometer, now.rules.bound, now.blind)
            point_filter = point_filter.corrected(measurement, slices)
        elif slices is not predicted:
            slices = predicted.meet(slices.hull([each._predicted() for each in unless._members()]))
        if slices is predicted:
            return self._with(self.anchors, point_filter), Outcome.UNINFORMATIVE
        return self._with(with_newest(self.anchors, slices, now), point_filter), Outcome.ACCEPTED

    def joined(self, others: Sequence[PlanarBelief]) -> PlanarBelief:
        """A belief that holds this one and the others, all of one instant. Its point is this one's."""
        members = [member for other in others for member in other._members()]
        return self._with(self.anchors, self.point_filter, (*self.others, *members))

    def guided_by(self, other: PlanarBelief) -> PlanarBelief:
        """This set, with the other's point filter."""
        return self._with(self.anchors, other.point_filter, self.others)

    def restarted(self, pose: Fix | None) -> PlanarBelief:
        return self.model.believing(self.reckoning, pose)

    def rewound(self, time: int) -> PlanarBelief:
        return self.model.start(time)

    def widened(self, attempt: int, time: int | None = None) -> PlanarBelief:
        x, y, yaw = self.guess
        anywhere = Fix((x, y), 2 * FARTHEST + math.hypot(x, y), yaw, math.pi)
        reckoning = self.reckoning.skipped_to(time or self.time)
        return self.model.believing(reckoning, anywhere, self.anchors[0].slices.phase)

    def half_widths(self) -> Array:
        return np.array(self._outline().half_widths())

    def summary(self) -> Summary:
        outline, now = self._outline(), self.reckoning
        point, yaws = outline.nearest(*self.point_filter.best_at(now.odometer))
        lower, upper = outline.box()
        region, ellipsoid = outline.region_and_ellipsoid()
        planar = PlanarSummary(*yaws, region, now.odometry_pose(), now.velocity(), now.odometry_age())
        return Summary(now.odometer.time, ellipsoid, lower, upper, point, planar)

    def _outline(self) -> Outline:
        own = outline_of(self.anchors, self.reckoning, self.model.fence)
        return hull_of([own, *[other._outline() for other in self.others]]) if self.others else own

    def _predicted(self) -> Slices:
        """The set now. It is empty if the odometry contradicts its own bounds."""
        if self.anchors[0].time == self.time:
            return self.anchors[0].slices  # It has already taken in the older ones.
        if self._prediction is None:
            self._prediction = self.model.kept_in(set_at(self.anchors, self.odometer, self.reckoning))
        return self._prediction

    def _anchored_now(self) -> Anchors:
        if not self._predicted().size:
            raise SetLost("the odometry contradicts its own bounds, or leaves the keep-in area")
        return with_newest(self.anchors, self._predicted(), self.reckoning)

    def _members(self) -> tuple[PlanarBelief, ...]:
        return (self._with(self.anchors, self.point_filter), *self.others) if self.others else (self,)

    def _merged(self) -> PlanarBelief:
        """Without `others`. If every member is empty, so is the result."""
        lineages = [each._anchored_now() for each in self._members() if each._predicted().size]
        anchors = joined_anchors(lineages, self.reckoning) if lineages else self.anchors
        return self._with(anchors, self.point_filter)

    def _with(
        self, anchors: Anchors, point_filter: PointFilter, others: tuple[PlanarBelief, ...] = ()
    ) -> PlanarBelief:
        predicted = self._prediction if anchors is self.anchors else None
        return PlanarBelief(
            self.model, self.reckoning, anchors, point_filter, self.first_pose, others, predicted
        )
