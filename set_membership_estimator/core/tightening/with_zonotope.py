"""The ellipsoid beside a box and a constrained zonotope, and what the three tell each other."""

from math import inf
from typing import Any

from numpy import sqrt
from numpy.linalg import LinAlgError

from ..correction import correct
from ..criteria import Criteria, weighted_length
from ..enclosure import Enclosure, advance
from ..factored import Factored
from ..flat import replaced_by
from ..matrix import Entries, Matrix, zeros
from ..prediction import Step
from .box import bites, box_support, cut_box, intersection, is_empty, own_scales, predict_box
from .reduction import reduced
from .refinement import Refinement
from .schedule import RefinementSchedule, first_schedule
from .zonotope import ConstrainedZonotope, zonotope_around

# A bound becomes a constraint, and pushes an older one out, if it cuts off this part of the range. A side of
# the box has to cut off more.
_LEAST_DEPTH, _LEAST_SIDE_DEPTH = 0.2, 0.3
# The zonotope's order is reduced beyond this many generators.
_GENERATORS, _GENERATORS_PER_STATE = 120, 10
# That waits for the next prediction, unless there are this many times as many.
_LEEWAY = 1.15


class ZonotopeEnclosure(Enclosure):
    """Three sets, each of which holds the state. Only a new one is changed, until it has settled."""

    box: Matrix
    zonotope: ConstrainedZonotope
    schedule: RefinementSchedule
    zonotope_box: Matrix | None  # known from a prediction until the zonotope takes a bound

    def restarted(self, state: Factored, ends: Matrix | None) -> Enclosure:
        result = zonotope_enclosure(self.criteria, state)
        if ends is not None:
            result.box = intersection(result.box, ends)
            for j in range(state.size):
                result._take_side(j)
        return result

    def maintained(self) -> Enclosure | None:
        if not self._is_due(1.0):
            return self
        result = self._twin()
        return result if result._maintain(1.0) else None

    def predicted(self, step: Step) -> Enclosure:
        box = predict_box(self.box, step)
        state = advance(self.state, step, self.criteria, self._weights(box))
        zonotope = self.zonotope.predicted(step)
        if not zonotope.is_usable():
            zonotope = zonotope_around(state)
        own_box, schedule = zonotope.box(), self.schedule.after_step(zonotope.tilt.width > 0)
        return _assembled(self.criteria, state, intersection(box, own_box), zonotope, schedule, own_box)

    def corrected(self, direction: Entries, lower: float, upper: float) -> Enclosure | None:
        least, most = -box_support(self.box, direction, -1.0), box_support(self.box, direction, 1.0)
        if lower > most or upper < least:
            return None
        # A range that overflowed is left for the ellipsoid's correction to refuse.
        if lower <= least and most <= upper and most - least < inf:
            return self
        result, depth = self._twin(), 0.0
        if bites(least, most, lower, upper):
            result.box = cut_box(self.box, direction, upper - least, most - lower)
            lower, upper = max(lower, least), min(upper, most)
            if self._may_be_deep(direction, upper - lower):
                extent = self.zonotope.extent(direction)
                least, most = extent.at[0], extent.at[1]
                lower, upper = max(lower, least), min(upper, most)
                if lower > upper:
                    return None
                depth = self.zonotope.depth(direction, upper - lower, most - least)
        state = correct(
            self.state, direction, lower, upper, self.criteria.correction, self._weights(self.box)
        )
        if state is None:
            return None
        if depth > _LEAST_DEPTH:
            result.zonotope, result.zonotope_box = self.zonotope.constrained(direction, lower, upper), None
        elif state is self.state and result.box is self.box:
            return self
        result.state = state
        result.schedule = self.schedule.after_bound(depth if depth > _LEAST_DEPTH else 0.0)
        return result

    def settle(self) -> bool:
        if self.zonotope_box is None and self._is_due(_LEEWAY) and not self._maintain(_LEEWAY):
            return False
        self.box = intersection(self.state.ends(), self.box)
        return not is_empty(self.box)

    def ends(self) -> Matrix:
        return self.box

    def support(self, direction: Entries, sign: float) -> float:
        simple = min(self.state.support(direction, sign), box_support(self.box, direction, sign))
        extent = self.zonotope.extent(direction)
        return min(simple, extent.at[1] if sign > 0 else -extent.at[0])

    def _may_be_deep(self, direction: Entries, width: float) -> bool:
        """Most bounds are shallow, and the zonotope's box shows that quickly."""
        if self.zonotope_box is None:
            return True
        extent = box_support(self.zonotope_box, direction, 1.0) + box_support(
            self.zonotope_box, direction, -1.0
        )
        return not width > (1 - _LEAST_DEPTH) * extent

    def _weights(self, box: Matrix) -> Matrix:
        return own_scales(box, self.state.slack) if self.criteria.weights is None else self.criteria.weights

    def _most_generators(self, leeway: float) -> int:
        return int(leeway * (_GENERATORS + _GENERATORS_PER_STATE * self.state.size))

    def _is_due(self, leeway: float) -> bool:
        return self.schedule.is_due() or self.zonotope.generators.width > self._most_generators(leeway)

    def _maintain(self, leeway: float) -> bool:
        """Reduce the zonotope's order and refine it, as far as each is due. False if the set is empty."""
        zonotope = reduced(self.zonotope, self._most_generators(leeway))
        # The zonotope is only a help, and can always start again.
        self.zonotope = zonotope_around(self.state) if zonotope is None else zonotope
        self.zonotope_box = None
        if zonotope is None or not self.schedule.is_due():
            return True
        schedule, refinement = self.schedule, Refinement(zonotope)
        self.zonotope, self.schedule = refinement.zonotope, schedule.after_refinement(zonotope.tilt.width > 0)
        if not self.zonotope.is_usable():
            self.zonotope = zonotope_around(self.state)
            return True
        self.box = intersection(self.box, self.zonotope.box())
        return not is_empty(self.box) and (
            not schedule.is_offer_due() or self._exchange(refinement.ellipsoid())
        )

    def _exchange(self, offer: Factored | None) -> bool:
        """Take the zonotope's ellipsoid if it is smaller, and give the zonotope what only the box knows."""
        if offer is None:
            return False
        size, scales = self.state.size, own_scales(self.box, self.state.slack)
        try:
            rival = replaced_by(self.state, offer)
        except LinAlgError:
            return True  # an offer can always be declined
        own, offered = self.state.half_widths(), rival.half_widths()
        if weighted_length(offered.at, size, scales) < weighted_length(own.at, size, scales):
            self.state = rival

        # Without this a zonotope that has grown loose along a state that nothing measures would stay so.
        worst = 0
        for j in range(size):
            if offered.at[j] * scales.at[j] > offered.at[worst] * scales.at[worst]:
                worst = j
        if offered.at[worst] * scales.at[worst] > sqrt(size):
            self._take_side(worst)
        return True

    def _take_side(self, j: int) -> None:
        """Make the box's range of state j a constraint, if that cuts deep."""
        axis = zeros(1, self.state.size)
        axis.at[j] = 1.0
        extent = self.zonotope.extent(axis.at)
        least, most = extent.at[0], extent.at[1]
        lower, upper = max(self.box.row[0][j], least), min(self.box.row[1][j], most)
        if lower <= upper and self.zonotope.depth(axis.at, upper - lower, most - least) > _LEAST_SIDE_DEPTH:
            self.zonotope = self.zonotope.constrained(axis.at, lower, upper)

    def _twin(self) -> "ZonotopeEnclosure":
        return _assembled(
            self.criteria, self.state, self.box, self.zonotope, self.schedule, self.zonotope_box
        )

    def __reduce__(self) -> tuple[Any, ...]:
        parts = self.criteria, self.state, self.box, self.zonotope, self.schedule, self.zonotope_box
        return _assembled, parts


def zonotope_enclosure(criteria: Criteria, state: Factored) -> ZonotopeEnclosure:
    schedule = first_schedule(criteria.correction)
    return _assembled(criteria, state, state.ends(), zonotope_around(state), schedule, None)


def _assembled(
    criteria: Criteria,
    state: Factored,
    box: Matrix,
    zonotope: ConstrainedZonotope,
    schedule: RefinementSchedule,
    zonotope_box: Matrix | None,
) -> ZonotopeEnclosure:
    result = ZonotopeEnclosure.__new__(ZonotopeEnclosure)
    result.criteria, result.state, result.box = criteria, state, box
    result.zonotope, result.schedule, result.zonotope_box = zonotope, schedule, zonotope_box
    return result
