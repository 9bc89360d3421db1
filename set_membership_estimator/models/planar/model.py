"""The planar model: anchors at past corrections, each carried to the present in a single step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ...core.correction import Outcome
from ..base import SECOND, Array, Doubt, PlanarSummary, SetLost, Summary
from . import ellipsoid, geometry
from .geometry import Pose, wrapped
from .knowledge import Anchor, Knowledge
from .measurements import FARTHEST, Fix, Sighting, at_stamp
from .odometry import Envelope, Limits, Motion, Odometer, OdometrySample, step_towards
from .point_filter import PointFilter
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
        return PlanarBelief(self, odometer, Knowledge.of(slices, odometer), None, False, waiting, pose)

    def slices_of(self, fix: Fix) -> Slices:
        everywhere = Slices.disc(self.slice_count, fix.position or (0.0, 0.0), fix.radius, fix.yaw or 0.0)
        return self.kept_in(everywhere.cut(fix))

    def kept_in(self, slices: Slices) -> Slices:
        return slices.within(self.keep_in) if self.keep_in and len(slices.live) else slices


@dataclass(frozen=True)
class LastSample:
    sample: OdometrySample
    time: int
    pose: Pose  # The odometer's, at that time.
    velocity: Pose = Pose()


@dataclass(frozen=True)
class PlanarBelief:
    model: PlanarModel
    odometer: Odometer
    known: Knowledge
    last: LastSample | None = None
    blind: bool = False  # Whether the limits, not the odometry, bound the motion since the anchors.
    doubt: Doubt | None = None
    first_pose: Fix | None = None  # Stands in for the initial set until the odometry begins.

    @property
    def time(self) -> int:
        return self.odometer.time

    def advanced(self, time: int, upcoming: tuple[int, OdometrySample] | None) -> PlanarBelief:
        model, last = self.model, self.last
        if time <= self.time:
            return self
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
        known = self.known
        if blind != self.blind or (time - known.anchored_at.time) / SECOND > model.span:
            known = self._anchored_alone()
        odometer = model.envelope.moved(self.odometer, time, pose)
        belief = PlanarBelief(model, odometer, known, last, blind, doubt)
        if model.keep_in:
            belief._outline(belief._motion_since(known.anchored_at))  # Raises once the robot has left it.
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

    def driven(self, time: int, motion: OdometrySample) -> PlanarBelief:
        pose, last, velocity = self.odometer.pose, self.last, motion.velocity
        if last and motion.pose is not None and time > last.time:
            velocity = Pose(*(part * SECOND / (time - last.time) for part in last.pose.to(pose)))
        doubt = self.doubt if last else None  # The initial set holds at the first sample.
        return replace(self, last=LastSample(motion, time, pose, velocity), doubt=doubt)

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

    def _predicted(self, anchors: tuple[Anchor, ...]) -> Slices:
        if anchors[0].odometer.time == self.time:
            return anchors[0].slices  # It has already taken in the older ones.
        return Slices.reached_from_all([(each.slices, self._motion_since(each.odometer)) for each in anchors])

    def _anchored(self, slices: Slices, older: tuple[Anchor, ...]) -> Knowledge:
        newest = self.known.anchors[0]
        if newest.odometer.time == self.time:
            return replace(self.known, anchors=(replace(newest, slices=slices), *older[1:]))
        carried = ellipsoid.predicted(newest.estimator, self._motion_since(newest.odometer))
        return replace(self.known, anchors=(Anchor(self.odometer, slices, carried.ellipsoid), *older))

    def _anchored_alone(self) -> Knowledge:
        anchors = self.known.useful_anchors(self.time, self.model.span)
        slices = self.model.kept_in(self._predicted(anchors).tightened())
        if not len(slices.live):
            raise SetLost("the odometry contradicts its own bounds, or leaves the keep-in area")
        return self._anchored(slices, ())

    def corrected(self, time: int, measurement: Fix | Sighting) -> tuple[PlanarBelief, Outcome]:
        measurement = at_stamp(measurement, self.model.limits)
        anchors = self.known.useful_anchors(self.time, self.model.span)
        predicted = self._predicted(anchors)
        slices = predicted.cut(measurement)
        informative = slices is not predicted
        slices = self.model.kept_in(slices if informative else slices.tightened())
        if not len(slices.live):
            return self, Outcome.CONTRADICTION
        known = self._anchored(slices, anchors) if informative else self.known
        guess = self._guess_now().corrected(measurement, slices)
        belief = replace(self, known=replace(known, guess=guess, guessed_at=self.odometer))
        return belief, Outcome.ACCEPTED if informative else Outcome.UNINFORMATIVE

    def _guess_now(self) -> PointFilter:
        start, end = self.known.guessed_at, self.odometer
        if start.time == end.time:
            return self.known.guess
        motion = self._motion_since(start)
        errors = motion[1:] if self.blind else self.model.envelope.as_random_walk(start, end)
        return self.known.guess.moved(motion.step, *errors)

    def restarted(self, pose: Fix | None) -> PlanarBelief:
        slices = self.model.slices_of(pose or self.model.initial)
        if not len(slices.live):
            raise SetLost("the given pose lies outside the keep-in area")
        return replace(self, known=Knowledge.of(slices, self.odometer), first_pose=pose)

    def rewound(self, time: int) -> PlanarBelief:
        return self.model.start(time)

    def widened(self, attempt: int, time: int | None = None) -> PlanarBelief:
        x, y, yaw = self.known.guess_at(self.odometer)
        belief = replace(self, odometer=self.odometer._replace(time=time or self.time))
        return belief.restarted(Fix((x, y), 2 * FARTHEST + math.hypot(x, y), yaw, math.pi))

    def _outline(self, motion: Motion) -> Outline:
        outline = self.known.anchors[0].slices.outline(motion)
        if self.model.keep_in is None:
            return outline
        whole = self.model.kept_in(Slices(1, 0.0, np.zeros(1, int), outline.supports[None]))
        if not len(whole.live):
            raise SetLost("the robot has left the keep-in area")
        return outline._replace(supports=whole.supports[0])

    def prepare(self) -> None:
        """No work waits for the next prediction."""

    def half_widths(self) -> Array:
        outline = self._outline(self._motion_since(self.known.anchored_at))
        return np.append(outline.half_widths, outline.half_angle)

    def summary(self) -> Summary:
        motion = self._motion_since(self.known.anchored_at)
        supports, middle, half_angle = outline = self._outline(motion)
        guess = self.known.guess_at(self.odometer)
        off_middle = min(max(wrapped(guess.yaw - middle), -half_angle), half_angle)
        yaw = wrapped(middle + off_middle)
        planar = PlanarSummary(
            yaw,
            yaw - (half_angle + off_middle),
            yaw + (half_angle - off_middle),
            geometry.distinct(geometry.corners(supports)),
            (self.last.sample.reported or self.last.sample.pose) if self.last else None,
            self.last.velocity if self.last and not self.blind else Pose(),
        )
        lower, upper = outline.box()
        position = geometry.nearest_inside(np.array(guess[:2]), supports)
        point = np.minimum(np.maximum([*position, math.cos(yaw), math.sin(yaw)], lower), upper)
        published = ellipsoid.published(self.known.anchors[0].estimator, motion, outline, point)
        return Summary(self.time, published, lower, upper, point, planar)
