"""The dear work on a window, how often it is done, and what the other enclosures gain by it."""

from dataclasses import dataclass

import numpy as np

from . import box as boxes
from .arguments import Array
from .factored import Factored, replaced_by
from .reduction import reduce
from .reweighting import enclosure, refine
from .window import Window

_NEED_PER_STEP = 0.07
_NEED_PER_DEPTH = 2.0
_BUDGET_PER_STEP = 0.12
_BUDGET_PER_BOUND = 0.01
_MAX_BUDGET = 3.0
# Both of these per step, for a hasty ration.
_HASTY_PER_STEP = 0.17
# The first bounds cut deepest, so a run starts with a surplus, which it spends at every chance.
_FIRST_BUDGET = 24.0
# The window offers an ellipsoid of its own after this many steps and bounds, and after a cut so deep that
# it leaves the running ellipsoid far behind.
_OFFER_PERIOD, _OFFER_DEPTH = 12, 0.8
# A window's generators are thinned out beyond this many.
_GENERATORS, _GENERATORS_PER_STATE = 120, 10


@dataclass(slots=True)
class Ration:
    """A refinement costs several steps, so one is made only when `need` and `budget` have both reached 1.

    Counts, not clocks, keep runs repeatable. It is never changed.
    """

    is_hasty: bool  # for a criterion that lets an axis grow fast: more refinements, each with an offer
    need: float = 0.0
    budget: float = _FIRST_BUDGET
    unoffered: int = 0

    def is_due(self) -> bool:
        return self.need >= 1 and self.budget >= 1

    def after_step(self, has_bounds: bool) -> "Ration":
        need, budget = self.need + (_HASTY_PER_STEP if self.is_hasty else _NEED_PER_STEP), self.budget
        if budget <= _MAX_BUDGET:
            budget = min(budget + (_HASTY_PER_STEP if self.is_hasty else _BUDGET_PER_STEP), _MAX_BUDGET)
        elif has_bounds:
            need = 1.0
        return Ration(self.is_hasty, need, budget, self.unoffered + 1)

    def after_bound(self, depth: float) -> "Ration":
        """`depth` is 0 for a bound that the window did not take."""
        budget = self.budget + (_BUDGET_PER_BOUND if depth else 0.0)
        unoffered = _OFFER_PERIOD if depth > _OFFER_DEPTH else self.unoffered + 1
        return Ration(self.is_hasty, self.need + depth * _NEED_PER_DEPTH, budget, unoffered)


def is_due(window: Window, ration: Ration, leeway: float = 1.0) -> bool:
    return ration.is_due() or window.table.shape[1] - 1 > _most_generators(window, leeway)


def _most_generators(window: Window, leeway: float) -> int:
    return int(leeway * (_GENERATORS + _GENERATORS_PER_STATE * window.size))


@dataclass(slots=True)
class Upkeep:
    """Three enclosures of one set, each of which `run` may replace by a better one."""

    state: Factored
    box: Array
    window: Window
    ration: Ration

    def run(self, leeway: float) -> bool:
        """False if the set turns out to be empty. The window may keep `leeway` times its generators."""
        try:
            self.window = reduce(self.window, _most_generators(self.window, leeway))
            return not self.ration.is_due() or self._refine()
        except np.linalg.LinAlgError:
            self.window = Window.around(self.state)  # the window is only a help, and can always start again
            return True

    def _refine(self) -> bool:
        ration = self.ration
        offers = ration.is_hasty or ration.unoffered >= _OFFER_PERIOD
        budget = ration.budget - bool(len(self.window.tilt))
        self.ration = Ration(ration.is_hasty, 0.0, budget, 0 if offers else ration.unoffered)
        self.window, weights = refine(self.window)
        self.box = np.fmin(self.box, self.window.box())
        return not boxes.is_empty(self.box) and (not offers or self._exchange(weights))

    def _exchange(self, weights: Array) -> bool:
        """Take the window's ellipsoid if it is smaller, and give the window what only the box knows."""
        offer = enclosure(self.window, weights)
        if offer is None:
            return False
        rival, scales = replaced_by(self.state, *offer), boxes.own_scales(self.box, self.state.slack)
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
