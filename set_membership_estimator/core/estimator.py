"""The estimator that users call: it checks their arguments and holds the current set."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arguments import Array
from .boxed import Boxed
from .correction import Outcome
from .ellipsoid import Ellipsoid
from .enclosure import Criteria, Plain
from .factored import Factored
from .point import Bounds, acceptable_point, most_binding
from .prediction import Step
from .rounding import relative_error
from .tightening import Tightened

_ACCEPTED, _UNINFORMATIVE, _CONTRADICTION = Outcome  # looking a member up takes as long as a small product
# A window's cost grows with the fourth power of the number of states.
_MAX_WINDOW_SIZE = 16
_MAX_CORRECTIONS = 64

Enclosure = Plain | Tightened | Boxed


class Estimator:
    """Keeps a set that holds every state which agrees with the model and with the bounds so far.

    `prediction` ("trace" or "volume") and `correction` ("trace", "volume" or "sigma") say what each stage
    makes small. `weights` is the C of the weighted trace, tr(C P Cᵀ); a vector stands for a diagonal.
    `tighten=False` is the paper's ellipsoid and nothing else. `tighten=True` carries other enclosures
    beside it, and without `weights` counts each state relative to its own width.

    A malformed argument raises ValueError and changes nothing. The same calls give the same results.
    """

    def __init__(
        self,
        initial: Ellipsoid,
        prediction: str = "trace",
        correction: str = "trace",
        tighten: bool = True,
        weights: ArrayLike | None = None,
    ) -> None:
        if not isinstance(initial, Ellipsoid):
            raise ValueError(f"initial must be an Ellipsoid, not {type(initial).__name__}")
        arguments.require_choice(prediction, "prediction", ("trace", "volume"))
        arguments.require_choice(correction, "correction", ("trace", "volume", "sigma"))
        self._size = len(initial.center)
        scales = None if weights is None else arguments.trace_weights(weights, self._size)
        criteria, state = Criteria(prediction, correction, scales), Factored.of(initial)
        self._enclosure: Enclosure = Plain(criteria, state)
        if tighten:
            self._enclosure = (Tightened if self._size <= _MAX_WINDOW_SIZE else Boxed).around(criteria, state)
        self._bounds: Bounds = ()
        self._contradicted = False
        # Freeing one block as large as a step's temporaries makes glibc keep that much heap. Otherwise it
        # returns the pages and faults them in again at every step, which is a third of the time at n = 200.
        np.empty(min(12 * self._size**2, 3_000_000))

    @np.errstate(all="ignore")
    def predict(
        self, A: ArrayLike, R: ArrayLike, B: ArrayLike | None = None, u: ArrayLike | None = None
    ) -> None:
        """Move the set by x⁺ = A x + B u + R w, for every w with entries in [-1, 1].

        R may have any number of columns, or none. A step that would overflow raises ValueError.
        """
        transition = arguments.square(A, "A", self._size)
        step = Step(transition, np.abs(transition), arguments.columns(R, "R", self._size).T)
        if B is not None or u is not None:
            matrix, inputs = arguments.control(B, u, self._size)
            step.shift = matrix.dot(inputs)
            step.shift_error = np.abs(matrix).dot(np.abs(inputs)) * relative_error(len(inputs))
        try:
            rested = self._enclosure.rested()
            moved = (rested or self._enclosure.afresh()).predict(step)
        except OverflowError:
            # An entry that is not finite spoils the result, so it is looked for only now.
            for name, value in (("A", A), ("R", R), ("B", B), ("u", u)):
                if value is not None:
                    arguments.finite_array(value, name)
            raise ValueError("the prediction would overflow: the set has grown without limit") from None
        settled = moved.settle()
        self._contradicted = rested is None or settled is None
        self._enclosure = settled or moved.afresh()
        self._bounds = ()

    @np.errstate(all="ignore")
    def correct(self, F: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> list[Outcome]:
        """Cut the set by lower ≤ F x ≤ upper, row after row, and say what each row did.

        An infinite end makes a row one-sided, and equal ends make it an equality. A row that contradicts
        the set is left out.
        """
        directions = arguments.rows(F, "F", self._size).copy()
        lows = arguments.vector(lower, "lower", len(directions)).tolist()
        highs = arguments.vector(upper, "upper", len(directions)).tolist()
        try:
            enclosure, outcomes = _apply(self._enclosure, directions, lows, highs, False)
            if enclosure is not self._enclosure and not enclosure.settle():
                # The rows passed one by one but leave nothing together, so find which is to blame.
                enclosure, outcomes = _apply(self._enclosure, directions, lows, highs, True)
        except OverflowError:
            arguments.finite_array(directions, "F")
            raise ValueError("F x would overflow") from None
        if _CONTRADICTION in outcomes:
            for index, outcome in enumerate(outcomes):
                if outcome is _CONTRADICTION:
                    lows[index], highs[index] = -inf, inf
        bounds = (*self._bounds, (directions, lows, highs))
        self._bounds = bounds if len(bounds) <= _MAX_CORRECTIONS else most_binding(enclosure.state, bounds)
        self._enclosure = enclosure
        return outcomes

    @property
    def contradicted(self) -> bool:
        """Whether the last prediction found that bounds accepted earlier cannot all be true.

        Nothing can say which was false. The estimator goes on from its ellipsoid, which may miss the state.
        """
        return self._contradicted

    @property
    def ellipsoid(self) -> Ellipsoid:
        """An ellipsoid that holds the state. Later calls do not change it."""
        return self._enclosure.state.snapshot()

    def interval(self) -> tuple[Array, Array]:
        """The tightest known (lower, upper) of each state."""
        return self._enclosure.interval()

    @property
    def point(self) -> Array:
        """The best guess: in the ellipsoid, within `interval()`, and meeting the bounds since `predict`."""
        return acceptable_point(self._enclosure.state, *self.interval(), self._bounds)

    def copy(self) -> "Estimator":
        """An independent estimator in the same state. It is cheap, as no array is ever changed."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin


@np.errstate(all="ignore")
def prepare(estimator: Estimator) -> None:
    """Do now, while there is time, the upkeep that the next prediction would. No result changes."""
    estimator._enclosure.rested()


def _apply(
    enclosure: Enclosure, directions: Array, lows: list[float], highs: list[float], settle_each: bool
) -> tuple[Enclosure, list[Outcome]]:
    outcomes = []
    for index, low in enumerate(lows):
        high = highs[index]
        if not (low <= high and low < inf and high > -inf):
            raise ValueError(
                f"row {index} has lower = {low} and upper = {high}, which no number lies between"
            )
        result = enclosure.correct(directions[index], low, high)
        if result is enclosure:
            outcomes.append(_UNINFORMATIVE)
        elif result is None or (settle_each and not result.settle()):
            outcomes.append(_CONTRADICTION)
        else:
            outcomes.append(_ACCEPTED)
            enclosure = result
    return enclosure, outcomes
