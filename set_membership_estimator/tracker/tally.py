"""What became of each input's messages."""

from __future__ import annotations

from collections import Counter
from dataclasses import dataclass, field

USED = ("accepted", "uninformative")


@dataclass
class Tally:
    """Counts are of measurements; a message of several sightings counts once for each."""

    counts: Counter[str] = field(default_factory=Counter)
    details: dict[str, str] = field(default_factory=dict)  # The latest example of each cause.
    notices: dict[str, str] = field(default_factory=dict)  # What to tell the user once, by subject.
    received: int = 0
    last_arrival: int | None = None
    stamp_offset: int | None = None  # The latest stamp minus its arrival time.

    @property
    def rejected(self) -> dict[str, int]:
        return {cause: count for cause, count in sorted(self.counts.items()) if count and cause not in USED}

    def count(self, verdict: str, detail: str = "", instead_of: str | None = None) -> None:
        self.counts[verdict] += 1
        if instead_of:
            self.counts[instead_of] -= 1
        if detail:
            self.details[verdict] = detail
