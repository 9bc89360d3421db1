"""Events in the order of their stamps, each with the situation after it, so late ones can be fitted in."""

from __future__ import annotations

import bisect
import math
import pickle
from collections.abc import Callable
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Generic

from ..configuration.inputs import Role
from ..errors import Refusal
from ..models.base import Doubt, Measured, Model, Moved, SetLost, Watch
from ..models.linear.control import Command
from .conduct import Witness
from .hypotheses.base import Verdict
from .situation import NEVER, Situation
from .watches import Watches

MOST_EVENTS = 2000
# Events that wait for their time cannot be forgotten. Measurements are the first to be turned away.
CAPACITY = {Role.MEASUREMENT: 3000, Role.MOTION: 4000}

_key, _place, _time = attrgetter("key"), attrgetter("time", "role", "source", "place"), attrgetter("time")


@dataclass(slots=True)
class Event(Generic[Measured, Moved]):
    time: int
    role: Role
    source: str = ""
    content: Any = None  # By its role. A measurement without one was shed.
    identity: bytes | None = b""  # Orders the events of one instant, and tells a duplicate.
    verdict: str | None = None
    is_trusted: bool = False
    place: int = 0  # Within its message.
    after: Situation[Measured, Moved] | None = None
    watches: Watches[Measured] | None = None

    @property
    def key(self) -> tuple[int, int, str, int, bytes]:
        if self.identity is None:  # The content is its own identity, worked out only for a tie.
            self.identity = pickle.dumps(self.content)
        return self.time, self.role, self.source, self.place, self.identity


