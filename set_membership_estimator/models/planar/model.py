"""The planar model: anchors at past corrections, each carried to the present in a single step."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from ...core.correction import Outcome
from ..base import SECOND, Array, Doubt, PlanarSummary, SetLost, Summary
from . import ellipsoid, geometry
from .anchors import Anchor, Anchors, common, thinned
from .geometry import Pose, wrapped
from .measurements import FARTHEST, Fix, Sighting, at_stamp
from .odometry import Envelope, Limits, Motion, Odometer, OdometrySample, step_towards
from .point_filter import PointFilter
from .region import clean_corners
from .slices import Area, Outline, Slices

ANYWHERE = Fix(position=(0.0, 0.0), radius=FARTHEST)
GAP = "the odometry had a gap or a jump, and no limits are configured to bound it"
ABSURD_SPEED = 1e3  # m/s. It tells garbage where no limits are configured.
JUMP_MARGIN = 2.0  # Odometry this many times beyond the limits has jumped.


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

    @property
    def span(self) -> float:
        """The most seconds between two stamps that the envelope is sure to cover."""
        return self.envelope.span - 2 * self.timing_error

    def start(self, time: int, pose: Fix | None = None) -> PlanarBelief:
        odometer = Odometer(time)
        slices = self.slices_of(pose or self.initial)
        waiting = None if self.timeout is None else Doubt(time, "no odometry has arrived yet")
        filtered = Filtered(odometer, PointFilter.spanning(slices))
        return PlanarBelief(self, odometer, (Anchor(odometer, slices),), filtered, None, False, waiting, pose)

    def slices_of(self, fix: Fix, turn: float = 0.0, phase: float | None = None) -> Slices:
        """By default, one slice is centred on the fix's heading."""
        phase = (fix.yaw or 0.0) - turn if phase is None else phase
        everywhere = Slices.disc(self.slice_count, fix.position or (0.0, 0.0), fix.radius, phase, turn)
        return self.kept_in(everywhere.cut(fix))

    def kept_in(self, slices: Slices) -> Slices:
        return slices.within(self.keep_in) if self.keep_in and len(slices.live) else slices


class Filtered(NamedTuple):
    odometer: Odometer
    filter: PointFilter


class LastSample(NamedTuple):
    sample: OdometrySample
    time: int
    pose: Pose  # The odometer's, at that time.
    velocity: Pose = Pose()


