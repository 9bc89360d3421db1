"""A linear belief with a body: it moves by measured velocities, and takes what sensors on the body say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np

from ....core.correction import Outcome
from ....core.estimator import Estimator
from ....core.sets import nearest
from ...base import LARGEST, SECOND, Array, Doubt, Summary
from ..belief import LinearBelief
from ..control import Command
from ..discretise import ContinuousSystem, Step
from ..measurements import Rows
from ..model import LinearModel
from .kinematics import Attitude, Kinematics, Velocity, drift
from .measurements import Located, Shell, Sounding, Spatial, Typical
from .point_filter import PointFilter, expected
from .polytope import AXES, Polytope, shell_faces

Motion = Command | Attitude | Velocity


@dataclass(frozen=True)
class SpatialModel(LinearModel):
    positions: tuple[int, ...] = ()

    @cached_property
    def selector(self) -> Array:
        """Takes the states to x, y and z. Without a z, its last row is zero."""
        selector = np.zeros((3, len(self.state_names)))
        selector[range(len(self.positions)), self.positions] = 1.0
        return selector

    @cached_property
    def coasting(self) -> ContinuousSystem:
        """The system without the speed limits, for while a velocity takes their place."""
        return ContinuousSystem(
            self.system.A, self.system.B, self.system.R * (1 - self.selector.sum(axis=0))[:, None]
        )

    def start(self, time: int) -> SpatialBelief:  # type: ignore[override]
        return SpatialBelief(self, super().start(time), PointFilter.spanning(*self.initial.interval()))


@dataclass(slots=True)
class SpatialBelief:
    model: SpatialModel
    linear: LinearBelief
    filter: PointFilter
    polytope: Polytope = field(default_factory=Polytope)
    kinematics: Kinematics = Kinematics()
    blur: float = 0.0  # The true position is within this of the one that the set holds, along each axis.
    lever: Array | None = None  # The velocity sensor's in the map, while the position follows that sensor.

    @property
    def time(self) -> int:
        return self.linear.time

    @property
    def doubt(self) -> Doubt | None:
        return self.linear.doubt

    def _with(self, linear: LinearBelief, point_filter: PointFilter, polytope: Polytope) -> SpatialBelief:
        return SpatialBelief(
            self.model, linear, point_filter, polytope, self.kinematics, self.blur, self.lever
        )

    def advanced(self, time: int, upcoming: tuple[int, Motion] | None = None) -> SpatialBelief:
        belief, tracked_until = self, min(self.kinematics.tracked_until, time)
        if self.time < tracked_until:
            belief = self._tracked(tracked_until)
        if belief.time >= time:
            return belief
        belief = belief._stepped(time)
        return belief if belief.lever is None else replace(belief, lever=None)

    def _stepped(self, time: int) -> SpatialBelief:
        """By the linear model, with the filter and the polytope alongside."""
        selector, point_filter, polytope = self.model.selector, self.filter, self.polytope

        def follow(step: Step, control: Array, before: Estimator, seconds: float) -> None:
            nonlocal point_filter, polytope
            shift = step.drive @ control
            point_filter = point_filter.moved(step.transition, shift, step.generators, seconds)
            if len(polytope.faces):
                (lower, upper), change = before.interval(), selector @ step.transition - selector
                spread = np.abs(change) @ ((upper - lower) / 2 + 1e-14 * (np.abs(lower) + np.abs(upper)))
                spread += np.abs(selector @ step.generators).sum(axis=1)
                polytope = polytope.moved(change @ ((lower + upper) / 2) + selector @ shift, spread)

        linear = self.linear.advanced(time, None, follow)
        return self if linear is self.linear else self._with(linear, point_filter, polytope)

    def _tracked(self, time: int) -> SpatialBelief:
        """By the velocity, (M10) and (M11)."""
        model, kinematics, seconds = self.model, self.kinematics, (time - self.time) / SECOND
        assert kinematics.attitude.rotation is not None
        lever = kinematics.attitude.rotation @ kinematics.velocity.lever
        velocity, generators = drift(kinematics.velocity, kinematics.attitude)
        shift, generators, blur = velocity * seconds, generators * seconds, max(self.blur, kinematics.blur)
        point_generators = model.selector.T @ generators
        if self.lever is not None:
            shift -= lever - self.lever  # The sensor swings about the base.
        elif blur:
            generators = np.hstack([generators, (self.blur + kinematics.blur) * np.eye(3)])
        estimator, identity = self.linear.estimator.copy(), np.eye(len(model.state_names))
        estimator.predict(identity, model.selector.T @ generators, model.selector.T, shift)
        linear = replace(self.linear, estimator=estimator, system=model.coasting, model=self._loosened(blur))
        point_filter = self.filter.moved(identity, shift @ model.selector, point_generators, seconds)
        in_map = model.selector.sum(axis=1)
        polytope = self.polytope.moved(shift * in_map, np.abs(generators).sum(axis=1) * in_map)
        belief = SpatialBelief(model, linear, point_filter, polytope, kinematics, blur, lever)._stepped(time)
        belief.linear = replace(belief.linear.noting(estimator), system=model.system)
        return belief

    def _loosened(self, blur: float) -> LinearModel:
        """The model, with constraints that the blurred position meets too."""
        rows = self.model.constraints
        if rows is None or blur == self.blur:
            return self.linear.model
        margin = blur * np.abs(rows.directions @ self.model.selector.T).sum(axis=1)
        return replace(self.linear.model, constraints=rows.widened(margin))

    def aligned(self, time: int) -> SpatialBelief:
        linear = self.linear.aligned(time)
        return self if linear is self.linear else self._with(linear, self.filter, self.polytope)

    def driven(self, time: int, motion: Motion) -> SpatialBelief:
        if isinstance(motion, Command):
            return self._with(self.linear.driven(time, motion), self.filter, self.polytope)
        kinematics, before = self.kinematics.updated(time, motion), self.kinematics.velocity
        is_other_sensor = isinstance(motion, Velocity) and motion.lever is not before.lever
        return replace(self, kinematics=kinematics, lever=None if is_other_sensor else self.lever)

    def corrected(
        self, time: int, measurement: Spatial, unless: SpatialBelief | None = None
    ) -> tuple[SpatialBelief, Outcome]:
        if isinstance(measurement, Shell):
            return self._ranged(time, measurement, unless)
        located = self._located(time, measurement)
        rows, selector = located.rows, self.model.selector
        offset, radius = self.kinematics.placed(located.lever, time)
        along = rows.directions @ selector.T
        margin = radius * np.linalg.norm(along, axis=1) + self.blur * np.abs(along).sum(axis=1)
        shift = along @ offset
        rows = Rows(rows.directions, rows.lower - shift, rows.upper - shift, rows.timing_error).widened(
            margin
        )
        linear, outcome = self.linear.corrected(time, rows, unless.linear if unless else None)
        if outcome is Outcome.CONTRADICTION:
            return self, outcome
        point_filter, values = self.filter, located.values - shift[: len(located.values)]
        for row, reading, lower, upper in zip(
            rows.directions, () if unless else values, rows.lower, rows.upper, strict=False
        ):
            if math.isfinite(upper - lower):
                value, deviation = expected(located.typical, reading, lower, upper)
                residual = value - row @ point_filter.states
                point_filter = point_filter.corrected(np.append(row, 0.0), residual, deviation)
        return self._with(linear, point_filter.within(*linear.estimator.interval()), self.polytope), outcome

    def _located(self, time: int, measurement: Rows | Located | Sounding) -> Located:
        if isinstance(measurement, Located):
            return measurement
        if isinstance(measurement, Rows):
            return Located(measurement, measurement.lower, np.zeros(3), Typical())
        return sounded(measurement, self.model.selector[2:], self.kinematics, time)

    def _box(self) -> Array:
        (lower, upper), selector = self.linear.estimator.interval(), self.model.selector
        return np.concatenate([selector.dot(upper), -selector.dot(lower)])

    def _ranged(self, time: int, shell: Shell, unless: SpatialBelief | None) -> tuple[SpatialBelief, Outcome]:
        selector, count = self.model.selector, len(self.model.positions)
        offset, radius = self.kinematics.placed(shell.lever, time)
        beacon, radius = shell.beacon - offset, radius + self.blur * math.sqrt(count)
        beacon[count:] = 0.0
        if shell.timing_error:
            radius += float(np.linalg.norm(selector @ self.linear.reach_within(shell.timing_error)))
        near, far, before = max(shell.near - radius, 0.0), min(shell.far + radius, LARGEST), self._box()
        # The outer sphere's own box comes first, so that an unknown start still has a direction.
        box = np.minimum(before, AXES.dot(beacon) + (far + 1e-14 * (far + sum(map(abs, beacon.tolist())))))
        faces = shell_faces(box, beacon, near, far)
        box = np.minimum(box, self.polytope.cut(faces).reach(box))
        if (box[:3] + box[3:]).min() < 0:
            return self, Outcome.CONTRADICTION
        if unless:
            other = unless._box()
            faces[:, 3] = np.maximum(faces[:, 3], unless.polytope.reach(other, faces))
            box = np.maximum(box, other)
        belief = self._cut(time, faces, box)
        if belief is None:
            return self, Outcome.CONTRADICTION
        if not unless and shell.reading is not None:
            belief.filter = belief._filter_ranged(shell, beacon, radius)
        is_smaller = belief.linear.estimator is not self.linear.estimator
        return belief, Outcome.ACCEPTED if is_smaller else Outcome.UNINFORMATIVE

    def _cut(self, time: int, faces: Array, box: Array) -> SpatialBelief | None:
        """The paper's correction takes the polytope's box, and the range's own strip."""
        count = len(self.model.positions)
        normals, upper, lower = np.empty((count + 1, 3)), np.empty(count + 1), np.empty(count + 1)
        normals[0], upper[0], lower[0] = faces[0, :3], faces[0, 3], -faces[1, 3]
        normals[1:], upper[1:], lower[1:] = AXES[:count], box[:count], -box[3 : 3 + count]
        if lower[0] > upper[0]:
            return None
        linear, outcome = self.linear.corrected(time, Rows(normals.dot(self.model.selector), lower, upper))
        if outcome is Outcome.CONTRADICTION:
            return None
        linear = linear if outcome is Outcome.ACCEPTED else self.linear
        return self._with(linear, self.filter, self.polytope.cut(faces))

    def _filter_ranged(self, shell: Shell, beacon: Array, radius: float) -> PointFilter:
        assert shell.reading is not None
        point_filter, selector, bounds = self.filter, self.model.selector, self.linear.estimator.interval()
        apart = selector.dot(point_filter.states) - beacon
        distance = math.hypot(*apart.tolist()) + 1e-9
        variance = max(selector.dot(point_filter.covariance.diagonal()[:-1]).tolist())
        if 4 * variance > distance * distance:  # Linearising about so vague a guess is worthless.
            fresh = PointFilter.spanning(*bounds)
            is_better = max(selector.dot(fresh.covariance.diagonal()[:-1]).tolist()) < variance
            return fresh if is_better else point_filter.within(*bounds)
        value, deviation = expected(shell.typical, shell.reading, shell.near - radius, shell.far + radius)
        share = (shell.far - shell.near) / 2 if shell.typical.bias is None else 0.0
        gradient = np.empty(len(point_filter.mean))
        gradient[:-1], gradient[-1] = apart.dot(selector) / distance, share
        residual = value - distance - share * point_filter.mean[-1]
        return point_filter.corrected(gradient, residual, deviation).within(*bounds)

    def least_rates(self, measurement: Spatial) -> Array:
        """How fast each measured value is certain to be changing, per second."""
        directions = self._linearised(measurement)[0]
        if self.time >= self.kinematics.tracked_until:
            return self.linear.least_rates(Rows(directions, *np.zeros((2, len(directions)))))
        velocity, generators = drift(self.kinematics.velocity, self.kinematics.attitude)
        along = directions @ self.model.selector.T
        return np.maximum(np.abs(along @ velocity) - np.abs(along @ generators).sum(axis=1), 0.0)

    def guessed(self, measurement: Spatial) -> Array:
        """Each measured value at the best guess."""
        return self._linearised(measurement)[1]

    def _linearised(self, measurement: Spatial) -> tuple[Array, Array]:
        states, selector = self.filter.states, self.model.selector
        if not isinstance(measurement, Shell):
            directions = self._located(self.time, measurement).rows.directions
            return directions, directions @ states
        apart = (selector @ states - measurement.beacon) @ selector
        distance = np.array([np.linalg.norm(apart) + 1e-9])
        return apart[None] / distance, distance

    def joined(self, others: Sequence[SpatialBelief]) -> SpatialBelief:
        linear = self.linear.joined([other.linear for other in others])
        belief = self._with(linear, self.filter, Polytope())
        belief.lever = self.lever if all(other.lever is not None for other in others) else None
        return belief

    def guided_by(self, other: SpatialBelief) -> SpatialBelief:
        return self._with(self.linear, other.filter, self.polytope)

    def _afresh(self, linear: LinearBelief) -> SpatialBelief:
        point_filter = PointFilter.spanning(*linear.estimator.interval())
        return SpatialBelief(self.model, linear, point_filter, Polytope(), self.kinematics, self.blur)

    def restarted(self, pose: Spatial | None) -> SpatialBelief:
        return self._afresh(self.linear.restarted(None))

    def widened(self, attempt: int, time: int | None = None) -> SpatialBelief:
        return self._afresh(self.linear.widened(attempt, time))

    def rewound(self, time: int) -> SpatialBelief:
        return replace(self._afresh(self.linear.rewound(time)), kinematics=Kinematics())

    def half_widths(self) -> Array:
        return self.linear.half_widths()

    def summary(self) -> Summary:
        estimator = self.linear.estimator
        if self.blur:
            estimator = estimator.copy()
            estimator.predict(np.eye(len(self.model.state_names)), self.blur * self.model.selector.T)
        return Summary(
            self.time, estimator.ellipsoid, *estimator.interval(), nearest(estimator, self.filter.states)
        )


def sounded(sounding: Sounding, up: Array, kinematics: Kinematics, time: int) -> Located:
    """The sensor's height, by (M14). Without an attitude, the floor is only known to be no further."""
    rotation, least, most, slant = kinematics.rotation_at(time), 0.0, 1.0, 1.0
    if rotation is not None:
        slant = min(max(-float(rotation[2] @ sounding.axis), -1.0), 1.0)
        angle, doubt = math.acos(slant), kinematics.attitude.tilt_error + sounding.half_angle
        least, most = (math.cos(min(max(angle + sign * doubt, 0.0), math.pi / 2)) for sign in (1, -1))
    most = most if slant > 0 else math.inf  # What it saw was not the floor.
    lower, upper = (
        sounding.floor + max(sounding.near, 0.0) * least,
        sounding.floor + max(sounding.far, 1e-9) * most,
    )
    rows = Rows(up, np.array([lower]), np.array([upper]), sounding.timing_error)
    values = (
        [] if sounding.reading is None or rotation is None else [sounding.floor + sounding.reading * slant]
    )
    return Located(rows.widened(1e-14 * abs(lower)), np.array(values), sounding.lever, sounding.typical)
