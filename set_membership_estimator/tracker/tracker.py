"""The one engine behind the node and the replay. Its driver tells it the time."""

from __future__ import annotations

import copy
import itertools
from dataclasses import dataclass
from typing import Any

from ..configuration.config import Config
from ..configuration.inputs import Input, Role
from ..errors import Refusal
from ..models.base import SECOND, SetLost, Summary
from .situation import NEVER, Situation, Status
from .tally import Tally
from .timeline import Event, Timeline

CLOCK_JITTER = SECOND // 10  # A smaller step back is waited out, not taken for a jump.
LOOP_TOLERANCE = SECOND // 2  # A jump back to this near the start is a looped bag.
LONGEST_REDO = 50  # A late message that undoes more events than this waits for the timer.
MOST_CHECKPOINTS = 50
WAITING = "no control or odometry has arrived yet"
EXPLANATIONS = {
    "contradiction": "it lies outside the set",
    "outvoted": "other sensors have ruled out this one's recent measurements",
}


@dataclass(frozen=True)
class Estimate:
    summary: Summary
    status: Status
    reason: str  # Why the status is not GUARANTEED.


def header_time(message: Any) -> int | None:
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return None if stamp is None else stamp.sec * SECOND + stamp.nanosec


class Tracker:
    def __init__(self, config: Config, now: int) -> None:
        """The initial set holds at `now`."""
        self.config = config
        self.inputs = {source.name: source for source in copy.deepcopy(config.inputs)}  # A datum can change.
        self.tallies = {name: Tally() for name in self.inputs}
        self.clock_jumps = 0
        self._first_start = now
        self._arrivals = itertools.count()
        self._begin(Situation(config.faults, config.model.start(now)))

    def _begin(self, situation: Situation) -> None:
        self._timeline = Timeline(situation, self.config.model.interpolation_wait is not None, self._judged)
        self._now = self._checkpoint = situation.belief.time
        self._published = NEVER
        self._unpublished: int | None = None  # The earliest measurement that no estimate has shown yet.

    def _judged(self, event: Event, verdict: str) -> None:
        self.tallies[event.source].count(verdict, EXPLANATIONS.get(verdict, ""), event.verdict)

    def receive(self, name: str, message: Any, now: int) -> Estimate | None:
        """Take a message of the named input. Returns the corrected estimate, if one is due at once."""
        self.set_clock(now)
        source, tally = self.inputs[name], self.tallies[name]
        tally.received, tally.last_arrival = tally.received + 1, self._now
        try:
            time = self._time_of(source, message)
            for content in source.reader.read(message):
                self._add(source, time, content)
        except Refusal as refusal:
            tally.count(refusal.cause, str(refusal))
        horizon = self._horizon()
        if self._unpublished is None or self._unpublished > horizon:
            return None
        if self._unpublished <= self._published and self._timeline.backlog > LONGEST_REDO:
            return None
        return self._estimate(min(max(self._timeline.latest(horizon), self._published + 1), horizon))

    def tick(self, now: int) -> Estimate | None:
        """The timer's estimate; None if there is nothing new to say."""
        self.set_clock(now)
        horizon = self._horizon()
        corrected = self._unpublished is not None and self._unpublished <= horizon
        if horizon <= self._published and not corrected:
            return None
        last = self._published
        estimate = self._estimate(horizon)
        return estimate if estimate.summary.time > last or corrected else None

    def reset(self, now: int) -> None:
        """The initial set holds again, from `now`."""
        self.set_clock(now)
        self._timeline.insert(Event(self._now, Role.RESTART, identity=self._next_arrival()))
        self._unpublished = self._now

    def set_clock(self, now: int) -> None:
        """A jump back starts afresh."""
        if now < self._now - CLOCK_JITTER:
            self.clock_jumps += 1
            situation = Situation(self.config.faults, self.config.model.start(now))
            if abs(now - self._first_start) > LOOP_TOLERANCE:
                situation = situation.given_up("the clock jumped back")
            self._begin(situation)
        self._now = max(self._now, now)
        period = self.config.model.checkpoint_period
        if period and self._now >= self._checkpoint + period:
            due = range(self._checkpoint + period, self._now + 1, period)
            for time in due[-MOST_CHECKPOINTS:]:
                self._timeline.insert(Event(time, Role.CHECKPOINT))
            self._checkpoint = due[-1]

    def _time_of(self, source: Input, message: Any) -> int:
        stamp = header_time(message)
        if stamp:
            self.tallies[source.name].stamp_offset = stamp - self._now
        if stamp is None or source.use_arrival_time:
            stamp = self._now
        elif stamp == 0 and self._now > CLOCK_JITTER:
            raise Refusal("zero_stamp", f"the stamp is zero; {source.name}.stamp: arrival uses arrival time")
        time = stamp + source.time_offset
        ahead = time - self._now
        advice = f"see {source.name}.time_offset and {source.name}.stamp"
        if ahead > self.config.future_tolerance:
            raise Refusal("future_stamp", f"the stamp is {ahead / SECOND:.3f} s ahead of the clock; {advice}")
        if -ahead > max(self.config.history, CLOCK_JITTER):
            raise Refusal("too_old", f"the stamp is {-ahead / SECOND:.3f} s old, beyond `history`; {advice}")
        if time < self._timeline.begins:
            raise Refusal("too_old", "the stamp is from before the start, or before the oldest event kept")
        return time

    def _add(self, source: Input, time: int, content: Any) -> None:
        if source.role is Role.MEASUREMENT:
            identity = None
        elif source.role is Role.MOTION and self.config.model.interpolation_wait is not None:
            identity = b""  # An instant has only one odometry sample.
        else:
            identity = self._next_arrival()  # Of two commands with one stamp, the later wins.
        try:
            if isinstance(content, Refusal):
                raise content
            self._timeline.insert(Event(time, source.role, source.name, content, identity))
        except Refusal as refusal:
            self.tallies[source.name].count(refusal.cause, str(refusal))
            return
        if source.role is not Role.MOTION:
            self._unpublished = time if self._unpublished is None else min(time, self._unpublished)

    def _next_arrival(self) -> bytes:
        return next(self._arrivals).to_bytes(8, "big")

    def _horizon(self) -> int:
        """The latest time to speak of: the present, or the newest odometry while more is expected."""
        wait, last = self.config.model.interpolation_wait, self._timeline.last_motion
        if wait is not None and last is not None and last < self._now <= last + wait:
            return max(last, self._published)
        return self._now

    def _estimate(self, time: int) -> Estimate:
        situation = self._timeline.at(time)
        try:
            summary = situation.belief.summary()
        except SetLost as lost:
            situation = situation.given_up(str(lost))
            summary = situation.belief.summary()
        self._published = max(self._published, summary.time)
        self._unpublished = self._timeline.first_correction_after(time)
        self._timeline.forget(min(self._now - max(self.config.history, CLOCK_JITTER), time))
        status = situation.status
        return Estimate(summary, status, (situation.reason or WAITING) if status else "")
