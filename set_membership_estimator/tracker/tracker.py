"""The one engine behind the node and the replay. Its driver tells it the time."""

from __future__ import annotations

import itertools
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, cast

from ..configuration.config import Config
from ..configuration.inputs import Input, Role
from ..core.outliers import OutlierBudget
from ..errors import Refusal
from ..models.base import SECOND, Doubt, SetLost, Summary
from ..models.linear.control import Command, ControlRules
from ..sensors.frames import Frames
from ..sensors.geodesy import Datum
from ..sensors.linear import MOST_ROWS
from ..sensors.motion import ControlReader, MotionReader
from .commands import CommandLog
from .hypotheses.base import Verdict
from .intake import Intake
from .origin import OriginWatch
from .situation import NEVER, Situation, Status
from .stamps import CLOCK_JITTER, check_time, event_time, header_time, oldest_usable
from .tally import Tally
from .timeline import MOST_EVENTS, Event, Timeline

LOOP_TOLERANCE = SECOND // 2  # A jump back to this near the start is a looped bag.
LONGEST_REDO = 50  # A late message that undoes more events than this waits for the timer.
MOST_CHECKPOINTS = 50
WRONG_ORIGIN = "the first fix has proved false, so the next one becomes the origin; model.datum avoids that"
EXPLANATIONS = {
    Verdict.CONTRADICTION: "it lies outside the set",
    Verdict.TOLERATED: "it or an earlier one is false, which the fault budget covers",
}


@dataclass(slots=True)
class Estimate:
    summary: Summary
    status: Status
    reason: str  # Why the status is not GUARANTEED.
    frames: Frames = Frames()
    datum: Datum | None = None  # The tracker's own. Its origin is None until a fix has set it.
    faults_spent: int | None = None  # How many recent faults, or bursts, are proven. None without a budget.