@dataclass(slots=True, eq=False)
class PlanarBelief:
    model: PlanarModel
    odometer: Odometer
    anchors: Anchors
    filtered: Filtered
    last: LastSample | None = None
    blind: bool = False  # Whether the limits, not the odometry, bound the motion since the anchors.
    doubt: Doubt | None = None
    first_pose: Fix | None = None  # Stands in for the initial set until the odometry begins.
    others: tuple[PlanarBelief, ...] = ()  # Joined to this one, and merged only if it has to go on.
    _prediction: Slices | None = field(default=None, init=False, repr=False)

    @property
    def time(self) -> int:
        return self.odometer.time

    def advanced(self, time: int, upcoming: tuple[int, OdometrySample] | None) -> PlanarBelief:
        model, last = self.model, self.last
        if time <= self.time:
            return self
        if self.others:
            return self._merged().advanced(time, upcoming)
        if last is None and model.timeout is not None:
            return model.start(time, self.first_pose)
        pose, trusted = self.odometer.pose, False
        if last and upcoming and self._is_plausible(last, *upcoming):
            trusted = upcoming[0] - last.time <= (model.timeout or 0)
            # With no limits to fall back on, a pose from beyond a gap is still the best guess.
            if trusted or (model.limits is None and last.sample.pose is not None):
                pose = last.pose.then(
                    step_towards(last.sample, upcoming[1], time - last.time, upcoming[0] - last.time)
                )
        blind = not trusted and model.limits is not None
        doubt = self.doubt if trusted or blind else Doubt(time, GAP)
        anchors = self.anchors
        if blind != self.blind:
            anchors = self._anchored_now()[:1]
        elif not blind and time - anchors[-1].odometer.time > model.span * SECOND:
            newest, *older = self._anchored_now()  # What the expiring anchors know passes to a new one.
            anchors = (newest, *(each for each in older if time - each.odometer.time <= model.span * SECOND))
        odometer = model.envelope.moved(self.odometer, time, pose)
        belief = PlanarBelief(model, odometer, anchors, self.filtered, last, blind, doubt)
        if model.keep_in:
            belief._outline()  # Raises once the robot has left it.
        return belief

    def _is_plausible(self, last: LastSample, time: int, following: OdometrySample) -> bool:
        model, interval = self.model, time - last.time
        if last.sample.refused or following.broken or (last.sample.pose is None) != (following.pose is None):
            return False
        step, seconds = step_towards(last.sample, following, interval, interval), interval / SECOND
        distance, turn = math.hypot(step.x, step.y), abs(step.yaw)
        if model.limits is None:
            return distance <= ABSURD_SPEED * (1 + seconds) and turn <= math.pi
        speed, turn_rate = model.limits
        allowed = JUMP_MARGIN * seconds + 2 * model.timing_error
        return (
            distance <= speed * allowed + model.envelope.position.base[0]
            and turn <= turn_rate * allowed + model.envelope.yaw.base[0]
            and max(turn, turn_rate * seconds) < math.pi  # Or a whole turn could hide.
        )

    def aligned(self, time: int) -> PlanarBelief:
        return self

    def driven(self, time: int, motion: OdometrySample) -> PlanarBelief:
        pose, last, velocity = self.odometer.pose, self.last, motion.velocity
        if last and motion.pose is not None and time > last.time:
            velocity = Pose(*(part * SECOND / (time - last.time) for part in last.pose.to(pose)))
        doubt = self.doubt if last else None  # The initial set holds at the first sample.
        last = LastSample(motion, time, pose, velocity)
        return PlanarBelief(
            self.model,
            self.odometer,
            self.anchors,
            self.filtered,
            last,
            self.blind,
            doubt,
            self.first_pose,
            self.others,
        )

    def _motion_since(self, start: Odometer) -> Motion:
        model, seconds = self.model, (self.time - start.time) / SECOND
        if not seconds:
            return Motion()
        if self.blind and model.limits:
            return Motion(Pose(), model.limits.speed * seconds, model.limits.turn_rate * seconds)
        motion = model.envelope.between(start, self.odometer, 2 * model.timing_error)
        if not (model.timing_error and model.limits):
            return motion
        shift, turn = (2 * model.timing_error * limit for limit in model.limits)
        sideways = turn / 2 * (math.hypot(motion.step.x, motion.step.y) + motion.position_error)
        return Motion(motion.step, motion.position_error + shift + sideways, motion.yaw_error + turn)

    def _predicted(self) -> Slices:
        """The set now, from all anchors. It is empty if the odometry contradicts its own bounds."""
        if self.anchors[0].odometer.time == self.time:
            return self.anchors[0].slices  # It has already taken in the older ones.
        if self._prediction is None:
            starts = [(each.slices, self._motion_since(each.odometer)) for each in self.anchors]
            reached = Slices.reached_from_all(starts, self.odometer.pose.yaw)
            self._prediction = self.model.kept_in(reached.tightened())
        return self._prediction

    def _anchored(self, slices: Slices) -> Anchors:
        if self.anchors[0].odometer.time == self.time:
            return (Anchor(self.odometer, slices), *self.anchors[1:])
        anchors = (Anchor(self.odometer, slices), *self.anchors)
        if self.blind:
            return thinned(anchors, [self._motion_since(each.odometer) for each in anchors])
        return thinned(
            anchors, [self.model.envelope.lasting(each.odometer, self.odometer) for each in anchors]
        )

    def _anchored_now(self) -> Anchors:
        if not len(self._predicted().live):
            raise SetLost("the odometry contradicts its own bounds, or leaves the keep-in area")
        return self._anchored(self._predicted())

    def _with(
        self, anchors: Anchors, filtered: Filtered, others: tuple[PlanarBelief, ...] = ()
    ) -> PlanarBelief:
        belief = PlanarBelief(
            self.model,
            self.odometer,
            anchors,
            filtered,
            self.last,
            self.blind,
            self.doubt,
            self.first_pose,
            others,
        )
        belief._prediction = self._prediction if anchors is self.anchors else None
        return belief

    def corrected(
        self, time: int, measurement: Fix | Sighting, unless: PlanarBelief | None = None
    ) -> tuple[PlanarBelief, Outcome]:
        """Keep the poses that agree with the measurement, and those of `unless`.

        `unless` is of the same instant, and holds only trajectories that this belief holds too.
        """
        if self.others:
            return self._merged().corrected(time, measurement, unless)
        measurement, predicted = at_stamp(measurement, self.model.limits), self._predicted()
        slices = predicted.cut(measurement) if len(predicted.live) else predicted
        if slices is not predicted:
            slices = self.model.kept_in(slices)
        if not len(slices.live):
            return self, Outcome.CONTRADICTION
        filtered = self.filtered
        if unless is None:
            filtered = Filtered(self.odometer, self._filter_now().corrected(measurement, slices))
        elif slices is not predicted:
            slices = predicted.meet(slices.hull([each._predicted() for each in unless._members]))
        if slices is predicted:
            return self._with(self.anchors, filtered), Outcome.UNINFORMATIVE
        return self._with(self._anchored(slices), filtered), Outcome.ACCEPTED

    def joined(self, others: Sequence[PlanarBelief]) -> PlanarBelief:
        """A belief that holds this one and the others, all of one instant. Its point is this one's."""
        members = [member for other in others for member in other._members]
        return self._with(self.anchors, self.filtered, (*self.others, *members))

    def guided_by(self, other: PlanarBelief) -> PlanarBelief:
        """This set, with the other's point filter."""
        return self._with(self.anchors, other.filtered, self.others)

    @property
    def _members(self) -> tuple[PlanarBelief, ...]:
        return (self._with(self.anchors, self.filtered), *self.others) if self.others else (self,)

    def _merged(self) -> PlanarBelief:
        """Without `others`. If every member is empty, so is the result."""
        now = [each._anchored(each._predicted()) for each in self._members if len(each._predicted().live)]
        return self._with(common(now) if now else self.anchors, self.filtered)

    def _filter_now(self) -> PointFilter:
        (start, point_filter), end = self.filtered, self.odometer
        if start.time == end.time:
            return point_filter
        motion = self._motion_since(start)
        errors = motion[1:] if self.blind else self.model.envelope.as_random_walk(start, end)
        return point_filter.moved(motion.step, *errors)

    @property
    def guess(self) -> Pose:
        """The point filter's best pose now. It may lie outside the set."""
        return self.filtered.filter.best.then(self.filtered.odometer.pose.to(self.odometer.pose))

    def restarted(self, pose: Fix | None, phase: float | None = None) -> PlanarBelief:
        slices = self.model.slices_of(pose or self.model.initial, self.odometer.pose.yaw, phase)
        if not len(slices.live):
            raise SetLost("the given pose lies outside the keep-in area")
        filtered = Filtered(self.odometer, PointFilter.spanning(slices))
        return replace(
            self, anchors=(Anchor(self.odometer, slices),), filtered=filtered, first_pose=pose, others=()
        )

    def rewound(self, time: int) -> PlanarBelief:
        return self.model.start(time)

    def widened(self, attempt: int, time: int | None = None) -> PlanarBelief:
        x, y, yaw = self.guess
        belief = replace(self, odometer=self.odometer._replace(time=time or self.time))
        anywhere = Fix((x, y), 2 * FARTHEST + math.hypot(x, y), yaw, math.pi)
        return belief.restarted(anywhere, self.anchors[0].slices.phase)

    def _outline(self) -> Outline:
        outline = self._own_outline()
        if self.others:
            outline = Outline.of_any([outline, *(other._own_outline() for other in self.others)])
        if self.model.keep_in is None:
            return outline
        whole = self.model.kept_in(Slices(1, 0.0, 0.0, np.zeros(1, int), outline.supports[None]))
        if not len(whole.live):
            raise SetLost("the robot has left the keep-in area")
        return outline._replace(supports=whole.supports[0])

    def _own_outline(self) -> Outline:
        return Outline.of_all(
            [each.slices.outline(self._motion_since(each.odometer)) for each in self.anchors]
        )

    def prepare(self) -> None:
        """No work waits for the next prediction."""

    def half_widths(self) -> Array:
        outline = self._outline()
        return np.append(outline.half_widths, outline.half_angle)

    def summary(self) -> Summary:
        supports, middle, half_angle = outline = self._outline()
        guess, region = self.guess, clean_corners(supports)
        off_middle = min(max(wrapped(guess.yaw - middle), -half_angle), half_angle)
        yaw = wrapped(middle + off_middle)
        planar = PlanarSummary(
            yaw,
            yaw - (half_angle + off_middle),
            yaw + (half_angle - off_middle),
            region,
            (self.last.sample.reported or self.last.sample.pose) if self.last else None,
            self.last.velocity if self.last and not self.blind else Pose(),
        )
        lower, upper = outline.box()
        position = geometry.nearest_inside(np.array(guess[:2]), supports)
        point = np.minimum(np.maximum([*position, math.cos(yaw), math.sin(yaw)], lower), upper)
        published = ellipsoid.around(region, middle, half_angle)
        return Summary(self.time, published, lower, upper, point, planar)