class Timeline(Generic[Measured, Moved]):
    def __init__(
        self,
        start: Situation[Measured, Moved],
        model: Model[Measured, Moved],
        watch: Watch[Measured],
        judged: Callable[[Event[Measured, Moved], Verdict | Refusal], None],
    ) -> None:
        self._base, self._watches, self._judged = start, Watches(watch), judged
        self._wait, self._rounding = model.interpolation_wait, model.rounding
        self._forgotten_motion: int | None = None
        self._events: list[Event[Measured, Moved]] = []
        self._forgotten_sources: set[str] = set()
        self._settled = 0  # How many events, from the oldest, have an up-to-date situation.
        self.begins = start.belief.time  # Nothing older can be fitted in.
        self.last_motion: int | None = None

    def __len__(self) -> int:
        return len(self._events)

    @property
    def backlog(self) -> int:
        return len(self._events) - self._settled

    def insert(self, event: Event[Measured, Moved]) -> None:
        events = self._events
        index = len(events)
        if events and event.time <= events[-1].time:
            first = bisect.bisect_left(events, _place(event), key=_place)
            index = bisect.bisect_right(events, _place(event), first, key=_place)
            if first < index:
                index = bisect.bisect_right(events, event.key, first, index, key=_key)
            if first < index and events[index - 1].key == event.key:
                index -= 1
                self._supersede(events[index], event)
                del events[index]
        if len(events) >= CAPACITY.get(event.role, math.inf):
            raise Refusal("overload", f"more than {MOST_EVENTS} events are waiting")
        events.insert(index, event)
        if event.role is Role.MOTION:
            self.last_motion = max(event.time, self.last_motion or event.time)
            index = self._first_interpolated(index) if self._wait else index
        self._settled = min(self._settled, index)

    def _first_interpolated(self, sample: int) -> int:
        """The first event that this sample bears on. Those of the last one's instant need none."""
        events, index = self._events, sample
        while index and events[index - 1].role is not Role.MOTION:
            index -= 1
        if index:
            since = events[index - 1].time
            while index < sample and events[index].time + self._rounding <= since:
                index += 1
        return index

    def _supersede(self, earlier: Event[Measured, Moved], later: Event[Measured, Moved]) -> None:
        """Of two commands with one stamp, the later wins. Anything else is a duplicate."""
        if not isinstance(later.content, Command):
            raise Refusal("duplicate", "it repeats an earlier message's stamp")
        later.content = later.content.after(earlier.content)
        if earlier.verdict is None:
            self._judged(earlier, Verdict.ACCEPTED)

    def retract(self, source: str, since: int = NEVER) -> bool:
        """Remove a sensor's measurements from a time on. True if that leaves no trace of the source."""
        events = self._events
        for index in reversed(range(len(events))):
            event = events[index]
            if event.source == source and event.role is Role.MEASUREMENT and event.time >= since:
                self._judged(events.pop(index), Refusal("retracted", "its mount or its datum has changed"))
                self._settled = min(self._settled, index)
        return source not in self._forgotten_sources and all(event.source != source for event in events)

    def latest(self, limit: int) -> int:
        """The time of the newest event up to `limit`."""
        index = self._count_until(limit)
        return self._events[index - 1].time if index else self.begins

    def first_correction_after(self, time: int) -> int | None:
        for event in self._events[self._count_until(time) :]:
            if event.role >= Role.RESTART:
                return event.time
        return None

    def newest(self) -> Situation[Measured, Moved]:
        """The situation after the last event that has been worked out."""
        return (self._events[self._settled - 1].after if self._settled else None) or self._base

    def _count_until(self, time: int) -> int:
        events = self._events
        if not events or events[-1].time <= time:
            return len(events)
        return bisect.bisect_right(events, time, key=_time)

    def at(self, time: int) -> Situation[Measured, Moved]:
        """The situation at a time. Asking changes nothing, so the publishing rate cannot widen the set."""
        count = self._count_until(time)
        while self._settled < count:
            self._take(self._settled)
            self._settled += 1
        return self._predicted(count, time)

    def _predicted(self, index: int, time: int) -> Situation[Measured, Moved]:
        before = (self._events[index - 1].after if index else None) or self._base
        if time <= before.belief.time:
            return before
        upcoming = None
        if self._wait:
            later = (self._events[i] for i in range(index, len(self._events)))
            upcoming = next(((e.time, e.content) for e in later if e.role is Role.MOTION), None)
        return before.advanced(time, upcoming)

    def _take(self, index: int) -> None:
        event = self._events[index]
        event.watches = watches = (self._events[index - 1].watches if index else None) or self._watches
        if event.role is Role.MEASUREMENT and event.content is None:
            event.after = self._predicted(index, NEVER).skipped()
            return
        situation = self._predicted(index, event.time + (self._rounding if event.role else 0))
        outcome: Verdict | Refusal = Verdict.ACCEPTED
        try:
            if event.role is Role.MEASUREMENT:
                if self._rounding:
                    situation = situation.aligned(event.time)
                witness = Witness(event.source, event.content.subject)
                event.watches, believed = watches.checked(witness, event.content, situation.belief)
                if isinstance(believed, Refusal) and situation.overlooks(believed, event.is_trusted):
                    believed = event.content
                if isinstance(believed, Refusal):
                    situation, outcome = situation.refusing(event.source, believed), believed
                else:
                    situation, outcome = situation.measured(witness, event.time, believed, event.is_trusted)
            elif event.role is Role.MOTION:
                situation = situation.driven(event.time, event.content)
            elif isinstance(event.content, SetLost):
                situation = situation.given_up(str(event.content))
            elif isinstance(event.content, Doubt):
                situation = situation.doubted(event.content.reason)
            elif event.role is Role.RESTART:
                situation = situation.restarted(event.content)
        except SetLost as lost:
            situation, outcome = situation.given_up(str(lost), lost.overflow), Verdict.CONTRADICTION
        event.after = situation
        if event.source:
            self._judged(event, outcome)

    def forget(self, before: int, present: int) -> None:
        """Drop the events from before a time, and more if there are too many, but none of the present."""
        events, count = self._events, 0
        excess = len(events) - MOST_EVENTS
        while (
            count < self._settled
            and (time := events[count].time) < present
            and (time < before or count < excess)
        ):
            count += 1
        if self._wait and count > 0:
            # What follows a sample can still change, until the next one would be too old to take.
            sample = next((i for i in reversed(range(count)) if self._events[i].role is Role.MOTION), -1)
            self._forgotten_motion = self._events[sample].time if sample >= 0 else self._forgotten_motion
            if self._forgotten_motion is not None and before <= self._forgotten_motion + self._wait:
                count = sample + 1
        if count > 0:
            last = self._events[count - 1]
            self._base, self.begins = last.after or self._base, last.time + 1
            self._watches = last.watches or self._watches
            self._forgotten_sources.update([event.source for event in events[:count]])
            del self._events[:count]
            self._settled -= count
