"""The estimator for measurements of which some may be false."""

from __future__ import annotations

from numbers import Integral

from numpy.typing import ArrayLike

from .arguments import Array
from .correction import Outcome
from .ellipsoid import Ellipsoid
from .estimator import Estimator
from .outliers import MOST_OUTLIERS, OutlierBudget, doubting
from .sets import corrected, nearest


class RobustEstimator:
    """Holds the state although `at_most` of any `of` calls to `correct` in a row are false, in any way.

    It starts from a copy of `estimator`, with its options, and keeps `at_most` + 1 like it. A malformed
    argument raises ValueError and changes nothing.
    """

    def __init__(self, estimator: Estimator, at_most: int, of: int) -> None:
        if not isinstance(estimator, Estimator):
            raise ValueError(f"estimator must be an Estimator, not {type(estimator).__name__}")
        if not (isinstance(at_most, Integral) and 0 <= at_most <= MOST_OUTLIERS):
            raise ValueError(f"at_most must be a whole number from 0 to {MOST_OUTLIERS}, not {at_most!r}")
        if not (isinstance(of, Integral) and of > at_most):
            raise ValueError(f"of must be a whole number above at_most, not {of!r}")
        self._budget: OutlierBudget = OutlierBudget(int(at_most), int(of))
        self._count: int = 0
        self._contradicted: bool = False
        # None of them is ever changed, so copies share them.
        self._sets: tuple[Estimator | None, ...] = (estimator.copy(),) * (at_most + 1)

    def predict(
        self, A: ArrayLike, R: ArrayLike, B: ArrayLike | None = None, u: ArrayLike | None = None
    ) -> None:
        moved = {own: own.copy() for own in self._sets if own}
        for estimator in moved.values():
            estimator.predict(A, R, B, u)
        *fewer, widest = (moved[own] if own else None for own in self._sets)
        self._contradicted = widest is not None and widest.contradicted
        self._sets = (*(own if own and not own.contradicted else None for own in fewer), widest)

    def correct(self, F: ArrayLike, lower: ArrayLike, upper: ArrayLike, trusted: bool = False) -> Outcome:
        """One measurement, whose rows are true or false together. A trusted one is never among the false.

        CONTRADICTION means that the budget cannot explain it. It is then left out.
        """
        outcomes = []

        def cut(own: Estimator, fewer: Estimator | None) -> Estimator | None:
            estimator, outcome = corrected(own, F, lower, upper, fewer)
            outcomes.append(outcome)
            return None if outcome is Outcome.CONTRADICTION else estimator

        sets = [own and cut(own, None) for own in self._sets] if trusted else doubting(self._sets, cut)
        best = next(filter(None, reversed(sets)), None)
        self._count += 1
        self._sets = self._budget.forgiven((*sets[:-1], best) if best else self._sets, self._count)
        if best is None:
            return Outcome.CONTRADICTION
        return Outcome.UNINFORMATIVE if set(outcomes) == {Outcome.UNINFORMATIVE} else Outcome.ACCEPTED

    @property
    def faults(self) -> int:
        """How many recent measurements are proven false."""
        return next(count for count, own in enumerate(self._sets) if own)

    @property
    def contradicted(self) -> bool:
        return self._contradicted

    @property
    def ellipsoid(self) -> Ellipsoid:
        return self._widest.ellipsoid

    def interval(self) -> tuple[Array, Array]:
        return self._widest.interval()

    @property
    def point(self) -> Array:
        """That of the set with the fewest faults."""
        return nearest(self._widest, next(filter(None, self._sets)).point)

    def copy(self) -> RobustEstimator:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    @property
    def _widest(self) -> Estimator:
        return next(filter(None, reversed(self._sets)))
