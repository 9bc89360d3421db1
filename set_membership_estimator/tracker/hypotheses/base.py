"""What all budgets offer. Like beliefs, hypotheses are never changed. Without a budget there is one."""

from __future__ import annotations

import enum
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Generic

from ...core.correction import Outcome
from ...models.base import Belief, Measured, Moved, SetLost

Step = Callable[[Belief[Measured, Moved]], Belief[Measured, Moved]]


class Verdict(str, enum.Enum):
    ACCEPTED = "accepted"
    UNINFORMATIVE = "uninformative"
    TOLERATED = "tolerated"  # It proves that some measurement was false, and the budget covers that.
    CONTRADICTION = "contradiction"


VERDICTS = {outcome: Verdict(outcome.value) for outcome in Outcome}


class Hypotheses(ABC, Generic[Measured, Moved]):
    __slots__ = ()

    best: Belief[Measured, Moved]  # The set with the fewest faults.

    @property
    def spent(self) -> int | None:
        """How many recent faults are proven. None without a budget."""
        return None

    @abstractmethod
    def mapped(self, step: Step[Measured, Moved]) -> Hypotheses[Measured, Moved]:
        """Every set after a step. Raises `SetLost` only if none is left."""

    @abstractmethod
    def corrected(
        self, time: int, measurement: Measured, is_trusted: bool
    ) -> tuple[Hypotheses[Measured, Moved], Verdict]:
        """After a contradiction, the sets are as they were."""

    def skipped(self) -> Hypotheses[Measured, Moved]:
        """After a measurement that was not looked at."""
        return self

    @abstractmethod
    def hull(self) -> Belief[Measured, Moved]:
        """A belief that holds every set, with the point of the best."""


@dataclass(slots=True)
class Faultless(Hypotheses[Measured, Moved]):
    best: Belief[Measured, Moved]

    def mapped(self, step: Step[Measured, Moved]) -> Faultless[Measured, Moved]:
        belief = step(self.best)
        return self if belief is self.best else Faultless(belief)

    def corrected(
        self, time: int, measurement: Measured, is_trusted: bool
    ) -> tuple[Faultless[Measured, Moved], Verdict]:
        belief, outcome = self.best.corrected(time, measurement)
        return Faultless(belief), VERDICTS[outcome]

    def hull(self) -> Belief[Measured, Moved]:
        return self.best


def stepped(
    sets: Sequence[Belief[Measured, Moved] | None], step: Step[Measured, Moved]
) -> list[Belief[Measured, Moved] | None]:
    """A set that turns out to be empty only rules out its own hypothesis, while others are left."""
    results: list[Belief[Measured, Moved] | None] = []
    before = after = conflicted = None
    lost: SetLost | None = None
    for belief in sets:
        if belief is not before:  # Neighbours are often one and the same.
            before, after = belief, None
            try:
                after = belief and step(belief)
            except SetLost as error:
                if error.overflow:
                    raise
                lost = error
            if belief and after and after.doubt and after.doubt.is_fleeting and after.doubt != belief.doubt:
                after, conflicted = None, after
        results.append(after)
    if any(results):
        return results
    if lost and not conflicted:
        raise lost
    return [belief and conflicted for belief in sets]
