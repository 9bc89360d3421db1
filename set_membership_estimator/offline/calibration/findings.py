"""What a calibration has found."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...tracker.tally import Tally
from .parameters import Parameters

BROKEN = ("frozen", "jump", "reversed")  # Causes of rejection that no bound should cover.
MOSTLY = 0.5


class Findings(NamedTuple):
    parameters: Parameters
    warnings: Sequence[str]  # What must be read before any figure.
    notes: Mapping[str, Sequence[str]]  # By section.
    choices: Sequence[str] = ()
    method: Sequence[str] = ()

    def report(self) -> list[str]:
        sections = [
            [f"{name}:", *(f"  {note}" for note in notes)] for name, notes in self.notes.items() if notes
        ]
        return [*self.warnings, *(line for lines in sections for line in lines), *self.choices, *self.method]


def broken_inputs(tallies: Mapping[str, Tally], share: float = MOSTLY) -> dict[str, str]:
    """Those whose messages themselves show a fault, in more than that share of them, each with its remedy."""
    return {
        name: f"{tally.counts[cause]} {cause}, such as: {tally.details[cause]}"
        for name, tally in tallies.items()
        for cause in BROKEN
        if tally.counts[cause] > share * tally.received
    }
