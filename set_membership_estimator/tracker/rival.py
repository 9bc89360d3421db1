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
REBUILT_ENOUGH = 2.0  # A rebuilt set takes over once it is within this factor of the doubted one.
UNCONFIRMED = "its own lack of support"


@dataclass(frozen=True)
class Rival(Generic[Measured, Moved]):
    sets: Hypotheses[Measured, Moved]
    since: int  # When the held set was called in question.
    born: int  # When this one was last started.
    doubt: str = ""  # Why the held set is in doubt whatever the sensors say.
    accused: frozenset[Witness] = frozenset()  # They have contradicted the held set, which now ignores them.
    denials: int = 0  # How often they have.
    accusers: frozenset[str] = frozenset()  # What speaks against the held set and for this one.
    support: int = 0  # Measurements that fit this set, less twice those that fit neither.

    @classmethod
    def blank(cls, rules: FaultRules, held: Belief[Measured, Moved], doubt: str) -> Rival[Measured, Moved]:
        sets, accusers = afresh(rules.budget, held.widened(0)), frozenset([doubt])
        return cls(sets, held.time, held.time, doubt, accusers=accusers)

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

    def succeeding(self, refuted: Rival[Measured, Moved]) -> Rival[Measured, Moved]:
        """The question stays open when an answer to it fails."""
        return replace(
            refuted, sets=self.sets, born=self.born, accusers=frozenset([refuted.doubt]) - {""}, support=0
        )

    def supported(
        self, rules: FaultRules, sets: Hypotheses[Measured, Moved], accuser: Witness | None
    ) -> Rival[Measured, Moved]:
        """By a measurement. `accuser` is its witness, if it also contradicts the held set."""
        rival = replace(self, sets=sets, support=min(self.support + 1, 2 * rules.lost_count))
        if accuser is None:
            return rival
        accused, accusers = self.accused | {accuser}, self.accusers | {accuser.source}
        return replace(rival, accused=accused, accusers=accusers, denials=self.denials + 1)

    def prevails(self, rules: FaultRules, time: int) -> bool:
        """Whether independent evidence, or time, has settled the question."""
        if time - self.since >= rules.settle_time:
            return max(self.denials, self.support) >= rules.lost_count
        return len(self.accusers) > 1 and self.denials >= rules.lost_count and self._is_proven(rules, time)

    def stands_in_for(self, rules: FaultRules, time: int, held: Hypotheses[Measured, Moved]) -> bool:
        """Whether nothing much is lost by dropping a doubted set for this one."""
        if not self.doubt or (self.denials and not self._is_proven(rules, time)):
            return False
        return bool(
            (self.sets.hull().half_widths() <= REBUILT_ENOUGH * held.hull().half_widths() + 1e-9).all()
        )

    def _is_proven(self, rules: FaultRules, time: int) -> bool:
        return self.support >= rules.lost_count and time - self.born >= rules.lost_after
