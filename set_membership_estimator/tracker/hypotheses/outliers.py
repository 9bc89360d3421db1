"""At most so many of so many measurements are false."""

from __future__ import annotations

from collections.abc import Sequence

from ...core.correction import Outcome
from ...core.outliers import OutlierBudget, doubting
from ...models.base import Belief, Measured, Moved
from .base import VERDICTS, Hypotheses, Step, Verdict, stepped


class Outliers(Hypotheses[Measured, Moved]):
    __slots__ = ("_budget", "_count", "_sets", "best")

    def __init__(
        self, budget: OutlierBudget, sets: Sequence[Belief[Measured, Moved] | None], count: int = 0
    ) -> None:
        # A set that is not empty lies within all that allow more faults.
        filled = list(sets)
        for index in range(1, len(filled)):
            filled[index] = filled[index] or filled[index - 1]
        self._budget, self._sets, self._count = budget, filled, count
        self.best = next(filter(None, filled))

    @property
    def spent(self) -> int:
        return self._sets.count(None)

    def mapped(self, step: Step[Measured, Moved]) -> Outliers[Measured, Moved]:
        return Outliers(self._budget, stepped(self._sets, step), self._count)

    def corrected(
        self, time: int, measurement: Measured, is_trusted: bool
    ) -> tuple[Outliers[Measured, Moved], Verdict]:
        outcomes = []

        def cut(
            own: Belief[Measured, Moved], fewer: Belief[Measured, Moved] | None
        ) -> Belief[Measured, Moved] | None:
            belief, outcome = own.corrected(time, measurement, fewer)
            outcomes.append(outcome)
            return None if outcome is Outcome.CONTRADICTION else belief

        sets = [own and cut(own, None) for own in self._sets] if is_trusted else doubting(self._sets, cut)
        best = next(filter(None, sets), None)
        if best is None:
            return self, Verdict.CONTRADICTION
        guided = {id(own): own if own is best else own.guided_by(best) for own in sets if own}
        after = Outliers(self._budget, [guided.get(id(own)) for own in sets], self._count).skipped()
        return after, Verdict.TOLERATED if outcomes[0] is Outcome.CONTRADICTION else VERDICTS[outcomes[0]]

    def skipped(self) -> Outliers[Measured, Moved]:
        return Outliers(self._budget, self._budget.forgiven(self._sets, self._count + 1), self._count + 1)

    def hull(self) -> Belief[Measured, Moved]:
        return (self._sets[-1] or self.best).guided_by(self.best)
