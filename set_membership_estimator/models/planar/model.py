"""The planar model: anchors at past corrections, each carried to the present in a single step."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from ... import Ellipsoid, Estimator, Outcome
from ..base import SECOND, Array, PlanarSummary, SetLost, Summary
from . import ellipsoid, geometry
from .geometry import EAST, NORTH, SOUTH, WEST, Pose, wrapped
from .measurements import FARTHEST, Fix, Sighting, at_stamp
from .odometry import Envelope, Limits, Motion, Odometer, OdometrySample, step_towards
from .point_filter import LEVER, SIGMAS_PER_BOUND, PointFilter
from .slices import Slices

ANYWHERE = Fix(position=(0.0, 0.0), radius=FARTHEST)
AGE_RATIO = 2.0  # An anchor goes when its neighbours' ages are closer than this.
MOST_ANCHORS = 16
MEMORY = 60.0  # Seconds for which an older anchor is kept.
NOISE_HORIZON = 5.0  # The point filter's noise matches the envelope over this many seconds.
JUMP_MARGIN = 2.0  # Odometry this many times beyond the limits has jumped.


@dataclass(frozen=True)
class PlanarModel:
    envelope: Envelope
    initial: Fix = ANYWHERE
    limits: Limits | None = None
    timeout: int | None = None  # None for a robot without odometry.
    timing_error: float = 0.0
    keep_in: tuple[Array, Array] | None = None  # normals . position <= offsets
    slice_count: int = 360
    state_names = ("x", "y", "cos_yaw", "sin_yaw")
    checkpoint_period = None

    @property
    def interpolation_wait(self) -> int | None:
        return self.timeout

    def start(self, time: int, pose: Fix | None = None) -> PlanarBelief:
        odometer = Odometer(time)
        anchor = Anchor(odometer, self.slices_of(pose or self.initial))
        guess = PointFilter.spanning(anchor.slices)
        waiting = None if self.timeout is None else time
        return PlanarBelief(
            self, odometer, (anchor,), guess, odometer, unbounded_gap=waiting, first_pose=pose
        )

    def slices_of(self, fix: Fix) -> Slices:
        everywhere = Slices.disc(self.slice_count, fix.position or (0.0, 0.0), fix.radius, fix.yaw or 0.0)
        return self.kept_in(everywhere.cut(fix))

    def kept_in(self, slices: Slices) -> Slices:
        return slices.within(*self.keep_in) if self.keep_in and len(slices.live) else slices


@dataclass(frozen=True)
class Anchor:
    odometer: Odometer
    slices: Slices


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
    anchors: tuple[Anchor, ...]  # The newest first.
    guess: PointFilter
    guessed_at: Odometer
    last: LastSample | None = None
    blind: bool = False  # Whether the limits, not the odometry, bound the motion since the anchors.
    unbounded_gap: int | None = None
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
        pose, gap, trusted = self.odometer.pose, self.unbounded_gap, self._trusts(upcoming)
        blind = not trusted and model.limits is not None
        if not trusted and not blind:
            gap = time
        if last and upcoming and (trusted or (not blind and last.sample.pose is not None)):
            step = step_towards(last.sample, upcoming[1], time - last.time, upcoming[0] - last.time)
            pose = last.pose.then(step)
        belief = self
        if blind != self.blind or (time - self.anchors[0].odometer.time) / SECOND > model.envelope.span:
            belief = self._anchored_alone()
        odometer = model.envelope.moved(self.odometer, time, pose)
        return PlanarBelief(model, odometer, belief.anchors, self.guess, self.guessed_at, last, blind, gap)

    def _trusts(self, upcoming: tuple[int, OdometrySample] | None) -> bool:
        model, last = self.model, self.last
        if last is None or upcoming is None or upcoming[0] - last.time > (model.timeout or 0):
            return False
        if model.limits is None:
            return True
        interval = upcoming[0] - last.time
        step = step_towards(last.sample, upcoming[1], interval, interval)
        seconds = JUMP_MARGIN * interval / SECOND + 2 * model.timing_error
        return (
            math.hypot(step.x, step.y) <= model.limits.speed * seconds + model.envelope.position.base[0]
            and abs(step.yaw) <= model.limits.turn_rate * seconds + model.envelope.yaw.base[0]
            and model.limits.turn_rate * interval / SECOND < math.pi  # Or a whole turn could hide.
        )

    def driven(self, time: int, motion: OdometrySample) -> PlanarBelief:
        pose, last, velocity = self.odometer.pose, self.last, motion.velocity
        if last and motion.pose is not None and time > last.time:
            velocity = Pose(*(part * SECOND / (time - last.time) for part in last.pose.to(pose)))
        gap = self.unbounded_gap if last else None  # The initial set holds at the first sample.
        return replace(self, last=LastSample(motion, time, pose, velocity), unbounded_gap=gap)

    def _motion_since(self, start: Odometer) -> Motion:
        model, seconds = self.model, (self.time - start.time) / SECOND
        if not seconds:
            return Motion()
        if self.blind and model.limits:
            return Motion(Pose(), model.limits.speed * seconds, model.limits.turn_rate * seconds)
        motion = model.envelope.between(start, self.odometer)
        if not (model.timing_error and model.limits):
            return motion
        shift, turn = (2 * model.timing_error * limit for limit in model.limits)
        sideways = turn / 2 * (math.hypot(motion.step.x, motion.step.y) + motion.position_error)
        return Motion(motion.step, motion.position_error + shift + sideways, motion.yaw_error + turn)

    def _useful_anchors(self) -> tuple[Anchor, ...]:
        """Those within the envelope's reach, thinned so that their ages grow geometrically."""
        oldest = min(self.model.envelope.span, MEMORY) * SECOND
        newest, *older = self.anchors
        older = [anchor for anchor in older if self.time - anchor.odometer.time <= oldest]
        kept = [newest]
        for anchor, behind in zip(older, older[1:], strict=False):
            if self.time - behind.odometer.time > AGE_RATIO * (self.time - kept[-1].odometer.time):
                kept.append(anchor)
        return tuple(kept[: MOST_ANCHORS - 1] + older[-1:])

    def _predicted(self, anchors: tuple[Anchor, ...]) -> Slices:
        newest, *older = (anchor.slices.moved(self._motion_since(anchor.odometer)) for anchor in anchors)
        return newest.overlap(older)

    def _anchored_alone(self) -> PlanarBelief:
        slices = self.model.kept_in(self._predicted(self._useful_anchors()).tightened())
        if not len(slices.live):
            raise SetLost("the odometry contradicts its own bounds, or leaves the keep-in area")
        return replace(self, anchors=(Anchor(self.odometer, slices),))

    def corrected(self, time: int, measurement: Fix | Sighting) -> tuple[PlanarBelief, Outcome]:
        measurement = at_stamp(measurement, self.model.limits)
        anchors = self._useful_anchors()
        # Anchors of this very instant have already taken in the older ones.
        simultaneous = anchors[0].odometer.time == self.time
        predicted = anchors[0].slices if simultaneous else self._predicted(anchors).tightened()
        slices = self.model.kept_in(predicted.cut(measurement)) if len(predicted.live) else predicted
        if not len(slices.live):
            return self, Outcome.CONTRADICTION
        guess = self._guess_now().corrected(measurement)
        if guess.spread > 10 * _half_widths(slices.supports.max(axis=0)).max() or self._vague(slices):
            guess = PointFilter.spanning(slices)
        belief = replace(self, guess=guess.inside(slices), guessed_at=self.odometer)
        if len(slices.live) == len(predicted.live) and (slices.supports > predicted.supports - 1e-6).all():
            return belief, Outcome.UNINFORMATIVE
        anchors = (Anchor(self.odometer, slices), *anchors[simultaneous:])
        return replace(belief, anchors=anchors), Outcome.ACCEPTED

    def _vague(self, slices: Slices) -> bool:
        """Whether the guess is so much wider than the new set that linearising about it is worthless."""
        return self.guess.spread > 2 * _half_widths(slices.supports[0]).max() and self.guess.spread > LEVER

    def _guess_now(self) -> PointFilter:
        start, end = self.guessed_at, self.odometer
        seconds = (end.time - start.time) / SECOND
        if not seconds:
            return self.guess
        motion, share = self._motion_since(start), 1.0
        if seconds < NOISE_HORIZON and not self.blind:
            # Noise adds in squares, so a short stretch takes its share of a long one's variance.
            share = seconds / NOISE_HORIZON
            longer = Odometer(
                round(NOISE_HORIZON * SECOND),
                distance=(end.distance - start.distance) / share,
                turn=(end.turn - start.turn) / share,
                yaw_drift=(end.yaw_drift - start.yaw_drift) / share,
            )
            motion = self.model.envelope.between(Odometer(0), longer)
        variances = (share * (error / SIGMAS_PER_BOUND) ** 2 for error in motion[1:])
        return self.guess.moved(start.pose.to(end.pose), *variances)

    def restarted(self, pose: Fix | None) -> PlanarBelief:
        slices = self.model.slices_of(pose or self.model.initial)
        if not len(slices.live):
            raise SetLost("the given pose lies outside the keep-in area")
        anchors, guess = (Anchor(self.odometer, slices),), PointFilter.spanning(slices)
        return replace(self, anchors=anchors, guess=guess, guessed_at=self.odometer, first_pose=pose)

    def widened(self, attempt: int, time: int | None = None) -> PlanarBelief:
        here = self.guessed_at.pose.to(self.odometer.pose)
        x, y, yaw = self.guess.best.then(here)
        belief = replace(self, odometer=self.odometer._replace(time=time or self.time))
        return belief.restarted(Fix((x, y), 2 * FARTHEST + math.hypot(x, y), yaw, math.pi))

    def _outline(self) -> tuple[Array, tuple[float, float]]:
        """The tight polygon that holds the position, and the arc that holds the heading."""
        anchor = self.anchors[0]
        motion = self._motion_since(anchor.odometer)
        supports = anchor.slices.positions_after(motion).max(axis=0, keepdims=True)
        outline = Slices(1, 0.0, np.zeros(1, int), supports + geometry.round_off(supports)).tightened()
        outline = self.model.kept_in(outline)
        if not len(outline.live):
            raise SetLost("the robot has left the keep-in area")
        middle, half_angle = anchor.slices.arc
        return outline.supports[0], (middle + motion.step.yaw, min(half_angle + motion.yaw_error, math.pi))

    def half_widths(self) -> Array:
        supports, (_, half_angle) = self._outline()
        return np.append(_half_widths(supports), half_angle)

    def summary(self) -> Summary:
        supports, (middle, half_angle) = self._outline()
        guess = self.guess.best.then(self.guessed_at.pose.to(self.odometer.pose))
        position = geometry.nearest_inside(np.array(guess[:2]), supports)
        off_middle = min(max(wrapped(guess.yaw - middle), -half_angle), half_angle)
        yaw = wrapped(middle + off_middle)
        middle = yaw - off_middle
        # How far the heading vector reaches east, north, west and south.
        reach = geometry.sector_supports(np.array([middle]), half_angle, 1.0, 1.0)[0] + 1e-12
        lower = -np.concatenate([supports[[WEST, SOUTH]], reach[[WEST, SOUTH]]])
        upper = np.concatenate([supports[[EAST, NORTH]], reach[[EAST, NORTH]]])
        planar = PlanarSummary(
            yaw,
            middle - half_angle,
            middle + half_angle,
            geometry.distinct(geometry.corners(supports)),
            self.last.sample.pose if self.last else None,
            self.last.velocity if self.last and not self.blind else Pose(),
        )
        point = np.append(position, [math.cos(yaw), math.sin(yaw)])
        return Summary(
            self.time, ellipsoid.around(supports, (middle, half_angle)), lower, upper, point, planar
        )


def _half_widths(supports: Array) -> Array:
    return (supports[[EAST, NORTH]] + supports[[WEST, SOUTH]]) / 2
