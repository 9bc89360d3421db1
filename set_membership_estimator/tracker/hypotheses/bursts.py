"""Measurements are false for a while, and then true for a while."""

from __future__ import annotations

import enum
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ...configuration.faults import BurstBudget
from ...core.correction import Outcome
from ...models.base import Belief, Measured, Moved
from .base import VERDICTS, Hypotheses, Step, Verdict, stepped

SPANS_PER_BURST = 10
HEALING_GROUPS = 3  # Bursts that ended within this share of `apart` have one set between them.


class Stage(enum.IntEnum):
    HEALTHY = 0  # The last burst ended long enough ago for another to begin.
    HEALING = 1  # It ended, at `time` or later, and the measurements are true.
    RUNNING = 2  # It began in the span that starts at `time`, and the measurements say nothing.


class Phase(NamedTuple):
    stage: Stage
    time: int = 0


HEALTHY = Phase(Stage.HEALTHY)


class Bursts(Hypotheses[Measured, Moved]):
    """By (F3). Time is cut into spans, and a burst can begin in any of them."""

    __slots__ = ("_budget", "_sets", "_span", "best")

    def __init__(
        self,
        budget: BurstBudget,
        sets: Mapping[Phase, Belief[Measured, Moved] | None],
        span: int | None = None,
    ) -> None:
        """`span` is when the present one began."""
        self._budget, self._span = budget, span
        self._sets = {phase: own for phase, own in sets.items() if own}
        # Of those with one burst, the set that has taken the most measurements.
        self.best = self._sets[min(self._sets, key=lambda p: (p.stage, p.time * (1, 1, -1)[p.stage]))]

    @property
    def spent(self) -> int:
        return int(HEALTHY not in self._sets)

    def mapped(self, step: Step[Measured, Moved]) -> Bursts[Measured, Moved]:
        moved = stepped(list(self._sets.values()), step)
        return Bursts(self._budget, dict(zip(self._sets, moved, strict=True)), self._span)

    def corrected(
        self, time: int, measurement: Measured, is_trusted: bool
    ) -> tuple[Bursts[Measured, Moved], Verdict]:
        is_due = not is_trusted and (self._span is None or time >= self._span + span_of(self._budget))
        before, sets, verdict = self._in_new_span(time) if is_due else self, {}, Verdict.TOLERATED
        for phase, own in before._sets.items():
            if phase.stage is Stage.RUNNING and not is_trusted:
                sets[phase] = own
                continue
            belief, outcome = own.corrected(time, measurement)
            if outcome is not Outcome.CONTRADICTION:
                sets[phase] = belief
                verdict = VERDICTS[outcome] if own is before.best else verdict
        return (Bursts(self._budget, sets, before._span), verdict) if sets else (self, Verdict.CONTRADICTION)

    def _in_new_span(self, time: int) -> Bursts[Measured, Moved]:
        budget, span, sets = self._budget, span_of(self._budget), dict(self._sets)
        running = sorted((phase for phase in sets if phase.stage is Stage.RUNNING), reverse=True)
        if running and self._span is not None:  # Any of them can have ended in the last span.
            recent = self._span - budget.apart // HEALING_GROUPS
            healing = (phase for phase in sets if phase.stage is Stage.HEALING and phase.time > recent)
            group = next(healing, Phase(Stage.HEALING, self._span))
            sets[group] = _joined([sets.get(group), *(sets[phase] for phase in running)])
        for phase in list(sets):
            if phase.stage is Stage.RUNNING and time >= phase.time + span + budget.longest:
                del sets[phase]
            elif phase.stage is Stage.HEALING and time + span > phase.time + budget.apart:
                sets[HEALTHY] = _joined([sets.get(HEALTHY), sets.pop(phase)])
        if HEALTHY in sets:
            sets[Phase(Stage.RUNNING, time)] = sets[HEALTHY]
        return Bursts(budget, sets, time)

    def hull(self) -> Belief[Measured, Moved]:
        return _joined([self.best, *self._sets.values()])


def span_of(budget: BurstBudget) -> int:
    return min(budget.longest, 2 * budget.apart) // SPANS_PER_BURST


def _joined(sets: Sequence[Belief[Measured, Moved] | None]) -> Belief[Measured, Moved]:
    first, *others = {id(own): own for own in sets if own}.values()
    return first.joined(others) if others else first
