"""Tightening for systems with too many states for a constrained zonotope: a box beside the ellipsoid."""

from typing import Any

import numpy as np

from ..correction import correct
from ..criteria import Criteria
from ..enclosure import Enclosure, advance
from ..factored import Factored
from ..flat import replaced_by
from ..matrix import Entries, Matrix, from_array, zeros
from ..prediction import Step
from .box import bites, box_support, cut_box, intersection, is_empty, predict_box

_BY_TRACE = Criteria("trace", "trace", None)


class BoxEnclosure(Enclosure):
    """An ellipsoid and a box that both hold the state.

    The volume and sigma criteria can let an axis grow without limit. With those a second ellipsoid, the
    `guard`, is kept by the trace criteria, and takes over when the first has grown twice as wide.
    """

    box: Matrix
    guard: Factored | None

    def restarted(self, state: Factored, ends: Matrix | None) -> Enclosure:
        result = box_enclosure(self.criteria, state)
        if ends is not None:
            result.box = intersection(result.box, ends)
        return result

    def predicted(self, step: Step) -> Enclosure:
        state = advance(self.state, step, self.criteria, self.criteria.weights)
        guard = None if self.guard is None else advance(self.guard, step, _BY_TRACE, self.criteria.weights)
        box, halves = predict_box(self.box, step), (state if guard is None else guard).half_widths()
        result = _assembled(self.criteria, state, box, guard)

        # The side of the box that is deepest inside the ellipsoid goes back to it as a bound.
        deepest, least = -1, 1.0
        for j in range(state.size):
            ratio = (box.row[1][j] - box.row[0][j]) / halves.at[j]
            if ratio < least:
                deepest, least = j, ratio
        if deepest < 0:
            return result
        axis = zeros(1, state.size)
        axis.at[deepest] = 1.0
        narrower = result._cut(axis.at, box.row[0][deepest], box.row[1][deepest], box)
        return result if narrower is None else narrower

    def corrected(self, direction: Entries, lower: float, upper: float) -> Enclosure | None:
        box = self.box
        least, most = -box_support(box, direction, -1.0), box_support(box, direction, 1.0)
        if lower > most or upper < least:
            return None
        if bites(least, most, lower, upper):
            box = cut_box(box, direction, upper - least, most - lower)
        return self._cut(direction, max(lower, least), min(upper, most), box)

    def settle(self) -> bool:
        if self.guard is not None:
            own, guarded, blur = self.state.half_widths(), self.guard.half_widths(), self.state.blur()
            for j in range(own.width):
                if own.at[j] > 2 * guarded.at[j] + 1e3 * blur.at[j]:
                    self.state = replaced_by(self.state, self.guard)
                    break
            self.box = intersection(self.guard.ends(), self.box)
        self.box = intersection(self.state.ends(), self.box)
        return not is_empty(self.box)

    def ends(self) -> Matrix:
        return self.box

    def support(self, direction: Entries, sign: float) -> float:
        return min(self.state.support(direction, sign), box_support(self.box, direction, sign))

    def _cut(self, direction: Entries, lower: float, upper: float, box: Matrix) -> Enclosure | None:
        weights, guard = self.criteria.weights, self.guard
        state = correct(self.state, direction, lower, upper, self.criteria.correction, weights)
        if guard is not None:
            guard = correct(guard, direction, lower, upper, "trace", weights)
        if state is None or (guard is None and self.guard is not None):
            return None
        if state is self.state and guard is self.guard and box is self.box:
            return self
        return _assembled(self.criteria, state, box, guard)

    def __reduce__(self) -> tuple[Any, ...]:
        return _assembled, (self.criteria, self.state, self.box, self.guard)


def box_enclosure(criteria: Criteria, state: Factored) -> BoxEnclosure:
    if criteria.weights is None:
        # Fixed weights cannot chase a growing axis, and these do not depend on units.
        widths = state.radii.flat()
        usual = np.median(widths[widths > 0]) if widths.any() else 1.0
        weights = from_array(1 / np.where(widths > 0, widths, usual))
        criteria = Criteria(criteria.prediction, criteria.correction, weights)
    needs_guard = criteria.prediction != "trace" or criteria.correction != "trace"
    return _assembled(criteria, state, state.ends(), state if needs_guard else None)


def _assembled(criteria: Criteria, state: Factored, box: Matrix, guard: Factored | None) -> BoxEnclosure:
    enclosure = BoxEnclosure.__new__(BoxEnclosure)
    enclosure.criteria, enclosure.state, enclosure.box, enclosure.guard = criteria, state, box, guard
    return enclosure
