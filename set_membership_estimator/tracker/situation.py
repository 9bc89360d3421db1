"""The sets together with how far they can be trusted: the rules of status in docs/guarantee.md."""

from __future__ import annotations

import enum
from dataclasses import dataclass, replace
from typing import Generic, NamedTuple

from ..configuration.faults import FaultRules
from ..core.correction import Outcome
from ..errors import Refusal
from ..models.base import Array, Belief, Measured, Moved, NeverLive, SetLost
from .conduct import CLEAN, Conduct, Witness
from .hypotheses.base import Hypotheses, Step, Verdict
from .hypotheses.start import afresh
from .rival import Rival

NEVER = -(2**80)
UNCONFIRMED = "the held set rests on one measurement at most"
UNKNOWN = 1e6  # A set with such a half-width says nothing.
OUTVOTED = Refusal("outvoted", "other sensors or landmarks have ruled out its recent measurements")


class Status(enum.IntEnum):
    GUARANTEED = 0
    SUSPECT = 1
    LOST = 2


class Recovery(NamedTuple):
    """What a set that was given up must do, besides being confirmed, before it is trusted again."""

    until: int
    narrower_than: Array | None = None


@dataclass(frozen=True)
class Standing:
    """The part of a situation that seldom changes."""

    reason: str = ""
    suspect_until: int = NEVER
    recovery: Recovery | None = None
    unconfirmed: int = 0  # How many more measurements must fit a set that began as "anywhere".
    overturned_at: int = NEVER


