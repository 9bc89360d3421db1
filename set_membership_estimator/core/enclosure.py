"""The paper's estimator as a value: each step returns a new enclosure and leaves the old one as it was."""

from dataclasses import dataclass, replace

from .arguments import Array
from .correction import correct
from .factored import Factored, compress
from .prediction import Step, predict


@dataclass(frozen=True)
class Criteria:
    """What prediction and correction make small, and the C of the weighted trace."""

    prediction: str
    correction: str
    weights: Array | None


@dataclass(slots=True)
class Plain:
    """The ellipsoid alone."""

    criteria: Criteria
    state: Factored

    def rested(self) -> "Plain":
        """The same set after its upkeep, which an ellipsoid alone does not need."""
        return self

    def afresh(self) -> "Plain":
        return self

    def predict(self, step: Step) -> "Plain":
        criteria = self.criteria
        return Plain(criteria, advance(self.state, step, criteria, criteria.weights))

    def correct(self, direction: Array, lower: float, upper: float) -> "Plain | None":
        """The enclosure after one bound: itself if that gains nothing, None if it is contradicted."""
        criteria = self.criteria
        state = correct(self.state, direction, lower, upper, criteria.correction, criteria.weights)
        if state is None:
            return None
        return self if state is self.state else Plain(criteria, state)

    def settle(self) -> "Plain":
        """Finish a batch of bounds, which it does not need either."""
        return self

    def interval(self) -> tuple[Array, Array]:
        return self.state.interval()


def advance(state: Factored, step: Step, criteria: Criteria, weights: Array | None) -> Factored:
    """The prediction, left in the form that the correction criterion needs."""
    state = predict(state, step, criteria.prediction == "volume", weights)
    if not 1e-6 < state.sigma < 1e6 and criteria.correction != "sigma":
        state = replace(state, sigma=1.0)  # normalisation, (15)
    # The volume criterion reads the rank off the number of rows.
    return compress(state) if criteria.correction == "volume" and state.age else state
