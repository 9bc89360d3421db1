"""Drives the tracker from a bag, with the recording's time as its clock."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import suppress
from typing import Any

from tqdm import tqdm

from ...bags.message_types import Undecodable
from ...bags.reader import Bag
from ...bags.records import absolute_topic
from ...configuration.config import NODE_NAME, Config
from ...configuration.inputs import Input
from ...errors import Refusal, UserError
from ...models.base import SECOND
from ...tracker.stamps import event_time, header_time
from ...tracker.tally import Tally
from ...tracker.tracker import Estimate, Tracker

LONGEST_IDLE = 600 * SECOND  # The timer runs this long into a gap in the recording.
CLOCK = "/clock"


def resolved(topic: str) -> str:
    """A topic's name as a node without a namespace has it."""
    return absolute_topic(topic.replace("~", NODE_NAME, 1))


def inputs_by_topic(bag: Bag, inputs: Iterable[Input]) -> dict[str, list[Input]]:
    found: dict[str, list[Input]] = {}
    for source in inputs:
        topic = resolved(source.topic)
        if source.is_optional and topic not in bag.topics:
            continue
        recorded, allowed = bag.topics.get(topic), source.reader.message_types
        if recorded and allowed and recorded not in allowed:
            raise UserError(f"{source.name}: {topic} holds {recorded}, not {' or '.join(allowed)}")
        found.setdefault(topic, []).append(source)
    if not found:
        raise UserError("the configuration has no sensor, control or odometry to replay")
    return found


def clocked(
    bag: Bag, topics: Iterable[str], config: Config, label: str | None
) -> Iterator[tuple[str, int, Any]]:
    """The messages, each with the time on the node's clock. `label` names a progress bar."""
    simulated = config.use_sim_time and CLOCK in bag.topics
    topics = [*topics, CLOCK] if simulated else list(topics)
    records = bag.messages(topics)
    now = None
    for topic, recorded, message in tqdm(
        records, label, bag.count(topics), leave=False, unit=" messages", disable=None if label else True
    ):
        if not simulated:
            yield topic, recorded, message
        elif topic == CLOCK and not isinstance(message, Undecodable):
            now = message.clock.sec * SECOND + message.clock.nanosec
        elif now is not None:
            yield topic, now, message


def readings(bag: Bag, config: Config) -> Iterator[tuple[str, int, Any]]:
    """The input's name, the time and the content of everything usable, with no estimator to judge it."""
    inputs = inputs_by_topic(bag, config.inputs)
    for topic, now, message in clocked(bag, inputs, config, f"reading {bag.path.name}"):
        for source in () if isinstance(message, Undecodable) else inputs[topic]:
            with suppress(Refusal):
                time = event_time(source, header_time(message), now)
                for content in source.reader.read(message):
                    if not isinstance(content, Refusal):
                        yield source.name, time, content


class Playback:
    """Iterating gives the estimates that the node would have published."""

    def __init__(self, bag: Bag, config: Config, label: str | None = None) -> None:
        self._bag, self._config, self._label = bag, config, label
        self._inputs = inputs_by_topic(bag, config.inputs)
        self.tallies: dict[str, Tally] = {}
        self.duration = 0

    def __iter__(self) -> Iterator[Estimate]:
        return filter(None, self._results())

    def _results(self) -> Iterator[Estimate | None]:
        tracker, period, next_tick = None, self._config.period, 0
        for topic, now, message in clocked(self._bag, self._inputs, self._config, self._label):
            if tracker is None:
                next_tick = now if self._config.use_sim_time else min(now, self._bag.start_time or now)
                tracker = Tracker(self._config, next_tick)
                self.tallies, start = tracker.tallies, next_tick
            self.duration = max(self.duration, now - start)
            if now < next_tick - period:
                next_tick = now
            for tick in range(next_tick, min(now, next_tick + LONGEST_IDLE), period):
                yield tracker.tick(tick)
            next_tick = max(next_tick, now + (next_tick - now) % period)
            for source in self._inputs.get(topic, ()):
                if isinstance(message, Undecodable):
                    self.tallies[source.name].received += 1
                    self.tallies[source.name].count("undecodable", message.reason)
                else:
                    yield tracker.receive(source.name, message, now)
        if tracker is None:
            raise UserError(f"{self._bag.path} has no message on {', '.join(self._inputs)}")
        yield tracker.tick(next_tick)