class Tracker:
    def __init__(self, config: Config, now: int) -> None:
        """The initial set holds at `now`."""
        self.config = config
        self._intake = Intake(config)
        self.inputs = self._intake.inputs
        self.tallies = {name: Tally(notices=self._intake.rig.notices[name]) for name in self.inputs}
        self.clock_jumps = 0
        self._first_start, self._origin = now, OriginWatch(list(config.outputs.positions[:2]))
        self._arrivals = itertools.count()
        self._begin(Situation.starting(config.faults, config.model.start(now)))

    def _begin(self, situation: Situation[Any, Any]) -> None:
        self._timeline = Timeline(situation, self.config.model, self.config.watch, self._judged)
        self._now = self._checkpoint = situation.belief.time
        self._commands = CommandLog(getattr(self.config.model, "control", ControlRules()).timeout)
        self._intake.rewind()
        self._published = NEVER
        self._unpublished: int | None = None  # The earliest measurement that no estimate has shown yet.

    def _judged(self, event: Event[Any, Any], outcome: Verdict | Refusal) -> None:
        """A late message can change the verdict on those after it."""
        if isinstance(outcome, Refusal):
            verdict, detail = outcome.cause, str(outcome)
        else:
            verdict, detail = outcome.value, EXPLANATIONS.get(outcome, "")
        if verdict != event.verdict:
            subject = (
                event.content.subject if detail and event.role is Role.MEASUREMENT and event.content else ""
            )
            self.tallies[event.source].count(
                verdict, f"{subject}: {detail}" if subject else detail, event.verdict
            )
            event.verdict = verdict

    def receive(self, name: str, message: Any, now: int) -> Estimate | None:
        """Take a message of the named input. Returns the corrected estimate, if one is due at once."""
        self.set_clock(now)
        source, tally = self.inputs[name], self.tallies[name]
        tally.received, tally.last_arrival = tally.received + 1, self._now
        if source.role is Role.FRAMES:
            for refusal in source.reader.read(message):
                tally.count(refusal.cause, str(refusal))
            self._follow_mounts()
            return self._due()
        stamp, time = header_time(message), self._now
        if stamp:
            tally.stamp_offset = stamp - self._now
        try:
            time = event_time(source, stamp, self._now)
            check_time(self.config, source, time, self._now, self._timeline.begins)
            contents = self._intake.read(name, message, time)
            self._follow_mounts()
            for place, content in enumerate(contents):
                self._add(source, time, content, place)
        except Refusal as refusal:
            tally.count(refusal.cause, str(refusal))
            if source.role is Role.MOTION:
                self._stand_in(source, message, time)
        return self._due()

    def _due(self) -> Estimate | None:
        horizon = self._horizon()
        if len(self._timeline) > MOST_EVENTS:
            self._timeline.at(horizon)
            self._timeline.forget(oldest_usable(self.config, self._now), horizon)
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
        self._forget_datum()
        self._intervene(None)

    def _forget_datum(self) -> None:
        """The next fix becomes an automatic origin. Fixes that wait for their time are in the old map."""
        datum = self._intake.datum
        for name, source in self.inputs.items():
            if datum.is_automatic and getattr(source.reader, "datum", None):
                self._timeline.retract(name, since=self._now)
        datum.forget()
        self._origin.restart()

    def shed(self, name: str, message: Any, now: int) -> None:
        """Count a measurement that there is no time to work on. Leaving one out only widens the set."""
        self.set_clock(now)
        tally = self.tallies[name]
        tally.received, tally.last_arrival = tally.received + 1, self._now
        tally.count("shed", "the node has fallen behind; lower the sensors' rates, or model.slices")
        if isinstance(self.config.faults.budget, OutlierBudget):  # It keeps its place in the row.
            with suppress(Refusal):
                time = event_time(self.inputs[name], header_time(message), self._now)
                time = min(max(time, self._timeline.begins), self._now)
                for _ in getattr(message, "ids", [0])[:MOST_ROWS]:
                    self._timeline.insert(
                        Event(time, Role.MEASUREMENT, name, None, self._next_arrival(), "shed")
                    )

    def set_clock(self, now: int) -> None:
        """A jump back starts afresh."""
        if now < self._now - CLOCK_JITTER:
            self.clock_jumps += 1
            if abs(now - self._first_start) <= LOOP_TOLERANCE:
                self._forget_datum()
                self._begin(Situation.starting(self.config.faults, self.config.model.start(now)))
            else:
                belief = self._timeline.at(self._now).belief.rewound(now)
                self._begin(Situation.starting(self.config.faults, belief).given_up("the clock jumped back"))
        self._now = max(self._now, now)
        period = self.config.model.checkpoint_period
        if period and self._now >= self._checkpoint + period:
            due = range(self._checkpoint + period, self._now + 1, period)
            for time in due[-MOST_CHECKPOINTS:]:
                self._timeline.insert(Event(time, Role.CHECKPOINT))
            self._checkpoint = due[-1]

    def _follow_mounts(self) -> None:
        """Take back what was read with a wrong mount, or doubt the set if it is too late for that."""
        remounted = self._intake.rig.remounted
        while remounted:
            name = remounted.pop()
            if not self._timeline.retract(name):
                doubt = Doubt(self._now, f"{name} was read with another mount than /tf_static now gives")
                self._intervene(doubt)
            self._unpublished = self._timeline.begins

    def _intervene(self, content: Doubt | SetLost | None) -> None:
        self._timeline.insert(Event(self._now, Role.RESTART, "", content, self._next_arrival()))
        self._unpublished = min(self._now, self._unpublished or self._now)

    def _stand_in(self, source: Input, message: Any, time: int) -> None:
        """A refused command or twist still shows that the one before it is over."""
        timeline, reader = self._timeline, cast(MotionReader, source.reader)
        forgotten = time < timeline.begins
        superseded = forgotten and timeline.last_motion is not None and time <= timeline.last_motion
        content = reader.stand_in(message, min(time, self._now), superseded)
        if (
            forgotten
            and isinstance(reader, ControlReader)
            and self._commands.was_misled(reader, message, time)
        ):
            content = replace(content or Command(None), was_missed=True)
        if content:
            earliest = max(min(time, self._now), timeline.begins)
            with suppress(Refusal):
                timeline.insert(Event(earliest, Role.MOTION, source.name, content, verdict="accepted"))

    def _add(self, source: Input, time: int, content: Any, place: int) -> None:
        # A motion that follows a refusal stands in for it, and its message is already counted.
        verdict, place = ("accepted", 0) if place and source.role is Role.MOTION else (None, place)
        identity = None if source.role is Role.MEASUREMENT else b""
        if source.role is Role.RESTART:
            identity = self._next_arrival()
        try:
            if isinstance(content, Refusal):
                raise content
            self._timeline.insert(
                Event(time, source.role, source.name, content, identity, verdict, source.is_trusted, place)
            )
        except Refusal as refusal:
            self.tallies[source.name].count(refusal.cause, str(refusal))
            return
        if isinstance(content, Command):
            self._commands.add(time, content)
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
        doubt = situation.belief.doubt
        if doubt and doubt.is_fleeting and doubt != self._timeline.newest().belief.doubt:
            with suppress(Refusal):  # What only this look ahead has noticed must not be forgotten.
                self._timeline.insert(Event(time, Role.CHECKPOINT))
            situation = self._timeline.at(time)
        summary = situation.published().summary()
        self._published = max(self._published, summary.time)
        self._unpublished = self._timeline.first_correction_after(time)
        self._timeline.forget(oldest_usable(self.config, self._now), time)
        status, datum = situation.status, self._intake.datum
        reason = situation.explanation if status else ""
        if datum.is_automatic and datum.origin and self._origin.is_disproved(situation, summary):
            status, reason = Status.LOST, WRONG_ORIGIN
            self._forget_datum()
            self._intervene(SetLost(reason))
        return Estimate(summary, status, reason, self._intake.rig.frames, datum, situation.held.spent)
