"""A second set, built from the sensors alone while the held one is in question, and when it prevails."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Generic

from ..configuration.faults import FaultRules
from ..models.base import Belief, Measured, Moved
from .conduct import Witness
from .hypotheses.base import Hypotheses, Verdict
from .hypotheses.start import afresh

RECOVERY_SETS = 4  # Each is larger than the last.
ALIKE = 1.1  # Two sets count as one if their hull is within this factor of each.
REBUILT_ENOUGH = 2.0  # A rebuilt set takes over once it is within this factor of the doubted one.


@dataclass(frozen=True)
class Rival(Generic[Measured, Moved]):
    sets: Hypotheses[Measured, Moved]
    born: int  # When these sets were started.
    heard_at: int  # When the accused last spoke.
    doubt: str = ""  # Why the held set is in doubt whatever the sensors say.
    accused: frozenset[Witness] = frozenset()  # They have contradicted the held set, which now ignores them.
    denials: int = 0  # How often they have.
    accusers: frozenset[str] = frozenset()  # What speaks against the held set and for these sets.
    support: int = 0  # Measurements of the accused that fit these sets.
    elapsed: int = 0  # The time for which the accused have spoken,
    denied_for: int = 0  # and that until their last denial.
    patience: int | None = None  # Stands in for `settle_time` once they have come back to the held set.

    @classmethod
    def blank(cls, rules: FaultRules, held: Belief[Measured, Moved], doubt: str) -> Rival[Measured, Moved]:
        sets = afresh(rules.budget, held.widened(0))
        return cls(sets, held.time, held.time, doubt, accusers=frozenset([doubt]))

    @classmethod
    def founded(
        cls, rules: FaultRules, held: Belief[Measured, Moved], time: int, measurement: Measured
    ) -> Rival[Measured, Moved] | None:
        """On one measurement. None if not even the largest recovery set meets it."""
        for attempt in range(RECOVERY_SETS):
            sets, verdict = afresh(rules.budget, held.widened(attempt)).corrected(time, measurement, False)
            if verdict not in (Verdict.CONTRADICTION, Verdict.TOLERATED):
                return cls(sets, time, time)
        return None

    def is_serious(self, rules: FaultRules) -> bool:
        return self.denials >= rules.lost_count

    def joined_by(self, rules: FaultRules, new: Rival[Measured, Moved]) -> Rival[Measured, Moved]:
        """After a measurement that fits neither set. A story told often is kept beside the new one."""
        sets = new.sets
        if self.support >= rules.lost_count:
            sets = afresh(rules.budget, self.sets.hull().joined([sets.hull()]))
        return replace(self, sets=sets, born=new.born, accusers=frozenset([self.doubt]) - {""}, support=0)

    def recanted(self, rules: FaultRules, sets: Hypotheses[Measured, Moved]) -> Rival[Measured, Moved]:
        """A lie may fade, and touch the held set before it is over. So it is waited out for as long again."""
        if self.patience is not None:
            return replace(self, sets=sets)
        patience = min(self.denied_for, rules.settle_time // 2)
        return replace(self, sets=sets, accusers=frozenset(), elapsed=0, patience=patience)

    def supported(
        self, rules: FaultRules, sets: Hypotheses[Measured, Moved], witness: Witness, time: int, denies: bool
    ) -> Rival[Measured, Moved]:
        """By a measurement, which may also deny the held set."""
        if not denies and self.accused and witness not in self.accused:
            return replace(self, sets=sets)  # It may say nothing on the question.
        # Silence settles nothing.
        elapsed = self.elapsed + min(time - self.heard_at, rules.settle_time // rules.lost_count)
        rival = replace(self, sets=sets, heard_at=time, support=self.support + 1, elapsed=elapsed)
        if not denies:
            return rival
        elapsed = elapsed if self.patience is None else 0
        accused, accusers = self.accused | {witness}, self.accusers | {witness.source}
        rival = replace(rival, accused=accused, accusers=accusers, denials=self.denials + 1)
        return replace(rival, elapsed=elapsed, denied_for=elapsed, patience=None)

    def prevails(self, rules: FaultRules, time: int) -> bool:
        """Whether independent evidence, or time, has settled the question."""
        if self.elapsed >= (rules.settle_time if self.patience is None else self.patience):
            # A rival that is founded anew all the time tells no story.
            return self.patience is not None or self.support >= rules.lost_count
        return len(self.accusers) > 1 and self.is_serious(rules) and self._is_proven(rules, time)

    def stands_in_for(self, rules: FaultRules, time: int, held: Hypotheses[Measured, Moved]) -> bool:
        """Whether nothing much is lost by dropping a doubted set for this one."""
        if not self.doubt or (self.denials and not self._is_proven(rules, time)):
            return False
        own, doubted = self.sets.hull().half_widths(), held.hull().half_widths()
        return bool((own <= REBUILT_ENOUGH * doubted + 1e-9).all())

    def is_moot(self, rules: FaultRules, time: int, held: Hypotheses[Measured, Moved]) -> bool:
        """Whether, after one stray reading, the other sensors have brought both sets to the same place."""
        if self.denials > 1 or self.doubt or self.heard_at < time or not self._is_proven(rules, time):
            return False
        own, other = self.sets.hull(), held.hull()
        both = other.joined([own]).half_widths()
        return all((both <= ALIKE * each.half_widths()).all() for each in (own, other))

    def _is_proven(self, rules: FaultRules, time: int) -> bool:
        return self.support >= rules.lost_count and time - self.born >= rules.lost_after
