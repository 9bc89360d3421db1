"""What is known of a linear model's input u, from one control message to the next."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base import Array

FOREVER = 2**80


@dataclass(frozen=True)
class Command:
    """A control message. None leaves that part unchanged."""

    u: Array | None
    A: Array | None = None
    B: Array | None = None
    R: Array | None = None
    revokes: bool = False  # The last command is over, and what follows it is unknown.
    meant_for: int | None = None  # When the matrices changed, if that could not be honoured.
    was_missed: bool = False  # The set was predicted with one command while another was in force.

    @property
    def matrices(self) -> tuple[Array | None, ...]:
        return self.A, self.B, self.R

    def after(self, earlier: Command) -> Command:
        """The two as one, when they share an instant."""
        A, B, R = (
            old if new is None else new for old, new in zip(earlier.matrices, self.matrices, strict=True)
        )
        decisive = earlier if self.u is None and not self.revokes else self
        meant_for, was_missed = self.meant_for or earlier.meant_for, self.was_missed or earlier.was_missed
        return Command(decisive.u, A, B, R, decisive.revokes, meant_for, was_missed)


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

    @property
    def extremes(self) -> tuple[Array, Array]:
        spread = 0.0 if self.spread is None else self.spread
        return self.nominal - spread, self.nominal + spread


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
            end = time + 2 * rules.timing_error
            # The old command may go on to the end of the handover, or run out before it.
            before = [self.at(time - 1, rules), self.at(end - 1, rules)]
            ends = [u, *before[0].extremes, *before[1].extremes]
            handover = _between(end, np.min(ends, axis=0), np.max(ends, axis=0))
            handover = handover._replace(bounded=all(each.bounded for each in before))
        return Hold(u, time + rules.timeout, handover)
