"""The node's clock during a replay: the recording time, the bag's /clock, or the messages' own stamps."""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ...configuration.inputs import Input, Role
from ...models.base import SECOND
from ...tracker.stamps import header_time

Timed = tuple[str, int, Any]
"""A topic, the time on a clock, and a message."""

CLOCK = "/clock"
DAY = 86_400 * SECOND
FAR = 60 * SECOND  # Stamps that are nearer to the recording time are of its clock, and merely wrong.
AGREEMENT = SECOND  # Stamps of one clock differ by no more than their latencies.
SAMPLES = 3  # Of each topic, so that one bad stamp decides nothing.
FEWEST_IN_A_DAY = 10


def _median(values: list[int]) -> int:
    return sorted(values)[(len(values) - 1) // 2]


def in_words(span: int) -> str:
    units = {"years": 365.25 * DAY, "days": DAY, "hours": DAY / 24, "minutes": 60 * SECOND}
    name = next((name for name, unit in units.items() if abs(span) >= 2 * unit), None)
    return f"{abs(span) / units[name]:.1f} {name}" if name else f"{abs(span) / SECOND:.3g} s"


def without_strays(messages: Iterable[Timed], strays: dict[str, int]) -> Iterator[Timed]:
    """Leaves out the few messages that were recorded over a day from all others, and counts them by topic."""
    held: list[Timed] = []
    last, count, has_bulk = 0, 0, False
    for item in messages:
        if item[1] - last > DAY:
            for topic, _, _ in held:
                strays[topic] = strays.get(topic, 0) + 1
            held, count = [], 0
        last, count = item[1], count + 1
        if count > FEWEST_IN_A_DAY:
            yield item
            continue
        held.append(item)
        if count == FEWEST_IN_A_DAY:
            yield from held
            held, has_bulk = [], True
    for item in held:
        if has_bulk:
            strays[item[0]] = strays.get(item[0], 0) + 1
        else:
            yield item


def simulated(messages: Iterable[Timed]) -> Iterator[Timed]:
    """On the clock that the messages of /clock tell."""
    now = None
    for topic, _, message in messages:
        if topic == CLOCK and hasattr(message, "clock"):
            now = message.clock.sec * SECOND + message.clock.nanosec
        elif topic != CLOCK and now is not None:
            yield topic, now, message


@dataclass(frozen=True)
class StampClock:
    """Follows the stamps of one input. So it can run slow, fast or pause, as a simulation does."""

    topic: str
    lead: int  # The clock minus that topic's stamps.
    shift: int  # The clock minus the recording time, at the start.

    def followed(self, messages: Iterable[Timed], inputs: Mapping[str, Input]) -> Iterator[Timed]:
        shift, now = self.shift, -(2**80)
        latest: int | None = None
        odd_shift: int | None = None  # That of the last stamp, if it did not fit.
        for topic, recorded, message in messages:
            time, source = recorded + shift, inputs.get(topic)
            if source is None or (source.is_optional and latest is not None):
                yield topic, now if source else max(now, time), message  # It does not move the clock.
                continue
            stamp = None if source.use_arrival_time else header_time(message)
            if stamp and topic == self.topic:
                stamp += self.lead
                fits = (time - FAR if latest is None else latest - AGREEMENT) <= stamp <= time + AGREEMENT
                has_jumped = odd_shift is not None and abs(stamp - recorded - odd_shift) <= AGREEMENT
                if fits or has_jumped:
                    time, latest, shift, odd_shift = stamp, stamp, stamp - recorded, None
                    now = now if fits else stamp
                else:
                    odd_shift = stamp - recorded
            elif stamp and latest is not None:  # The simulation may have paused since the latest stamp.
                time = min(time, stamp + source.time_offset)
            now = max(now, time)
            yield topic, now, message


def stamp_clock(messages: Iterable[Timed], inputs: Mapping[str, Input], far: int) -> StampClock | None:
    """The clock that most inputs agree on, if every one is more than `far` from the messages' own times."""
    offsets: defaultdict[str, list[int]] = defaultdict(list)  # Stamp minus recording time.
    leads: defaultdict[str, list[int]] = defaultdict(list)  # The same, against the first topic's at the time.
    stamps: defaultdict[str, set[int]] = defaultdict(set)
    waiting = {topic for topic, source in inputs.items() if not source.use_arrival_time}
    first, base = None, 0

    def is_near(topic: str) -> bool:
        offset = _median(offsets[topic])
        return min(abs(offset), abs(offset + inputs[topic].time_offset)) <= far

    for topic, recorded, message in messages:
        stamp = header_time(message) if topic in waiting or topic == first else None
        if stamp:
            first = first or topic
            offset = stamp + inputs[topic].time_offset - recorded
            base = offset if topic == first else base
            if topic in waiting:
                offsets[topic].append(stamp - recorded)
                leads[topic].append(offset - base)
                stamps[topic].add(stamp)
        if topic in waiting and (stamp is None or len(offsets[topic]) == SAMPLES):
            waiting.remove(topic)
            if stamp and is_near(topic):
                return None
        if not waiting:
            break
    lead = {topic: _median(leads[topic]) for topic in leads}
    # A stamp that never changes is no clock.
    candidates = [topic for topic in lead if len(stamps[topic]) > 1 or len(leads[topic]) == 1]
    if not candidates or any(map(is_near, lead)):
        return None

    def group(topic: str) -> list[str]:
        return [other for other in lead if -AGREEMENT <= lead[other] - lead[topic] <= AGREEMENT]

    def rank(topic: str) -> tuple[int, bool, int, int]:
        """A sensor that is alone ahead is never followed. Within a group, the least delayed one is."""
        earliest = min(lead[other] for other in group(topic))
        return len(group(topic)), inputs[topic].role is Role.MOTION, -earliest, lead[topic]

    topic = max(candidates, key=rank)
    correction = inputs[topic].time_offset
    # An input that is dated back for its lag must not leave the others ahead of the clock.
    correction += min(max(lead[other] for other in group(topic)) - lead[topic], max(-correction, 0))
    return StampClock(topic, correction, _median(offsets[topic]) + correction)
