"""A watch on each sensor, or on each of its landmarks."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Generic

from ..errors import Refusal
from ..models.base import Belief, Measured, Moved, Watch
from .conduct import Witness

MOST_WATCHES = 256  # Beyond this, the one that has been silent longest goes.


@dataclass(slots=True)
class Watches(Generic[Measured]):
    """Never changed."""

    blank: Watch[Measured]
    by_witness: Mapping[Witness, Watch[Measured]] = field(default_factory=dict)

    def checked(
        self, witness: Witness, measurement: Measured, belief: Belief[Measured, Moved]
    ) -> tuple[Watches[Measured], Measured | Refusal]:
        before = self.by_witness.get(witness, self.blank)
        watch, believed = before.checked(measurement, belief)
        if watch is before:
            return self, believed
        watches = dict(self.by_witness)
        watches.pop(
            witness if witness in watches or len(watches) < MOST_WATCHES else next(iter(watches)), None
        )
        watches[witness] = watch
        return Watches(self.blank, watches), believed
