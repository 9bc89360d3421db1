"""A linear belief with a body: it moves by measured velocities, and takes what sensors on the body say."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ....core.correction import Outcome
from ....core.estimator import Estimator
from ....core.sets import nearest
from ...base import LARGEST, SECOND, Array, Doubt, Summary
from ..belief import LinearBelief, speeds
from ..control import Command
from ..discretise import Step
from ..measurements import Rows
from ..model import LinearModel
from .kinematics import Attitude, Kinematics, Velocity, drift
from .measurements import Located, Shell, Sounding, Spatial, Typical, sounded
from .point_filter import PointFilter, spanning
from .polytope import Polytope, everywhere

if TYPE_CHECKING:
    from .model import SpatialModel

Motion = Command | Attitude | Velocity


@dataclass(slots=True)
class SpatialBelief:
    model: SpatialModel
    linear: LinearBelief
    filter: PointFilter
    polytope: Polytope | None = None
    kinematics: Kinematics = Kinematics()
    blur: float = 0.0  # The true position is within this of the one that the set holds, along each axis.
    lever: Array | None = None  # The velocity sensor's in the map, while the position follows that sensor.

    @property
    def time(self) -> int:
        return self.linear.time

    @property
    def doubt(self) -> Doubt | None:
        return self.linear.doubt

    def _with(
        self, linear: LinearBelief, point_filter: PointFilter, polytope: Polytope | None
    ) -> SpatialBelief:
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
            if polytope:
                (lower, upper), change = before.interval(), selector @ step.transition - selector
                spread = np.abs(change) @ ((upper - lower) / 2 + 1e-14 * (np.abs(lower) + np.abs(upper)))
                spread += np.abs(selector @ step.generators).sum(axis=1)
                polytope = polytope.moved(change @ ((lower + upper) / 2) + selector @ shift, spread)

        linear = self.linear.advanced(time, None, follow)
        return self if linear is self.linear else self._with(linear, point_filter, polytope)

    def _tracked(self, time: int) -> SpatialBelief:
        """By the velocity, (M9) and (M10)."""
        model, kinematics, seconds = self.model, self.kinematics, (time - self.time) / SECOND
        velocity, generators, lever, own_blur = drift(kinematics.velocity, kinematics.attitude)
        shift, generators, blur = velocity * seconds, generators * seconds, max(self.blur, own_blur)
        point_generators = model.selector.T.dot(generators)
        if self.lever is not None:
            shift -= lever - self.lever  # The sensor swings about the base.
        elif blur:
            generators = np.hstack([generators, (self.blur + own_blur) * np.eye(3)])
        moves = shift.dot(model.selector)
        linear = self.linear.displaced(moves, model.selector.T.dot(generators))
        point_filter, polytope = self.filter.moved(None, moves, point_generators, seconds), self.polytope
        if polytope:
            in_map = model.selector.sum(axis=1)
            polytope = polytope.moved(shift * in_map, np.abs(generators).sum(axis=1) * in_map)
        belief = SpatialBelief(model, linear, point_filter, polytope, kinematics, blur, lever)
        if model.is_place_alone:
            linear.time = time
            return belief
        linear.system, linear.model = model.coasting, self._loosened(blur)
        belief = belief._stepped(time)
        belief.linear.system = model.system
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
        lever = None if is_other_sensor else self.lever
        return SpatialBelief(
            self.model, self.linear, self.filter, self.polytope, kinematics, self.blur, lever
        )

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
                point_filter = point_filter.corrected(row, *located.typical.expected(reading, lower, upper))
        return self._with(linear, point_filter.within(*linear.estimator.interval()), self.polytope), outcome

    def _located(self, time: int, measurement: Rows | Located | Sounding) -> Located:
        if isinstance(measurement, Located):
            return measurement
        if isinstance(measurement, Rows):
            return Located(measurement, measurement.lower, np.zeros(3), Typical())
        return sounded(measurement, self.model.selector[2:], self.kinematics, time)

    def _ranged(self, time: int, shell: Shell, unless: SpatialBelief | None) -> tuple[SpatialBelief, Outcome]:
        model, beacon, radius = self.model, shell.beacon, self.blur * math.sqrt(len(self.model.positions))
        if any(shell.lever.tolist()):
            offset, sway = self.kinematics.placed(shell.lever, time)
            beacon, radius = beacon - offset * model.selector.sum(axis=1), radius + sway
        if shell.timing_error:
            radius += float(np.linalg.norm(model.selector @ self.linear.reach_within(shell.timing_error)))
        polytope = self._boxed().cut(beacon, max(shell.near - radius, 0.0), min(shell.far + radius, LARGEST))
        if polytope is None:
            return self, Outcome.CONTRADICTION
        polytope = polytope.covering(unless._boxed()) if unless else polytope
        # The paper's correction takes the range's own strip, and the box of all recent ones.
        rows = Rows(*polytope.strips(model.positions, len(model.state_names)))
        linear, outcome = self.linear.corrected(time, rows)
        if outcome is Outcome.CONTRADICTION:
            return self, outcome
        point_filter = self.filter
        if not unless and shell.reading is not None:
            value, deviation = shell.typical.expected(shell.reading, shell.near - radius, shell.far + radius)
            share = (shell.far - shell.near) / 2 if shell.typical.bias is None else 0.0
            box, ranged = (
                linear.estimator.interval(),
                self.filter.ranged(model.positions, beacon, value, deviation, share),
            )
            point_filter = ranged or min(
                point_filter, spanning(*box), key=lambda each: each.spread(model.positions)
            )
            point_filter = point_filter.within(*box)
        return self._with(linear, point_filter, polytope), outcome

    def _boxed(self) -> Polytope:
        lower, upper = self.linear.estimator.interval()
        return (self.polytope or everywhere()).within(lower, upper, self.model.positions)

    def rates(self, measurement: Spatial) -> tuple[Array, Array]:
        """The least and the most by which each value changes a second; 0 where it may be at rest."""
        is_tracked, selector = self.time < self.kinematics.tracked_until, self.model.selector
        if isinstance(measurement, Shell):
            if not (is_tracked or self.model.is_steered):
                return np.zeros(1), np.zeros(1)
            apart = (selector @ self.filter.states() - measurement.beacon) @ selector
            directions = apart[None] / (np.linalg.norm(apart) + 1e-9)
        else:
            directions = self._located(self.time, measurement).rows.directions
        if not is_tracked:
            return self.linear.rates(Rows(directions, *np.zeros((2, len(directions)))))
        velocity, generators, *_ = drift(self.kinematics.velocity, self.kinematics.attitude)
        along = directions @ selector.T
        middle, spread = along @ velocity, np.abs(along @ generators).sum(axis=1)
        return speeds(middle - spread, middle + spread)

    def guess_misses(self, measurement: Spatial) -> Array:
        """How far the best guess is from the value that each reading suggests."""
        states, selector = self.filter.states(), self.model.selector
        offset = self.kinematics.placed(getattr(measurement, "lever", np.zeros(3)), self.time)[0]
        if isinstance(measurement, Shell):
            distance = math.dist((selector.dot(states) + offset).tolist(), measurement.beacon.tolist())
            reading, near, far = measurement.reading or 0.0, measurement.near, measurement.far
            return np.array([abs(distance - measurement.typical.expected(reading, near, far)[0])])
        rows = self._located(self.time, measurement).rows
        return np.abs(rows.directions @ (states + offset @ selector) - (rows.lower + rows.upper) / 2)

    def joined(self, others: Sequence[SpatialBelief]) -> SpatialBelief:
        linear = self.linear.joined([other.linear for other in others])
        belief = self._with(linear, self.filter, None)
        belief.lever = self.lever if all(other.lever is not None for other in others) else None
        return belief

    def guided_by(self, other: SpatialBelief) -> SpatialBelief:
        return self._with(self.linear, other.filter, self.polytope)

    def _afresh(self, linear: LinearBelief) -> SpatialBelief:
        point_filter = spanning(*linear.estimator.interval())
        return SpatialBelief(self.model, linear, point_filter, None, self.kinematics, self.blur)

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
            self.time, estimator.ellipsoid, *estimator.interval(), nearest(estimator, self.filter.states())
        )
