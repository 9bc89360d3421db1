"""The sensors' record. Contradictions that come again and again show that some bound is wrong."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

from ..configuration.faults import FaultRules

# A narrow miss shows that errors spill over their bound, so others will have passed unnoticed.
# A gross one shows much less.
NARROW, GROSS = 1.0, 0.1
TOLERATED, MOST = 1.0, 1.5  # Of the sum of those,
MEMORY = 4  # from which 1 drains in this many times `faults.settle_time`.
REMEMBERED = 8  # Witnesses.
REMEDY = (
    "a bound, mount, map or clock is wrong; run `sme calibrate`, "
    "or allow for false readings with faults.outliers or faults.bursts"
)


class Witness(NamedTuple):
    source: str
    subject: str = ""

    def __str__(self) -> str:
        return f"{self.source} ({self.subject})" if self.subject else self.source


@dataclass(frozen=True)
class Conduct:
    """Its times run only while measurements come, so that silence clears no one."""

    strikes: float = 0.0
    age: int = 0  # Since the first of them.
    probation: int = 0  # What is left of the time for which nothing is guaranteed.
    witnesses: tuple[Witness, ...] = ()  # Of the latest strikes.
    outvoted: frozenset[Witness] = frozenset()
    fault: str = ""  # One that the messages themselves have shown.

    @property
    def complaint(self) -> str:
        """Why nothing is guaranteed, if that is so."""
        if self.fault or not self.probation:
            return self.fault
        worst = sorted(set(self.witnesses), key=lambda each: (-self.witnesses.count(each), each))[:3]
        names = " and ".join(sorted(map(str, worst)))
        return f"{names} {'keeps' if len(worst) == 1 else 'keep'} contradicting the set: {REMEDY}"

    def ignores(self, witness: Witness) -> bool:
        is_culprit = witness in self.outvoted and self.witnesses.count(witness) >= REMEMBERED / 2
        return bool(self.probation) and is_culprit

    def struck(self, rules: FaultRules, witness: Witness, is_narrow: bool) -> Conduct:
        """After a contradiction that does not merely repeat the last one."""
        strikes, probation = min(self.strikes + (NARROW if is_narrow else GROSS), MOST), self.probation
        if strikes > TOLERATED + 1e-9:  # Trust returns once all has been well for as long as it was not.
            probation = min(max(self.age, rules.settle_time), MEMORY * rules.settle_time)
        witnesses = (*self.witnesses, witness)[-REMEMBERED:]
        return Conduct(
            strikes, self.age, probation, witnesses, self.outvoted.intersection(witnesses), self.fault
        )

    def convicted(self, rules: FaultRules, witness: Witness) -> Conduct:
        """After it has contradicted the set often, come back to it, and then contradicted itself."""
        return replace(self, strikes=TOLERATED).struck(rules, witness, is_narrow=True)

    def faulted(self, rules: FaultRules, fault: str) -> Conduct:
        return replace(self, probation=max(self.probation, rules.settle_time), fault=fault)

    def outvoting(self, witnesses: frozenset[Witness]) -> Conduct:
        return replace(self, outvoted=self.outvoted | witnesses)

    def after(self, rules: FaultRules, elapsed: int) -> Conduct:
        strikes = max(self.strikes - elapsed / (MEMORY * rules.settle_time), 0.0)
        probation = max(self.probation - elapsed, 0)
        if not (strikes or probation):
            return CLEAN
        fault = self.fault if probation else ""
        return Conduct(strikes, self.age + elapsed, probation, self.witnesses, self.outvoted, fault)


CLEAN = Conduct()
