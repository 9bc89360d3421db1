"""The set of a linear model at one time, carried by the core's estimator."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from ...core.correction import Outcome
from ...core.estimator import Estimator
from ...core.sets import corrected, extent, hull, nearest
from ..base import LARGEST, SECOND, Array, Doubt, SetLost, Summary
from .control import FOREVER, Command, Hold, Stretch
from .discretise import ContinuousSystem, DiscreteSystem, Step
from .measurements import Rows

if TYPE_CHECKING:
    from .model import LinearModel

CHECKPOINT_PERIOD = SECOND // 10
SINGLE_STEPS = 128  # More discrete steps than this are multiplied into one.
OVERFLOW = f"the set grew beyond {LARGEST:g}"
CONFLICT = "measurements that were accepted contradict one another"
RECOVERY_FACTOR = 1000.0


Follower = Callable[
    [Step, Array, Estimator, float], None
]  # Sees each step, its u, the set before, and seconds.


@dataclass(slots=True)
class LinearBelief:
    model: LinearModel
    time: int
    estimator: Estimator  # Never changed in place: history shares it.
    system: ContinuousSystem | DiscreteSystem
    hold: Hold
    doubt: Doubt | None = None
    in_phase: bool = False  # Whether a message has shown when a discrete system takes its steps.
    changed_at: tuple[int, ...] = (-FOREVER,) * 3  # When A, B and R were last replaced.
    guide: Estimator | None = None  # A part of the set whose point is published, until the next step.

    def advanced(
        self, time: int, upcoming: tuple[int, Command] | None = None, follow: Follower | None = None
    ) -> LinearBelief:
        period = self.model.period or 1
        time -= (time - self.time) % period
        if time <= self.time:
            return self
        estimator, reached, doubt = self.estimator.copy(), self.time, self.doubt
        while reached < time:
            stretch = self.hold.at(reached, self.model.control)
            end = min(time, stretch.end + (reached - stretch.end) % period)
            if not self._predict(estimator, end - reached, stretch, follow):
                doubt = Doubt(time, CONFLICT, is_fleeting=True)
            if not stretch.bounded:
                doubt = Doubt(time, "the control had a gap, and no limits are configured to bound it")
            reached = end
        if time // CHECKPOINT_PERIOD != self.time // CHECKPOINT_PERIOD and _size(estimator).max() > LARGEST:
            raise SetLost(OVERFLOW, overflow=True)
        return LinearBelief(
            self.model, time, estimator, self.system, self.hold, doubt, self.in_phase, self.changed_at
        )

    def _predict(
        self, estimator: Estimator, duration: int, stretch: Stretch, follow: Follower | None
    ) -> bool:
        """False if that brings a contradiction among earlier measurements to light."""
        repeats, consistent = 1, True
        if isinstance(self.system, ContinuousSystem):
            step = self.system.step(duration / SECOND, stretch.spread)
        else:
            count = duration // (self.model.period or 1)
            repeats = count if count <= SINGLE_STEPS else 1
            step = self.system.step(count // repeats, stretch.spread)
        if step.factors > 1:
            round_off = step.round_off(_size(estimator), stretch.nominal)
            step = replace(step, generators=np.hstack([step.generators, round_off]))
        drive = (step.drive, stretch.nominal) if len(stretch.nominal) else ()
        for _ in range(repeats):
            if follow:
                follow(step, stretch.nominal, estimator, duration / SECOND / repeats)
            try:
                estimator.predict(step.transition, step.generators, *drive)
                consistent = consistent and not estimator.contradicted
                constrained = self._constrain(estimator)
            except ValueError as error:
                raise SetLost(OVERFLOW, overflow=True) from error
            if not constrained:
                raise SetLost("the set left a standing constraint")
        return consistent

    def _constrain(self, estimator: Estimator) -> bool:
        rows = self.model.constraints
        return rows is None or Outcome.CONTRADICTION not in estimator.correct(
            rows.directions, rows.lower, rows.upper
        )

    def aligned(self, time: int) -> LinearBelief:
        return self if self.in_phase or not self.model.period else replace(self, time=time, in_phase=True)

    def driven(self, time: int, motion: Command) -> LinearBelief:
        belief = self.aligned(time)
        if any(matrix is not None for matrix in motion.matrices):
            belief = belief._remodelled(time, motion)
        if motion.was_missed:
            belief = replace(belief, doubt=Doubt(belief.time, "a command came too late to be used"))
        if motion.revokes and self.system.B.size:
            return replace(belief, hold=Hold(self.hold.u, belief.time))
        if motion.u is None:
            return belief
        return replace(belief, hold=self.hold.followed_by(belief.time, motion.u, self.model.control))

    def _remodelled(self, time: int, motion: Command) -> LinearBelief:
        since = time if motion.meant_for is None else motion.meant_for
        matrices, changed_at = [self.system.A, self.system.B, self.system.R], list(self.changed_at)
        for index, matrix in enumerate(motion.matrices):
            if matrix is not None and since >= changed_at[index]:
                matrices[index], changed_at[index] = matrix, since
        late = Doubt(self.time, "a change of the model came with an unusable stamp")
        doubt = self.doubt if motion.meant_for is None else late
        return replace(self, system=type(self.system)(*matrices), changed_at=tuple(changed_at), doubt=doubt)

    def corrected(
        self, time: int, measurement: Rows, unless: LinearBelief | None = None
    ) -> tuple[LinearBelief, Outcome]:
        rows, kept = self._at_stamp(measurement), unless.estimator if unless else None
        try:
            estimator, outcome = corrected(self.estimator, rows.directions, rows.lower, rows.upper, kept)
        except ValueError as error:
            raise SetLost(OVERFLOW, overflow=True) from error
        return self._with(estimator), outcome

    def _at_stamp(self, rows: Rows) -> Rows:
        if not rows.timing_error:
            return rows
        return rows.widened(np.abs(rows.directions) @ self.reach_within(rows.timing_error))

    def reach_within(self, seconds: float) -> Array:
        """How far each state can be from its present value. A discrete one stays at its nearest step."""
        if isinstance(self.system, DiscreteSystem):
            return np.zeros(len(self.system.A))
        limits = self.model.control.limits
        control_size = np.abs(self.hold.u) if limits is None else np.abs(limits).max(axis=0)
        return self.system.drift(seconds, _size(self.estimator), control_size)

    def joined(self, others: Sequence[LinearBelief]) -> LinearBelief:
        return self._with(hull([self.estimator, *(other.estimator for other in others)])).guided_by(self)

    def guided_by(self, other: LinearBelief) -> LinearBelief:
        if other.estimator is self.estimator:
            return self
        belief = self._with(self.estimator)
        belief.guide = other.guide or other.estimator
        return belief

    def restarted(self, pose: Rows | None) -> LinearBelief:
        return self._with(self.model.initial)

    def rewound(self, time: int) -> LinearBelief:
        return replace(self.model.blank_belief(time), system=self.system)

    def widened(self, attempt: int, time: int | None = None) -> LinearBelief:
        lower, upper = self.model.initial.interval()
        center, half_widths = self.model.recovery or ((lower + upper) / 2, self._reach(attempt))
        estimator = self.model.criteria.box_estimator(center, half_widths)
        self._constrain(estimator)
        skipped = max((time or self.time) - self.time, 0)
        return replace(
            self,
            estimator=estimator,
            guide=None,
            time=self.time + skipped - skipped % (self.model.period or 1),
        )

    def _reach(self, attempt: int) -> Array:
        """Half-widths, about the initial centre, that leave ample room around all the set has been."""
        first_lower, first_upper = self.model.initial.interval()
        lower, upper = self.estimator.interval()
        center, first = (first_lower + first_upper) / 2, (first_upper - first_lower) / 2
        present = np.maximum(upper - center, center - lower)
        # A state that started exactly known has no scale of its own: it takes its unit.
        scale = np.where(first > 1e-9 * (1 + np.abs(center)), first, 1.0)
        return np.minimum(np.maximum(scale * RECOVERY_FACTOR ** (attempt + 1), 2 * present), LARGEST / 1000)

    def _with(self, estimator: Estimator) -> LinearBelief:
        return LinearBelief(
            self.model,
            self.time,
            estimator,
            self.system,
            self.hold,
            self.doubt,
            self.in_phase,
            self.changed_at,
        )

    def rates(self, measurement: Rows) -> tuple[Array, Array]:
        """The least and the most by which each row's value changes a second; 0 where it may be at rest."""
        directions = measurement.directions
        system, period, stretch = self.system, self.model.period, self.hold.at(self.time, self.model.control)
        least, most = extent(self.estimator, directions @ system.A - (directions if period else 0))
        pushed = directions @ system.B
        spread = np.abs(directions @ system.R).sum(axis=1)
        spread += 0.0 if stretch.spread is None else np.abs(pushed) @ stretch.spread
        middle = pushed @ stretch.nominal
        per_second = SECOND / (period or SECOND)
        return speeds((least + middle - spread) * per_second, (most + middle + spread) * per_second)

    def guess_misses(self, measurement: Rows) -> Array:
        """The core's point follows the bounds, so it shows no motion that they do not."""
        return np.zeros(len(measurement.lower))

    def displaced(self, shift: Array, generators: Array) -> LinearBelief:
        """At the same time, moved by a motion that the model does not know."""
        estimator, identity = self.estimator.copy(), np.eye(len(shift))
        estimator.predict(identity, generators, identity, shift)
        belief = self._with(estimator)
        if estimator.contradicted:
            belief.doubt = Doubt(self.time, CONFLICT, is_fleeting=True)
        return belief

    def half_widths(self) -> Array:
        lower, upper = self.estimator.interval()
        return (upper - lower) / 2

    def summary(self) -> Summary:
        lower, upper = self.estimator.interval()
        point = nearest(self.estimator, self.guide.point) if self.guide else self.estimator.point
        return Summary(self.time, self.estimator.ellipsoid, lower, upper, point)


def speeds(lower: Array, upper: Array) -> tuple[Array, Array]:
    """The least and the greatest size of rates between two ends; 0 for those that may be 0."""
    slowest = np.maximum(np.maximum(lower, -upper), 0.0)
    return slowest, np.where(slowest > 0, np.maximum(upper, -lower), 0.0)


def _size(estimator: Estimator) -> Array:
    return np.abs(estimator.interval()).max(axis=0)
