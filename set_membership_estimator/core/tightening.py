"""The ellipsoid with its companions, and what they tell each other."""

from dataclasses import dataclass
from functools import lru_cache
from math import inf

import numpy as np

from . import box as boxes
from . import upkeep
from .arguments import Array
from .correction import correct
from .enclosure import Criteria, advance
from .factored import Factored
from .prediction import Step
from .upkeep import Ration, Upkeep
from .window import Window

# A bound enters the window, and pushes an older one out, if it cuts off this part of the range.
_LEAST_DEPTH = 0.2
# Thinning a window out waits for the next prediction, unless it has this many times its generators.
_LEEWAY = 1.15


@dataclass(slots=True, eq=False)
class Tightened:
    """An ellipsoid, a box and a window, each of which holds the state.

    Once `settle` has returned it, its set is never changed.
    """

    criteria: Criteria
    state: Factored
    box: Array
    window: Window
    ration: Ration
    window_box: Array | None = None  # known from a prediction until the window takes a bound

    @classmethod
    def around(cls, criteria: Criteria, state: Factored) -> "Tightened":
        ration = Ration(is_hasty=criteria.correction != "trace")
        return cls(criteria, state, boxes.around(state), Window.around(state), ration)

    def afresh(self) -> "Tightened":
        """The ellipsoid alone, with new companions."""
        return Tightened.around(self.criteria, self.state)

    def rested(self) -> "Tightened | None":
        """The same set after the upkeep that is due. None if it turns out to be empty."""
        return _rested(self) if upkeep.is_due(self.window, self.ration) else self

    def predict(self, step: Step) -> "Tightened":
        box = boxes.predict(self.box, step, self.state.slack)
        state = advance(self.state, step, self.criteria, self._weights(box))
        window = self.window.predict(step)
        if not window.is_usable():
            window = Window.around(state)
        window_box, ration = window.box(), self.ration.after_step(len(window.tilt) > 0)
        return Tightened(self.criteria, state, np.fmin(box, window_box), window, ration, window_box)

    def correct(self, direction: Array, lower: float, upper: float) -> "Tightened | None":
        """The enclosure after one bound: itself if that gains nothing, None if it is contradicted."""
        box, window, window_box, taken = self.box, self.window, self.window_box, 0.0
        least, most = boxes.span(box, direction)
        if lower > most or upper < least:
            return None
        # A span that overflowed is left for the ellipsoid's correction to refuse.
        if lower <= least and most <= upper and most - least < inf:
            return self
        if boxes.bites(least, most, lower, upper):
            box = boxes.cut(box, direction, upper - least, most - lower)
            lower, upper = max(lower, least), min(upper, most)
            if self._may_be_deep(direction, upper - lower):
                lower, upper, depth = window.narrowed(direction, lower, upper)
                if lower > upper:
                    return None
                if depth > _LEAST_DEPTH:
                    window, window_box, taken = window.constrain(direction, lower, upper), None, depth
        state = correct(
            self.state, direction, lower, upper, self.criteria.correction, self._weights(self.box)
        )
        if state is None:
            return None
        if state is self.state and box is self.box and window is self.window:
            return self
        return Tightened(self.criteria, state, box, window, self.ration.after_bound(taken), window_box)

    def settle(self) -> "Tightened | None":
        """Finish a step or a batch of bounds, in place. None if the set turns out to be empty."""
        if self.window_box is None and upkeep.is_due(self.window, self.ration, _LEEWAY):
            better = self._maintained(_LEEWAY)
            if better is None:
                return None
            self.state, self.box, self.window, self.ration = (
                better.state,
                better.box,
                better.window,
                better.ration,
            )
        self.box = np.fmin(self.box, boxes.around(self.state))
        return None if boxes.is_empty(self.box) else self

    def interval(self) -> tuple[Array, Array]:
        return boxes.interval(self.box)

    def _maintained(self, leeway: float) -> "Tightened | None":
        work = Upkeep(self.state, self.box, self.window, self.ration)
        if not work.run(leeway):
            return None
        return Tightened(self.criteria, work.state, work.box, work.window, work.ration)

    def _may_be_deep(self, direction: Array, width: float) -> bool:
        """Most bounds are shallow, and the window's box shows that quickly."""
        if self.window_box is None:
            return True
        least, most = boxes.span(self.window_box, direction)
        return not width > (1 - _LEAST_DEPTH) * (most - least)

    def _weights(self, box: Array) -> Array:
        weights = self.criteria.weights
        return boxes.own_scales(box, self.state.slack) if weights is None else weights


@lru_cache(maxsize=4)
def _rested(enclosure: Tightened) -> Tightened | None:
    """Remembered, so that a copy which only looks ahead does not waste the work.

    On the enclosure itself, the result would stay in memory with every entry of a history.
    """
    return enclosure._maintained(1.0)
