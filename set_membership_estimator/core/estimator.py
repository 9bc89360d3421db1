"""The estimator that users call: it checks their arguments and holds the current set."""

from math import inf

from numpy.typing import ArrayLike

from .arguments import Array, columns, control, finite_array, require_choice, rows, square, vector
from .correction import Outcome
from .criteria import Criteria
from .ellipsoid import Ellipsoid
from .enclosure import Enclosure, ellipsoid_alone
from .flat import factor_of
from .matrix import Matrix, borrowed, empty, filled_from, from_array, quietly
from .point import acceptable_point, most_binding, nearest_point
from .prediction import Step, new_step
from .storage import copy_entries
from .tightening.with_box import box_enclosure
from .tightening.with_zonotope import zonotope_enclosure
from .weights import trace_weights

# A constrained zonotope's cost grows with the fourth power of the number of states.
_MAX_ZONOTOPE_SIZE = 16
_MAX_CORRECTIONS = 64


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
        require_choice(prediction, "prediction", ("trace", "volume"))
        require_choice(correction, "correction", ("trace", "volume", "sigma"))
        size = len(initial.center)
        scales = None if weights is None else from_array(trace_weights(weights, size))
        criteria, state = Criteria(str(prediction), str(correction), scales), factor_of(initial)
        if not tighten:
            self._enclosure = ellipsoid_alone(criteria, state)
        elif size <= _MAX_ZONOTOPE_SIZE:
            self._enclosure = zonotope_enclosure(criteria, state)
        else:
            self._enclosure = box_enclosure(criteria, state)
        self._bounds: tuple[Matrix, ...] = ()
        self._contradicted = False

    @quietly
    def predict(
        self, A: ArrayLike, R: ArrayLike, B: ArrayLike | None = None, u: ArrayLike | None = None
    ) -> None:
        """Move the set by x⁺ = A x + B u + R w, for every w with entries in [-1, 1].

        R may have any number of columns, or none. A step that would overflow raises ValueError.
        """
        enclosure = _enclosure_of(self)
        step, ready = _read_step(A, R, B, u, enclosure.state.size), enclosure.maintained()
        try:
            moved = (enclosure.restarted(enclosure.state, None) if ready is None else ready).predicted(step)
        except OverflowError:
            # An entry that is not finite spoils the result, so it is looked for only now.
            for name, value in (("A", A), ("R", R), ("B", B), ("u", u)):
                if value is not None:
                    finite_array(value, name)
            raise ValueError("the prediction would overflow: the set has grown without limit") from None
        if moved.settle():
            self._enclosure, self._contradicted = moved, ready is None
        else:
            self._enclosure, self._contradicted = moved.restarted(moved.state, None), True
        self._bounds = ()

    @quietly
    def correct(self, F: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> "list[Outcome]":
        """Cut the set by lower ≤ F x ≤ upper, row after row, and say what each row did.

        An infinite end makes a row one-sided, and equal ends make it an equality. A row that contradicts
        the set is left out.
        """
        before = _enclosure_of(self)
        given = _read_bounds(F, lower, upper, before.state.size)
        outcomes: list[Outcome] = []
        try:
            kept = given.copy()
            after = _apply(before, kept, outcomes, False)
            if after is not before and not after.settle():
                # The rows passed one by one but leave nothing together, so find which is to blame.
                kept, outcomes = given, []
                after = _apply(before, kept, outcomes, True)
        except OverflowError:
            finite_array(F, "F")
            raise ValueError("F x would overflow") from None
        bounds = self._bounds + (kept,)
        self._bounds = bounds if len(bounds) <= _MAX_CORRECTIONS else most_binding(after.state, bounds)
        self._enclosure = after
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
        return _enclosure_of(self).state.published()

    def interval(self) -> "tuple[Array, Array]":
        """The tightest known (lower, upper) of each state."""
        ends = _enclosure_of(self).ends().copy().array()
        return ends[0], ends[1]

    @property
    @quietly
    def point(self) -> Array:
        """The best guess: in the ellipsoid, within `interval()`, and meeting the bounds since `predict`."""
        enclosure = _enclosure_of(self)
        return acceptable_point(enclosure.state, enclosure.ends(), self._bounds).flat()

    def copy(self) -> "Estimator":
        """An independent estimator in the same state. It is cheap, as no array is ever changed."""
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    @quietly
    def _nearest(self, target: Matrix) -> Array:
        enclosure = _enclosure_of(self)
        return nearest_point(enclosure.state, enclosure.ends(), self._bounds, target).flat()


def _enclosure_of(estimator: Estimator) -> Enclosure:
    """The attribute with its C type, which compiled code needs to call it."""
    return estimator._enclosure


def _read_step(A: ArrayLike, R: ArrayLike, B: ArrayLike | None, u: ArrayLike | None, size: int) -> Step:
    transition, array = borrowed(square(A, "A", size), size, size), columns(R, "R", size)
    disturbance = borrowed(array, size, array.shape[1])
    if B is None and u is None:
        return new_step(transition, disturbance, None, None)
    matrix, inputs = control(B, u, size)
    return new_step(transition, disturbance, from_array(matrix), from_array(inputs))


def _read_bounds(F: ArrayLike, lower: ArrayLike, upper: ArrayLike, size: int) -> Matrix:
    """Each row of F, followed by its two ends."""
    array = rows(F, "F", size)
    count = len(array)
    directions, bounds = filled_from(array, count, size), empty(count, size + 2)
    lows = filled_from(vector(lower, "lower", count), 1, count)
    highs = filled_from(vector(upper, "upper", count), 1, count)
    for i in range(count):
        copy_entries(bounds.row[i], directions.row[i], size)
        bounds.row[i][size], bounds.row[i][size + 1] = lows.at[i], highs.at[i]
    return bounds


def _apply(enclosure: Enclosure, bounds: Matrix, outcomes: list[Outcome], settle_each: bool) -> Enclosure:
    """The enclosure after these bounds. One that contradicts it loses its ends."""
    size = enclosure.state.size
    for i in range(bounds.height):
        low, high = bounds.row[i][size], bounds.row[i][size + 1]
        if not (low <= high and low < inf and high > -inf):
            raise ValueError(f"row {i} has lower = {low} and upper = {high}, which no number lies between")
        result = enclosure.corrected(bounds.row[i], low, high)
        if result is enclosure:
            outcomes.append(Outcome.UNINFORMATIVE)
        elif result is None or (settle_each and not result.settle()):
            outcomes.append(Outcome.CONTRADICTION)
            bounds.row[i][size], bounds.row[i][size + 1] = -inf, inf
        else:
            outcomes.append(Outcome.ACCEPTED)
            enclosure = result
    return enclosure
