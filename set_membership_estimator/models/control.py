"""What is known of a linear model's input u, from one control message to the next."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .base import Array

FOREVER = 2**80


@dataclass(frozen=True)
class Command:
    """A control message. None leaves that part unchanged."""

    u: Array | None
    A: Array | None = None
    B: Array | None = None
    R: Array | None = None
    revokes: bool = False  # The last command is over, and what follows it is unknown.


@dataclass(frozen=True)
class ControlRules:
    timeout: int = FOREVER
    limits: tuple[Array, Array] | None = None
    timing_error: int = 0


class Stretch(NamedTuple):
    """Until `end`, u lies within `spread` of `nominal`. Without `bounded` that is only a guess."""

    end: int
    nominal: Array
    spread: Array | None = None
    bounded: bool = True


def _between(end: int, lower: Array, upper: Array) -> Stretch:
    return Stretch(end, (lower + upper) / 2, (upper - lower) / 2)


@dataclass(frozen=True)
class Hold:
    """The last command, how long it is trusted, and the handover from the one before."""

    u: Array
    until: int
    handover: Stretch | None = None

    def at(self, time: int, rules: ControlRules) -> Stretch:
        if self.handover is not None and time < self.handover.end:
            return self.handover
        if time < self.until:
            return Stretch(self.until, self.u)
        if rules.limits is None:
            return Stretch(FOREVER, self.u, bounded=False)
        return _between(FOREVER, *rules.limits)

    def followed_by(self, time: int, u: Array, rules: ControlRules) -> Hold:
        """`time` is the earliest at which the new command can have taken effect."""
        handover = None
        if rules.timing_error:
            before = self.at(time - 1, rules)
            spread = 0.0 if before.spread is None else before.spread
            lower, upper = np.minimum(before.nominal - spread, u), np.maximum(before.nominal + spread, u)
            handover = _between(time + 2 * rules.timing_error, lower, upper)
        return Hold(u, time + rules.timeout, handover)
