"""The ellipsoid with its companions, and what they tell each other.

A tightened set is `Coasting` while it is only predicted, and `Tightened` wherever there is more to do.
"""

from dataclasses import dataclass
from math import inf

import numpy as np

from . import box as boxes
from .arguments import Array
from .correction import correct
from .enclosure import Criteria, advance
from .factored import Factored
from .forecast import Forecast
from .prediction import Step, move
from .upkeep import Ration, Upkeep
from .window import Window

# A bound enters the window, and pushes an older one out, if it cuts off this part of the range.
_LEAST_DEPTH = 0.2
# Thinning a window out waits for the next prediction, unless it has this many times too many generators.
_LEEWAY = 1.4


@dataclass(slots=True)
class Tightened:
    """An ellipsoid, a box and a window, each of which holds the state.

    Once `settle` has returned it, its set is never changed.
    """

    criteria: Criteria
    state: Factored
    box: Array
    past: Window | Forecast  # the window stays within its forecast until it takes a bound
    ration: Ration
    _rested: "Coasting | None" = None

    @classmethod
    def around(cls, criteria: Criteria, state: Factored) -> "Tightened":
        ration = Ration(is_hasty=criteria.correction != "trace")
        return cls(criteria, state, boxes.around(state), Window.around(state), ration)

    def afresh(self) -> "Tightened":
        """The ellipsoid alone, with new companions."""
        return Tightened.around(self.criteria, self.state)

    def rested(self) -> "Coasting | None":
        """The same set after the upkeep that is due. None if it turns out to be empty.

        Copies of an estimator share the result, so one that only looks ahead does not waste the work.
        """
        if self._rested is None:
            if isinstance(self.past, Window) or self.past.is_spent or self.ration.is_due():
                maintained = self._maintained()
                self._rested = maintained._coasting() if maintained else None
            else:
                self._rested = self._coasting()
        return self._rested

    def predict(self, step: Step) -> "Tightened | Coasting":
        return self._coasting().predict(step)

    def correct(self, direction: Array, lower: float, upper: float) -> "Tightened | None":
        """The enclosure after one bound: itself if that gains nothing, None if it is contradicted."""
        box, past, taken = self.box, self.past, 0.0
        least, most = boxes.span(box, direction)
        if lower > most or upper < least:
            return None
        if _covers(lower, upper, least, most):
            return self
        if boxes.bites(least, most, lower, upper):
            box = boxes.cut(box, direction, upper - least, most - lower)
            lower, upper = max(lower, least), min(upper, most)
            if self._may_be_deep(direction, upper - lower):
                window = self._window()
                lower, upper, depth = window.narrowed(direction, lower, upper)
                if lower > upper:
                    return None
                if depth > _LEAST_DEPTH:
                    past, taken = window.constrain(direction, lower, upper), depth
        criteria = self.criteria
        weights = (
            boxes.own_scales(self.box, self.state.slack) if criteria.weights is None else criteria.weights
        )
        state = correct(self.state, direction, lower, upper, criteria.correction, weights)
        if state is None:
            return None
        if state is self.state and box is self.box and past is self.past:
            return self
        return Tightened(criteria, state, box, past, self.ration.after_bound(taken))

    def settle(self) -> "Tightened | None":
        """Finish a step or a batch of bounds, in place. None if the set turns out to be empty."""
        if isinstance(self.past, Window):
            better = self._maintained(_LEEWAY)
            if better is None:
                return None
            self.state, self.box, self.past, self.ration = (
                better.state,
                better.box,
                better.past,
                better.ration,
            )
        self.box = np.fmin(self.box, boxes.around(self.state))
        return None if boxes.is_empty(self.box) else self

    def interval(self) -> tuple[Array, Array]:
        return boxes.interval(self.box)

    def _maintained(self, leeway: float = 1.0) -> "Tightened | None":
        upkeep = Upkeep(self.state, self.box, self._window(), self.ration)
        if not upkeep.run(leeway):
            return None
        return Tightened(self.criteria, upkeep.state, upkeep.box, upkeep.window, upkeep.ration)

    def _coasting(self) -> "Coasting":
        past, box, state = self.past, self.box, self.state
        forecast = Forecast.of(past, box, state) if isinstance(past, Window) else past.resumed(box, state)
        return Coasting(self.criteria, forecast, box, self.ration)

    def _may_be_deep(self, direction: Array, width: float) -> bool:
        """Most bounds are shallow, and a forecast can tell so without giving up its window."""
        if isinstance(self.past, Window):
            return True
        least, most = boxes.span(self.past.window_box(), direction)
        return not width > (1 - _LEAST_DEPTH) * (most - least)

    def _window(self) -> Window:
        window = self.past if isinstance(self.past, Window) else self.past.window()
        return window if window.is_usable() else Window.around(self.state)


@dataclass(slots=True)
class Coasting:
    """All three enclosures as one forecast. Its set is never changed."""

    criteria: Criteria
    forecast: Forecast
    box: Array
    ration: Ration
    _outline: Factored | None = None
    _halted: Tightened | None = None

    @property
    def state(self) -> Factored:
        self._outline = self._outline or self.forecast.outline()
        return self._outline

    def afresh(self) -> Tightened:
        return self._halt().afresh()

    def rested(self) -> "Coasting | None":
        return self._halt().rested() if self.ration.is_due() else self

    def predict(self, step: Step) -> "Tightened | Coasting":
        criteria, forecast = self.criteria, self.forecast.moved(step)
        box, ration = forecast.box(), self.ration.after_step(forecast.has_bounds())
        if criteria.weights is None and criteria.prediction == "trace":
            moved = Coasting(criteria, forecast, box, ration)
            return moved._halt() if forecast.is_spent else moved  # halting is what reports an overflow
        # An outline knows only the default criterion, so any other halts after each step.
        weights = forecast.own_scales() if criteria.weights is None else criteria.weights
        state = advance(move(forecast.layout.state, step), step.generators, criteria, weights)
        return Tightened(criteria, state, box, forecast, ration)

    def correct(self, direction: Array, lower: float, upper: float) -> "Tightened | Coasting | None":
        if _covers(lower, upper, *boxes.span(self.box, direction)):
            return self
        halted = self._halt()
        result = halted.correct(direction, lower, upper)
        return self if result is halted else result

    def settle(self) -> "Coasting | None":
        return None if boxes.is_empty(self.box) else self

    def interval(self) -> tuple[Array, Array]:
        return boxes.interval(self.box)

    def _halt(self) -> Tightened:
        if self._halted is None:
            criteria, forecast = self.criteria, self.forecast
            state = advance(*forecast.summands(), criteria, forecast.own_scales())
            self._halted = Tightened(criteria, state, self.box, forecast, self.ration)
        return self._halted


def _covers(lower: float, upper: float, least: float, most: float) -> bool:
    """Whether a bound holds throughout a span. One that overflowed is left for the correction to refuse."""
    return lower <= least and most <= upper and most - least < inf
