"""The estimator that users call: it checks their arguments and holds the current set."""

from math import inf

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arguments import Array
from .correction import Outcome, correct
from .ellipsoid import Ellipsoid
from .factored import Factored, compress
from .point import MAX_BOUNDS, Bound, acceptable_point, most_binding
from .prediction import predict
from .rounding import HUGE, relative_error


class Estimator:
    """Keeps a set that holds every state which agrees with the model and the bounds so far."""

    def __init__(
        self,
        initial: Ellipsoid,
        prediction: str = "trace",
        correction: str = "trace",
        tighten: bool = True,
        weights: ArrayLike | None = None,
    ) -> None:
        if not isinstance(initial, Ellipsoid):
            raise ValueError("initial must be an Ellipsoid")
        arguments.require_choice(prediction, "prediction", ("trace", "volume"))
        arguments.require_choice(correction, "correction", ("trace", "volume", "sigma"))
        self._size = len(initial.center)
        self._by_volume = prediction == "volume"
        self._correction = correction
        self._weights = None if weights is None else arguments.trace_weights(weights, self._size)
        self._state = Factored.of(initial)
        self._bounds: tuple[Bound, ...] = ()

    @np.errstate(all="ignore")
    def predict(
        self, A: ArrayLike, R: ArrayLike, B: ArrayLike | None = None, u: ArrayLike | None = None
    ) -> None:
        transition = arguments.square(A, "A", self._size)
        generators = arguments.columns(R, "R", self._size).T
        shift = None
        if B is not None or u is not None:
            matrix, inputs = arguments.control(B, u, self._size)
            shift = matrix.dot(inputs), np.abs(matrix).dot(np.abs(inputs)) * relative_error(len(inputs))
        try:
            state = predict(self._state, transition, generators, shift, self._by_volume, self._weights)
        except OverflowError:
            raise ValueError("A, R, B and u must be finite, and not overflow the set") from None
        self._state = compress(state) if self._correction == "volume" and state.age else state
        self._bounds = ()

    @np.errstate(all="ignore")
    def correct(self, F: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> list[Outcome]:
        directions = arguments.rows(F, "F", self._size).copy()
        lows = arguments.vector(lower, "lower", len(directions)).tolist()
        highs = arguments.vector(upper, "upper", len(directions)).tolist()
        if not np.vdot(directions, directions) < HUGE:
            raise ValueError("F must be finite")
        state, bounds, outcomes = self._state, self._bounds, []
        for bound in zip(directions, lows, highs):
            if not (bound[1] <= bound[2] and bound[1] < inf and bound[2] > -inf):
                raise ValueError("lower must not exceed upper")
            result = correct(state, *bound, self._correction, self._weights)
            if result is None:
                outcomes.append(Outcome.CONTRADICTION)
                continue
            outcomes.append(Outcome.UNINFORMATIVE if result is state else Outcome.ACCEPTED)
            state, bounds = result, (*bounds, bound)
        self._state = state
        self._bounds = bounds if len(bounds) <= MAX_BOUNDS else most_binding(state, bounds)
        return outcomes

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self._state.snapshot()

    def interval(self) -> tuple[Array, Array]:
        return self._state.interval()

    @property
    def point(self) -> Array:
        return acceptable_point(self._state, *self.interval(), self._bounds)

    def copy(self) -> "Estimator":
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin
