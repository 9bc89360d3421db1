"""The ellipsoid with its companions, and what they tell each other."""

from dataclasses import dataclass

import numpy as np

from . import box as boxes
from .arguments import Array
from .correction import correct
from .enclosure import Criteria, advance
from .factored import Factored, replaced_by
from .prediction import Step
from .reduction import reduce
from .reweighting import enclosure, refine
from .rounding import filled
from .window import Window

# A bound enters the window, and pushes an older one out, if it cuts off this part of the range.
_LEAST_DEPTH = 0.2

# A refinement costs as much as two steps, so refinements are rationed. One is made when it is both needed
# and affordable, that is, when `need` and `budget` have reached 1. Counts, not clocks, keep runs repeatable.
_NEED_PER_STEP = 0.15
_NEED_PER_DEPTH = 3.0
_BUDGET_PER_STEP = 0.15
_BUDGET_PER_BOUND = 0.01
_MAX_BUDGET = 3.0
# The first bounds cut deepest, so a run starts with a surplus, which it spends at every chance.
_FIRST_BUDGET = 32.0
# The window offers an ellipsoid of its own after this many steps and bounds. Under the volume and sigma
# criteria, which let an axis grow fast, it does so at every refinement.
_OFFER_PERIOD = 12
# A window's generators are thinned out beyond this many.
_GENERATORS, _GENERATORS_PER_STATE = 120, 10


@dataclass(slots=True)
class Tightened:
    """An ellipsoid, a box and a window, each of which holds the state.

    Once `settle` has returned it, it is never changed.
    """

    criteria: Criteria
    state: Factored
    box: Array
    window: Window
    need: float = 0.0
    budget: float = _FIRST_BUDGET
    unoffered: int = 0

    @classmethod
    def around(cls, criteria: Criteria, state: Factored) -> "Tightened":
        return cls(criteria, state, boxes.around(state), Window.around(state))

    def predict(self, step: Step) -> "Tightened":
        box = boxes.predict(self.box, step, self.state.slack)
        state = advance(self.state, step, self.criteria, self._weights(box))
        window = self.window.predict(step)
        if not window.is_usable():
            window = Window.around(state)
        need, budget = self.need + _NEED_PER_STEP, self.budget
        if budget <= _MAX_BUDGET:
            budget = min(budget + _BUDGET_PER_STEP, _MAX_BUDGET)
        elif len(window.tilt):
            need = 1.0
        if need < 1 or budget < 1:  # a refinement does this anyway
            box = np.fmin(box, window.box())
        return Tightened(self.criteria, state, box, window, need, budget, self.unoffered + 1)

    def correct(self, direction: Array, lower: float, upper: float) -> "Tightened | None":
        """The enclosure after one bound: itself if that gains nothing, None if it is contradicted."""
        box, window, need, budget = self.box, self.window, self.need, self.budget
        least, most = boxes.span(box, direction)
        if lower > most or upper < least:
            return None
        if boxes.bites(least, most, lower, upper):
            box = boxes.cut(box, direction, upper - least, most - lower)
            lower, upper, depth = window.narrowed(direction, max(lower, least), min(upper, most))
            if lower > upper:
                return None
            if depth > _LEAST_DEPTH:
                window = window.constrain(direction, lower, upper)
                need, budget = need + depth * _NEED_PER_DEPTH, budget + _BUDGET_PER_BOUND
        state = correct(
            self.state, direction, lower, upper, self.criteria.correction, self._weights(self.box)
        )
        if state is None:
            return None
        if state is self.state and box is self.box and window is self.window:
            return self
        return Tightened(self.criteria, state, box, window, need, budget, self.unoffered + 1)

    def settle(self) -> "Tightened | None":
        """Finish a step or a batch of bounds, in place. None if the set turns out to be empty."""
        try:
            self.window = reduce(self.window, _GENERATORS + _GENERATORS_PER_STATE * self.window.size)
            if self.need >= 1 and self.budget >= 1 and not self._refine():
                return None
        except np.linalg.LinAlgError:
            self.window = Window.around(self.state)  # the window is only a help, and can always start again
        self.box = np.fmin(self.box, boxes.around(self.state))
        return None if boxes.is_empty(self.box) else self

    def interval(self) -> tuple[Array, Array]:
        return boxes.interval(self.box)

    def _refine(self) -> bool:
        """False if it shows the set to be empty."""
        self.need, self.budget = 0.0, self.budget - bool(len(self.window.tilt))
        self.window, weights = refine(self.window)
        self.box = np.fmin(self.box, self.window.box())
        due = self.unoffered >= _OFFER_PERIOD or self.criteria.correction != "trace"
        return self._exchange(weights) if due else True

    def _exchange(self, weights: Array) -> bool:
        """Take the window's ellipsoid if it is smaller, and give the window what only the box knows."""
        self.unoffered = 0
        offer = enclosure(self.window, weights)
        if offer is None or boxes.is_empty(self.box):
            return False
        scales = self._own_scales(self.box)
        rival = replaced_by(self.state, *offer)
        own, offered = self.state.half_widths() * scales, rival.half_widths() * scales
        if offered.dot(offered) < own.dot(own):
            self.state = rival

        # Without this a window that has grown loose along a state that nothing measures would stay so.
        worst = int(offered.argmax())
        if offered[worst] > len(scales) ** 0.5:
            axis = np.eye(len(scales))[worst]
            lower, upper, depth = self.window.narrowed(axis, -self.box[1, worst], self.box[0, worst])
            if lower <= upper and depth > 0.3:
                self.window = self.window.constrain(axis, lower, upper)
        return True

    def _weights(self, box: Array) -> Array:
        return self._own_scales(box) if self.criteria.weights is None else self.criteria.weights

    def _own_scales(self, box: Array) -> Array:
        """Weights that count each state relative to its width, so that units do not matter."""
        # A state that is known to within round-off must not draw all the effort.
        return np.reciprocal(boxes.widths(box) + self.state.slack * filled(self.window.size, 1e7))