@dataclass(slots=True)
class Situation(Generic[Measured, Moved]):
    rules: FaultRules
    held: Hypotheses[Measured, Moved]
    standing: Standing
    rival: Rival[Measured, Moved] | None = None
    measured_at: int = NEVER
    conduct: Conduct = CLEAN

    @classmethod
    def starting(cls, rules: FaultRules, belief: Belief[Measured, Moved]) -> Situation[Measured, Moved]:
        unconfirmed = rules.lost_count if belief.half_widths().max() >= UNKNOWN else 0
        return cls(rules, afresh(rules.budget, belief), Standing(unconfirmed=unconfirmed))

    @property
    def belief(self) -> Belief[Measured, Moved]:
        return self.held.best

    @property
    def status(self) -> Status:
        standing = self.standing
        if standing.recovery:
            return Status.LOST
        is_doubted = self._doubted_now or (self.rival and self.rival.doubt)
        if is_doubted or self.conduct.probation or self.belief.time < standing.suspect_until:
            return Status.SUSPECT
        return Status.GUARANTEED

    @property
    def explanation(self) -> str:
        """Why the status is not GUARANTEED, if it is not."""
        doubt, standing = self.belief.doubt, self.standing
        is_recent = standing.recovery or self.belief.time < standing.suspect_until
        reasons = [
            self.conduct.complaint,
            doubt.reason if doubt and self._doubted_now else "",
            self.rival.doubt if self.rival else "",
            standing.reason if is_recent else "",
        ]
        return "; ".join(dict.fromkeys(filter(None, reasons)))

    @property
    def challenger(self) -> Belief[Measured, Moved] | None:
        """The rival's set, if more than a few measurements have taken its side."""
        rival = self.rival
        return rival.sets.hull() if rival and rival.is_serious(self.rules) else None

    def published(self) -> Belief[Measured, Moved]:
        """The held set, and the rival's too if it is promised or is a serious challenger."""
        held = self.held.hull()
        if self.rival is None:
            return held
        other = self.rival.sets.hull() if self.status is Status.GUARANTEED else self.challenger
        return held.joined([other]) if other else held

    @property
    def _doubted_now(self) -> bool:
        belief = self.held.best
        return belief.doubt is not None and belief.doubt.time == belief.time

    def advanced(self, time: int, upcoming: tuple[int, Moved] | None) -> Situation[Measured, Moved]:
        try:
            return self._mapped(lambda belief: belief.advanced(time, upcoming))
        except SetLost as lost:
            return self.given_up(str(lost), lost.overflow, time)

    def driven(self, time: int, motion: Moved) -> Situation[Measured, Moved]:
        if self.belief.doubt and (belief := self.belief.driven(time, motion)).doubt is None:
            # The model has waited for this input, and only now begins.
            fresh = self.starting(self.rules, belief)
            standing = replace(fresh.standing, reason=self.standing.reason, recovery=self.standing.recovery)
            return replace(fresh, standing=standing)
        return self._mapped(lambda belief: belief.driven(time, motion))

    def aligned(self, time: int) -> Situation[Measured, Moved]:
        return self._mapped(lambda belief: belief.aligned(time))

    def _mapped(self, step: Step[Measured, Moved]) -> Situation[Measured, Moved]:
        held, rival = self.held.mapped(step), self.rival
        if held is self.held:
            return self
        situation = Situation(self.rules, held, self.standing, rival, self.measured_at, self.conduct)
        doubt = held.best.doubt
        if doubt and doubt != self.belief.doubt:
            return situation.doubted(doubt.reason)
        if rival:
            try:
                situation.rival = replace(rival, sets=rival.sets.mapped(step))
            except SetLost:
                situation.rival = Rival.blank(self.rules, held.best, rival.doubt) if rival.doubt else None
        return situation

    def doubted(self, reason: str) -> Situation[Measured, Moved]:
        """The held set may have lost the truth, although no measurement says so."""
        return replace(self._suspected(reason), rival=Rival.blank(self.rules, self.belief, reason))

    def restarted(self, pose: Measured | None) -> Situation[Measured, Moved]:
        return self.starting(self.rules, self.belief.restarted(pose))

    def given_up(
        self, reason: str, overflow: bool = False, time: int | None = None
    ) -> Situation[Measured, Moved]:
        belief = (self.belief.restarted(None) if overflow else self.belief).widened(0, time)
        # After an overflow no box is known to hold the truth, until sensors have bounded every state.
        inherited = self.standing.recovery.narrower_than if self.standing.recovery else None
        recovery = Recovery(
            belief.time + self.rules.suspect_time, belief.half_widths() / 2 if overflow else inherited
        )
        standing = replace(self.standing, reason=reason, recovery=recovery, unconfirmed=self.rules.lost_count)
        return replace(self, held=afresh(self.rules.budget, belief), standing=standing, rival=None)

    def skipped(self) -> Situation[Measured, Moved]:
        rival = self.rival and replace(self.rival, sets=self.rival.sets.skipped())
        return replace(self, held=self.held.skipped(), rival=rival)

    def overlooks(self, refusal: Refusal, is_trusted: bool) -> bool:
        """Whether a heading that seems reversed is left to the fault budget, as long as that lasts."""
        is_covered = self.rules.budget and not (is_trusted or self.rival or self.conduct.fault)
        return refusal.cause == "reversed" and bool(is_covered)

    def refusing(self, source: str, refusal: Refusal) -> Situation[Measured, Moved]:
        """After a measurement that its watch has refused."""
        situation, fault = self.skipped(), f"{source}: {refusal}"
        if isinstance(refusal, NeverLive):
            return situation.doubted(fault)
        if refusal.cause != "reversed":
            return situation
        situation = situation if self.conduct.fault else situation.doubted(fault)
        return replace(situation, conduct=self.conduct.faulted(self.rules, fault))

    def measured(
        self, witness: Witness, time: int, measurement: Measured, is_trusted: bool
    ) -> tuple[Situation[Measured, Moved], Verdict | Refusal]:
        rules, conduct, rival = self.rules, self.conduct, self.rival
        held, verdict = self.held.corrected(time, measurement, is_trusted)
        if conduct is not CLEAN:
            conduct = conduct.after(rules, min(time - self.measured_at, rules.suspect_time))
        if verdict is Verdict.TOLERATED and rival and witness in rival.accused:
            verdict = Verdict.CONTRADICTION  # It has exhausted the budget once, and says the same.
        situation = Situation(rules, self.held, self.standing, rival, time, conduct)
        fits = verdict is not Verdict.CONTRADICTION
        if conduct.probation and conduct.ignores(witness) and not is_trusted:
            if fits:
                return situation.skipped(), OUTVOTED
            return situation._struck(witness, time, measurement), verdict
        if not fits:
            reason = f"{witness} contradicts the set" + " beyond the fault budget" * bool(rules.budget)
            is_news = is_trusted and not (rival and rival.doubt)
            situation = situation.doubted(reason) if is_news else situation._suspected(reason)
        if rival or not fits:
            situation = situation._weighed(witness, time, measurement, is_trusted, held if fits else None)
        else:
            situation.held = held
        return (situation._confirmed(time) if fits else situation), verdict

    def _weighed(
        self,
        witness: Witness,
        time: int,
        measurement: Measured,
        is_trusted: bool,
        held: Hypotheses[Measured, Moved] | None,
    ) -> Situation[Measured, Moved]:
        """A measurement between the two sets. `held` is that set after it, or None if it is contradicted."""
        rules, rival = self.rules, self.rival
        if rival:
            sets, verdict = rival.sets.corrected(time, measurement, is_trusted)
            is_accused = witness in rival.accused and not is_trusted
            if verdict is not Verdict.CONTRADICTION:
                rival = rival.supported(rules, sets, witness, time, denies=held is None)
                kept = held if held and not is_accused else self.held.skipped()
                return replace(self, held=kept, rival=rival)._settled(time, agrees=held is not None)
            if held and is_accused and rival.is_serious(rules) and not rival.doubt:
                conduct = self.conduct if rival.patience is None else self.conduct.convicted(rules, witness)
                return replace(
                    self, held=self.held.skipped(), rival=rival.recanted(rules, held), conduct=conduct
                )
            if held:  # The rival is refuted, and with it those who spoke for it.
                conduct = self.conduct.outvoting(rival.accused - {witness})
                blank = Rival.blank(rules, held.best, rival.doubt) if rival.doubt else None
                return replace(self, held=held, rival=blank, conduct=conduct)
        situation = self._struck(witness, time, measurement)
        new = Rival.founded(rules, self.belief, time, measurement)
        if new is None:
            return situation
        if rival:
            new = rival.joined_by(rules, new)
            # One stray reading does not cost it its voice.
            if rival.accused and witness not in rival.accused:
                return replace(situation, rival=new)
        elif self.standing.unconfirmed >= max(rules.lost_count - 1, 1):
            new = replace(new, accusers=frozenset([UNCONFIRMED]))
        situation.rival = new.supported(rules, new.sets, witness, time, denies=True)
        return situation._settled(time, agrees=False)

    def _settled(self, time: int, agrees: bool) -> Situation[Measured, Moved]:
        """`agrees` is whether the last measurement fitted both sets."""
        rules, rival = self.rules, self.rival
        if rival is None or self._doubted_now:
            return self
        if agrees and rival.stands_in_for(rules, time, self.held):
            return replace(self, held=rival.sets, rival=None)
        is_moot = agrees and len(self.conduct.witnesses) == 1 and rival.is_moot(rules, time, self.held)
        if not (is_moot or rival.prevails(rules, time)):
            return self
        if agrees:
            both = self.held.hull().joined([rival.sets.hull()])
            return replace(self, held=afresh(rules.budget, both), rival=None)
        reason = f"{' and '.join(sorted({str(each) for each in rival.accused}))} kept contradicting the set"
        inherited = self.standing.recovery.narrower_than if self.standing.recovery else None
        recovery = Recovery(time + rules.suspect_time, inherited)
        standing = replace(self.standing, reason=reason, recovery=recovery, unconfirmed=0, overturned_at=time)
        return replace(self, held=rival.sets, standing=standing, rival=None)

    def _confirmed(self, time: int) -> Situation[Measured, Moved]:
        """After a measurement that fits."""
        standing = self.standing
        if not (standing.unconfirmed or standing.recovery) or self.rival:
            return self
        unconfirmed, recovery = max(standing.unconfirmed - 1, 0), standing.recovery
        if recovery and not unconfirmed and time >= recovery.until:
            limit = recovery.narrower_than
            recovery = None if limit is None or (self.held.hull().half_widths() <= limit).all() else recovery
        return replace(self, standing=replace(standing, unconfirmed=unconfirmed, recovery=recovery))

    def _struck(self, witness: Witness, time: int, measurement: Measured) -> Situation[Measured, Moved]:
        is_narrow = self.held.hull().corrected(time, measurement.doubled())[1] is not Outcome.CONTRADICTION
        return replace(self.skipped(), conduct=self.conduct.struck(self.rules, witness, is_narrow))

    def _suspected(self, reason: str) -> Situation[Measured, Moved]:
        until = self.belief.time + self.rules.suspect_time
        reason = self.standing.reason if self.standing.recovery else reason
        return replace(self, standing=replace(self.standing, suspect_until=until, reason=reason))
