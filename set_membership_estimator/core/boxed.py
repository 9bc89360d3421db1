"""Tightening for systems with too many states for a window: a box beside the ellipsoid."""

from dataclasses import dataclass

import numpy as np

from . import box as boxes
from .arguments import Array
from .correction import correct
from .enclosure import Criteria, advance
from .factored import Factored, replaced_by
from .prediction import Step
from .rounding import column_norms

_BY_TRACE = Criteria("trace", "trace", None)


@dataclass(slots=True)
class Boxed:
    """An ellipsoid and a box that both hold the state. After `settle`, it is never changed.

    The volume and sigma criteria can let an axis grow without limit. With those a second ellipsoid, the
    `guard`, is kept by the trace criteria, and takes over when the first has grown twice as wide.
    """

    criteria: Criteria
    state: Factored
    box: Array
    guard: Factored | None

    @classmethod
    def around(cls, criteria: Criteria, state: Factored) -> "Boxed":
        if criteria.weights is None:
            # Fixed weights cannot chase a growing axis, and these do not depend on units.
            widths = column_norms(state.factor())
            usual = np.median(widths[widths > 0]) if widths.any() else 1.0
            criteria = Criteria(
                criteria.prediction, criteria.correction, 1 / np.where(widths > 0, widths, usual)
            )
        by_trace = criteria.prediction == criteria.correction == "trace"
        return cls(criteria, state, boxes.around(state), None if by_trace else state)

    def afresh(self) -> "Boxed":
        """The ellipsoid alone, with new companions."""
        return Boxed.around(self.criteria, self.state)

    def rested(self) -> "Boxed":
        return self

    def predict(self, step: Step) -> "Boxed":
        criteria = self.criteria
        state = advance(self.state, step, criteria, criteria.weights)
        guard = self.guard and advance(self.guard, step, _BY_TRACE, criteria.weights)
        result = Boxed(criteria, state, boxes.predict(self.box, step, self.state.slack), guard)

        # The side of the box that is deepest inside the ellipsoid goes back to it as a bound.
        ratios = boxes.widths(result.box) / (guard or state).half_widths()
        deepest = int(ratios.argmin())
        if ratios[deepest] < 1:
            axis = np.eye(1, len(ratios), deepest)[0]
            result = result._cut(axis, -result.box[1, deepest], result.box[0, deepest], result.box) or result
        return result

    def correct(self, direction: Array, lower: float, upper: float) -> "Boxed | None":
        """The enclosure after one bound: itself if that gains nothing, None if it is contradicted."""
        box = self.box
        least, most = boxes.span(box, direction)
        if lower > most or upper < least:
            return None
        if boxes.bites(least, most, lower, upper):
            box = boxes.cut(box, direction, upper - least, most - lower)
        return self._cut(direction, max(lower, least), min(upper, most), box)

    def settle(self) -> "Boxed | None":
        """Finish a step or a batch of bounds, in place. None if the set turns out to be empty."""
        guard = self.guard
        if guard is not None:
            if (self.state.half_widths() > 2 * guard.half_widths() + 1e3 * self.state.blur()).any():
                self.state = replaced_by(self.state, np.vstack((guard.rows[0], guard.factor())), guard.blur())
            self.box = np.fmin(self.box, boxes.around(guard))
        self.box = np.fmin(self.box, boxes.around(self.state))
        return None if boxes.is_empty(self.box) else self

    def interval(self) -> tuple[Array, Array]:
        return boxes.interval(self.box)

    def _cut(self, direction: Array, lower: float, upper: float, box: Array) -> "Boxed | None":
        criteria = self.criteria
        state = correct(self.state, direction, lower, upper, criteria.correction, criteria.weights)
        guard = self.guard and correct(self.guard, direction, lower, upper, "trace", criteria.weights)
        if state is None or (guard is None and self.guard is not None):
            return None
        if state is self.state and guard is self.guard and box is self.box:
            return self
        return Boxed(criteria, state, box, guard)
