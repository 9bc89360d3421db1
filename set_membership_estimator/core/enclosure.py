"""The paper's estimator as a value: each step returns a new enclosure and leaves the old one as it was."""

from typing import Any

from .correction import correct
from .criteria import Criteria
from .factored import Factored
from .flat import compress
from .matrix import Entries, Matrix, empty
from .prediction import Step, predict


class Enclosure:
    """The ellipsoid alone. The subclasses in `tightening` carry other sets beside it."""

    criteria: Criteria
    state: Factored

    def restarted(self, state: Factored, ends: Matrix | None) -> "Enclosure":
        """One of this kind around another set, which lies within the box `ends` if that is given."""
        return ellipsoid_alone(self.criteria, state)

    def maintained(self) -> "Enclosure | None":
        """The same set after the work that is due before a prediction. None if it turns out to be empty."""
        return self

    def predicted(self, step: Step) -> "Enclosure":
        return ellipsoid_alone(self.criteria, advance(self.state, step, self.criteria, self.criteria.weights))

    def corrected(self, direction: Entries, lower: float, upper: float) -> "Enclosure | None":
        """The enclosure after one bound: itself if that gains nothing, None if it is contradicted."""
        state = correct(self.state, direction, lower, upper, self.criteria.correction, self.criteria.weights)
        if state is None:
            return None
        return self if state is self.state else ellipsoid_alone(self.criteria, state)

    def settle(self) -> bool:
        """Finish a new enclosure after a step or a batch of bounds. False if it turns out to be empty."""
        return True

    def ends(self) -> Matrix:
        """The tightest known box: its lower ends above its upper ends."""
        return self.state.ends()

    def support(self, direction: Entries, sign: float) -> float:
        """A bound on the greatest value of ±fᵀx."""
        return self.state.support(direction, sign)

    def extent(self, directions: Matrix) -> Matrix:
        """Bounds on fᵀx for each row f: the lower ones above the upper ones."""
        if directions.width != self.state.size:
            raise ValueError("each direction must have one entry for each state")
        ends = empty(2, directions.height)
        for i in range(directions.height):
            ends.row[0][i] = -self.support(directions.row[i], -1.0)
            ends.row[1][i] = self.support(directions.row[i], 1.0)
        return ends

    def __reduce__(self) -> tuple[Any, ...]:
        return ellipsoid_alone, (self.criteria, self.state)


def ellipsoid_alone(criteria: Criteria, state: Factored) -> Enclosure:
    enclosure = Enclosure.__new__(Enclosure)
    enclosure.criteria, enclosure.state = criteria, state
    return enclosure


def advance(state: Factored, step: Step, criteria: Criteria, weights: Matrix | None) -> Factored:
    """The prediction, left in the form that the correction criterion needs."""
    state = predict(state, step, criteria.prediction, weights)
    if not 1e-6 < state.sigma < 1e6 and criteria.correction != "sigma":
        state.sigma = 1.0  # normalisation, (15)
    # The volume criterion reads the rank off the number of rows.
    return compress(state) if criteria.correction == "volume" and state.age else state
