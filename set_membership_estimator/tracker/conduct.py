"""The sensors' record. Contradictions that come again and again show that some bound is wrong."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

# A narrow miss shows that errors spill over their bound, so others will have passed unnoticed.
# A gross one shows much less.
NARROW, GROSS = 1.0, 0.2
TOLERATED, MOST = 1.0, 2.5  # Of the sum of those, from which 1 drains in each `faults.settle_time`.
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
    strikes: float = 0.0
    is_distrusted: bool = False  # From when the strikes exceed what is tolerated, until they have drained.
    witnesses: tuple[Witness, ...] = ()  # Of the latest strikes.
    outvoted: frozenset[Witness] = frozenset()
    fault: str = ""  # One that the messages themselves have shown.

    @property
    def complaint(self) -> str:
        """Why nothing is guaranteed, if that is so."""
        if self.fault or not self.is_distrusted:
            return self.fault
        worst = sorted(set(self.witnesses), key=lambda each: (-self.witnesses.count(each), each))[:3]
        names = " and ".join(sorted(map(str, worst)))
        return f"{names} {'keeps' if len(worst) == 1 else 'keep'} contradicting the set: {REMEDY}"

    def ignores(self, witness: Witness) -> bool:
        is_culprit = witness in self.outvoted and self.witnesses.count(witness) >= REMEMBERED / 2
        return self.is_distrusted and is_culprit

    def struck(self, witness: Witness, is_narrow: bool) -> Conduct:
        """After a contradiction that does not merely repeat the last one."""
        strikes = min(self.strikes + (NARROW if is_narrow else GROSS), MOST)
        witnesses = (*self.witnesses, witness)[-REMEMBERED:]
        is_distrusted = self.is_distrusted or strikes > TOLERATED + GROSS
        return Conduct(strikes, is_distrusted, witnesses, self.outvoted.intersection(witnesses), self.fault)

    def faulted(self, fault: str) -> Conduct:
        return replace(self, strikes=max(self.strikes, TOLERATED), fault=fault)

    def outvoting(self, witnesses: frozenset[Witness]) -> Conduct:
        return replace(self, outvoted=self.outvoted | witnesses)

    def drained(self, amount: float) -> Conduct:
        if self.strikes <= amount:
            return Conduct()
        return Conduct(self.strikes - amount, self.is_distrusted, self.witnesses, self.outvoted, self.fault)
