"""A belief together with how far it can be trusted: the rules of status and recovery."""

from __future__ import annotations

import enum
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

from ..configuration.config import FaultRules
from ..core.correction import Outcome
from ..models.base import Array, Belief, SetLost

NEVER = -(2**80)
FORGIVENESS = 0.5  # What a fitting measurement takes off its sensor's count of contradictions.
WITNESS_MEMORY = 5  # For this many times `lost_after`, another sensor's last word still counts.
LAST_ATTEMPT = 3
REBUILT_ENOUGH = 2.0  # A rebuilt set takes over once it is within this factor of the doubted one.


class Status(enum.IntEnum):
    GUARANTEED = 0
    SUSPECT = 1
    LOST = 2


@dataclass(frozen=True)
class Dispute:
    """One sensor's standing disagreement with the set."""

    since: int
    count: float
    rejected: Any
    outvoted_at: int = NEVER


@dataclass(frozen=True)
class Recovery:
    """What a set that was given up must do before it is trusted again."""

    until: int
    fits_needed: int
    attempt: int
    narrower_than: Array | None = None


@dataclass(slots=True)
class Situation:
    rules: FaultRules
    belief: Belief
    suspect_until: int = NEVER
    reason: str = ""
    disputes: Mapping[str, Dispute] = field(default_factory=dict)
    witnesses: Mapping[str, tuple[int, Any]] = field(default_factory=dict)
    recovery: Recovery | None = None
    rebuilt: Belief | None = None  # Started afresh after the belief's latest doubt.

    @property
    def status(self) -> Status:
        if self.recovery:
            return Status.LOST
        if self.belief.time < self.suspect_until or self.rebuilt or self._doubted_now:
            return Status.SUSPECT
        for dispute in self.disputes.values():
            if dispute.count >= self.rules.lost_count:
                return Status.SUSPECT
        return Status.GUARANTEED

    @property
    def explanation(self) -> str:
        """Why the status is not GUARANTEED, if it is not."""
        return self.reason or (self.belief.doubt.reason if self.belief.doubt else "")

    @property
    def _doubted_now(self) -> bool:
        return self.belief.doubt is not None and self.belief.doubt.time == self.belief.time

    def advanced(self, time: int, upcoming: Any) -> Situation:
        try:
            belief = self.belief.advanced(time, upcoming)
        except SetLost as lost:
            return self.given_up(str(lost), lost.overflow, time)
        if belief is self.belief:
            return self
        situation = self._with(belief)
        if belief.doubt and belief.doubt != self.belief.doubt:
            return situation._rebuilding(belief.doubt.reason)
        if self.rebuilt:
            try:
                return replace(situation, rebuilt=self.rebuilt.advanced(time, upcoming))
            except SetLost:
                return replace(situation, rebuilt=belief.widened(0))
        return situation

    def driven(self, time: int, motion: Any) -> Situation:
        belief = self.belief.driven(time, motion)
        if belief.doubt is None and self.belief.doubt is not None:
            # The model has waited for this input, and only now begins.
            return Situation(self.rules, belief, reason=self.reason, recovery=self.recovery)
        if belief.doubt and belief.doubt != self.belief.doubt:
            return self._with(belief)._rebuilding(belief.doubt.reason)
        rebuilt = self.rebuilt and self.rebuilt.driven(time, motion)
        return replace(self, belief=belief, rebuilt=rebuilt)

    def restarted(self, pose: Any) -> Situation:
        return Situation(self.rules, self.belief.restarted(pose))

    def measured(self, source: str, time: int, measurement: Any) -> tuple[Situation, Outcome | None]:
        """The outcome is None for a measurement set aside because others have outvoted its sensor."""
        belief, outcome = self.belief.corrected(time, measurement)
        if outcome is Outcome.CONTRADICTION:
            return self._contradicted(source, time, measurement), outcome
        situation, dispute = self, self.disputes.get(source)
        if dispute:
            eased = replace(dispute, count=dispute.count - FORGIVENESS)
            situation = self._disputing(source, eased if eased.count > 0 else None)
            if dispute.count >= self.rules.lost_count:
                if dispute.outvoted_at != NEVER:
                    return situation, None
                if self._has_grown_into(time, dispute.rejected, measurement):
                    return self._recovering_from(source, time, measurement), Outcome.CONTRADICTION
        witnesses = {**self.witnesses, source: (time, measurement)}
        situation = situation._with(belief, witnesses)
        if self.recovery or self.rebuilt:
            situation = situation._confirmed(time, measurement)
        return situation, outcome

    def _contradicted(self, source: str, time: int, measurement: Any) -> Situation:
        rules, before = self.rules, self.disputes.get(source) or Dispute(time, 0.0, None)
        dispute = replace(before, count=min(before.count + 1, 2 * rules.lost_count), rejected=measurement)
        if dispute.count >= rules.lost_count and time - dispute.outvoted_at >= rules.lost_after / 2:
            if self._outvoted(source, time, measurement):
                dispute = replace(dispute, since=time, outvoted_at=time)
            elif time - dispute.since >= rules.lost_after:
                return self._recovering_from(source, time, measurement)
        witnesses = {name: last for name, last in self.witnesses.items() if name != source}
        situation = self._disputing(source, dispute)._with(self.belief, witnesses)
        if self.recovery:
            recovery = replace(self.recovery, fits_needed=rules.lost_count)
            return replace(situation, recovery=recovery, suspect_until=time + rules.suspect_time)
        return situation._suspected(f"{source} contradicts the set")

    def _outvoted(self, source: str, time: int, measurement: Any) -> bool:
        """Whether other sensors, which agree with the set, rule the measurement out on their own."""
        oldest = time - WITNESS_MEMORY * self.rules.lost_after
        others = [last for name, (at, last) in self.witnesses.items() if name != source and at >= oldest]
        if not others:
            return False
        blank = self.belief.widened(LAST_ATTEMPT)
        for other in others:
            blank = blank.corrected(time, other)[0]
        return blank.corrected(time, measurement)[1] is Outcome.CONTRADICTION

    def _has_grown_into(self, time: int, rejected: Any, fitting: Any) -> bool:
        """Whether the sensor still says the same, and it is only the set that has grown to touch it."""
        if self.belief.corrected(time, rejected)[1] is not Outcome.CONTRADICTION:
            return True
        blank, outcome = self.belief.widened(0).corrected(time, rejected)
        return Outcome.CONTRADICTION not in (outcome, blank.corrected(time, fitting)[1])

    def _recovering_from(self, source: str, time: int, measurement: Any) -> Situation:
        situation = self.given_up(f"{source} kept contradicting the set")
        if situation.belief.corrected(time, measurement)[1] is Outcome.CONTRADICTION:
            return situation.given_up(situation.reason)
        return situation

    def given_up(self, reason: str, overflow: bool = False, time: int | None = None) -> Situation:
        attempt = min(self.recovery.attempt + 1, LAST_ATTEMPT) if self.recovery and not overflow else 0
        belief = self.belief.restarted(None) if overflow else self.belief
        belief = belief.widened(attempt, time)
        # After an overflow no box is known to hold the truth, until sensors have bounded every state.
        inherited = self.recovery.narrower_than if self.recovery else None
        narrower_than = belief.half_widths() / 2 if overflow else inherited
        recovery = Recovery(
            belief.time + self.rules.suspect_time, self.rules.lost_count, attempt, narrower_than
        )
        return Situation(self.rules, belief, reason=reason, recovery=recovery)

    def _confirmed(self, time: int, measurement: Any) -> Situation:
        situation = self
        if self.recovery:
            recovery = replace(self.recovery, fits_needed=self.recovery.fits_needed - 1)
            limit = recovery.narrower_than
            done = recovery.fits_needed <= 0 and time >= recovery.until
            done = done and (limit is None or bool((self.belief.half_widths() <= limit).all()))
            situation = replace(self, recovery=None if done else recovery)
        if self.rebuilt and not self._doubted_now:
            rebuilt, outcome = self.rebuilt.corrected(time, measurement)
            if outcome is Outcome.CONTRADICTION:
                return replace(situation, rebuilt=self.belief.widened(0))
            if (rebuilt.half_widths() <= REBUILT_ENOUGH * self.belief.half_widths() + 1e-9).all():
                return replace(situation, belief=rebuilt, rebuilt=None)
            return replace(situation, rebuilt=rebuilt)
        return situation

    def _rebuilding(self, reason: str) -> Situation:
        return replace(self._suspected(reason), rebuilt=self.belief.widened(0))

    def _suspected(self, reason: str) -> Situation:
        return replace(self, suspect_until=self.belief.time + self.rules.suspect_time, reason=reason)

    def _disputing(self, source: str, dispute: Dispute | None) -> Situation:
        others = {name: other for name, other in self.disputes.items() if name != source}
        return replace(self, disputes={**others, source: dispute} if dispute else others)

    def _with(self, belief: Belief, witnesses: Mapping[str, tuple[int, Any]] | None = None) -> Situation:
        # Spelled out, since `replace` costs several times as much and this runs for every event.
        return Situation(
            self.rules,
            belief,
            self.suspect_until,
            self.reason,
            self.disputes,
            self.witnesses if witnesses is None else witnesses,
            self.recovery,
            self.rebuilt,
        )
