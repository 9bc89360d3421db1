"""Each sensor's record. One that contradicts the set again and again has shown that its bounds are wrong."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import NamedTuple

STRIKES = 3
REMEDY = (
    "its bounds, mount, map or clock are wrong; run `sme calibrate`, "
    "or allow for false readings with faults.outliers or faults.bursts"
)


class Witness(NamedTuple):
    source: str
    subject: str = ""

    def __str__(self) -> str:
        return f"{self.source} ({self.subject})" if self.subject else self.source


class Strike(NamedTuple):
    clock: int
    witness: Witness


class Complaint(NamedTuple):
    clock: int
    reason: str


@dataclass(frozen=True)
class Conduct:
    """Its times are on a clock that runs only while measurements come, so that silence clears no one."""

    strikes: tuple[Strike, ...] = ()
    complaints: Mapping[str, Complaint] = field(default_factory=dict)  # By source. Each ends the guarantee.
    outvoted: frozenset[Witness] = frozenset()

    def ignores(self, witness: Witness) -> bool:
        return witness.source in self.complaints and witness in self.outvoted

    def struck(self, clock: int, witness: Witness) -> Conduct:
        """After a contradiction that does not merely repeat the last one."""
        source = witness.source
        own = [
            *(strike for strike in self.strikes if strike.witness.source == source),
            Strike(clock, witness),
        ]
        own = own[-2 * STRIKES :]
        others = (strike for strike in self.strikes if strike.witness.source != source)
        conduct = replace(self, strikes=(*others, *own))
        if len(own) < STRIKES and source not in self.complaints:
            return conduct
        subjects = ", ".join(sorted({strike.witness.subject for strike in own}))
        return conduct.complaining(
            clock, source, f"{Witness(source, subjects)} keeps contradicting the set: {REMEDY}"
        )

    def complaining(self, clock: int, source: str, reason: str) -> Conduct:
        return replace(self, complaints={**self.complaints, source: Complaint(clock, reason)})

    def outvoting(self, witnesses: frozenset[Witness]) -> Conduct:
        return replace(self, outvoted=self.outvoted | witnesses)

    def lapsed(self, before: int) -> Conduct:
        """Without what is older than that."""
        strikes = tuple(strike for strike in self.strikes if strike.clock >= before)
        complaints = {source: each for source, each in self.complaints.items() if each.clock >= before}
        if len(strikes) + len(complaints) == len(self.strikes) + len(self.complaints):
            return self
        return Conduct(strikes, complaints, self.outvoted & {strike.witness for strike in strikes})
