"""How often a constrained zonotope is refined, and how often it offers its ellipsoid."""

from typing import Any

_NEED_PER_STEP = 0.07
_NEED_PER_DEPTH = 2.0
_BUDGET_PER_STEP = 0.12
_BUDGET_PER_BOUND = 0.01
_MAX_BUDGET = 3.0
# Both of these per step, under a criterion that lets an axis grow fast.
_FREQUENT_PER_STEP = 0.17
# The first bounds cut deepest, so a run starts with a surplus, which it spends at every chance.
_FIRST_BUDGET = 24.0
# An ellipsoid is offered after this many steps and bounds, and after a cut so deep that it leaves the
# running ellipsoid far behind.
_OFFER_PERIOD, _OFFER_DEPTH = 12, 0.8


class RefinementSchedule:
    """A refinement costs several steps, so one is made only when `need` and `budget` have both reached 1.

    Counts, not clocks, keep runs repeatable. It is never changed.
    """

    is_frequent: bool  # more refinements, each with an offer
    need: float
    budget: float
    since_offer: int

    def is_due(self) -> bool:
        return self.need >= 1 and self.budget >= 1

    def is_offer_due(self) -> bool:
        return self.is_frequent or self.since_offer >= _OFFER_PERIOD

    def after_step(self, has_constraints: bool) -> "RefinementSchedule":
        need, budget = self.need + (_FREQUENT_PER_STEP if self.is_frequent else _NEED_PER_STEP), self.budget
        if budget <= _MAX_BUDGET:
            budget = min(budget + (_FREQUENT_PER_STEP if self.is_frequent else _BUDGET_PER_STEP), _MAX_BUDGET)
        elif has_constraints:
            need = 1.0
        return _schedule(self.is_frequent, need, budget, self.since_offer + 1)

    def after_bound(self, depth: float) -> "RefinementSchedule":
        """`depth` is 0 for a bound that the zonotope did not take."""
        budget = self.budget + (_BUDGET_PER_BOUND if depth > 0 else 0.0)
        since_offer = _OFFER_PERIOD if depth > _OFFER_DEPTH else self.since_offer + 1
        return _schedule(self.is_frequent, self.need + depth * _NEED_PER_DEPTH, budget, since_offer)

    def after_refinement(self, has_constraints: bool) -> "RefinementSchedule":
        budget = self.budget - 1 if has_constraints else self.budget
        return _schedule(self.is_frequent, 0.0, budget, 0 if self.is_offer_due() else self.since_offer)

    def __reduce__(self) -> tuple[Any, ...]:
        return _schedule, (self.is_frequent, self.need, self.budget, self.since_offer)


def first_schedule(correction: str) -> RefinementSchedule:
    return _schedule(correction != "trace", 0.0, _FIRST_BUDGET, 0)


def _schedule(is_frequent: bool, need: float, budget: float, since_offer: int) -> RefinementSchedule:
    result = RefinementSchedule.__new__(RefinementSchedule)
    result.is_frequent, result.need, result.budget, result.since_offer = (
        is_frequent,
        need,
        budget,
        since_offer,
    )
    return result
