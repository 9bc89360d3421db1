"""A bag as the node would have met it: the configured inputs, each message with the time on the clock."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from typing import Any

from ...bags.message_types import Undecodable
from ...bags.reader import Bag
from ...configuration.config import Config
from ...configuration.inputs import Input, Role
from ...errors import UserError
from ...models.base import SECOND
from ...sensors.frames import Rig
from ...tracker.intake import Intake
from ...tracker.stamps import header_time
from .clock import CLOCK, FAR, Timed, in_words, simulated, stamp_clock, without_strays
from .reference import Reference
from .topics import resolved

LONGEST_LEAD = 3600 * SECOND  # A bag that begins longer than this before its inputs has a wrong time in it.


class Recording:
    def __init__(self, bag: Bag, config: Config) -> None:
        self.bag, self.config = bag, config
        self.inputs = _inputs_by_topic(bag, config.inputs)
        self._clock_topics = [CLOCK] if config.use_sim_time and CLOCK in bag.topics else []
        self._frames = [topic for topic, found in self.inputs.items() if found[0].role is Role.FRAMES]
        self._timed = [topic for topic in self.inputs if topic not in self._frames]
        self._regular = {topic: found[0] for topic, found in self.inputs.items() if not found[0].is_optional}
        self._far = max(FAR, config.history)
        self._strays: dict[str, int] = {}
        self._remarks: dict[str, str] = {}
        self._stamp_clock = stamp_clock(self._read(self._regular, {}), self._regular, self._far)

    @property
    def notes(self) -> list[str]:
        """What was done about the bag's times, as far as it has been read."""
        notes = []
        if clock := self._stamp_clock:
            notes.append(
                f"The stamps are {in_words(clock.shift)} {'ahead of' if clock.shift > 0 else 'behind'} the "
                f"recording time, so the clock follows the stamps of {clock.topic}. Live, the node's clock "
                "must agree with them: synchronise the clocks, or set use_sim_time."
            )
        for topic, count in self._strays.items():
            notes.append(f"Left out {count} of {topic}, whose recording time is over a day from all others.")
        return notes + list(self._remarks.values())

    def messages(self, label: str | None = None) -> Iterator[Timed]:
        """Those of every input. `label` names a progress bar."""
        first_frames, later_frames = self._split_frames()
        messages = self._clocked([*self._timed, *self._frames * bool(later_frames)], label, self._strays)
        if (first := next(messages, None)) is None:
            raise UserError(f"{self.bag.path} has no message on {', '.join(self._timed)}")
        yield from ((topic, first[1], message) for topic, message in first_frames)
        yield first
        yield from messages

    def start(self, first: int) -> int:
        """When the bag begins, given the time on the clock of its first input."""
        if self.config.use_sim_time or self.bag.start_time is None:
            return first
        lead = next(self._read(self._timed, {}))[1] - self.bag.start_time
        if lead > LONGEST_LEAD:
            self._remarks["start"] = (
                f"A message was recorded {in_words(lead)} before the first input. The initial set is taken "
                "to hold at the first input."
            )
        return max(first - lead, min(first, 0)) if 0 < lead <= LONGEST_LEAD else first

    def reference(self, topic: str, fields: Sequence[str]) -> Reference:
        """The truth, on the clock of the estimates."""
        reference, topic = Reference(self.config, fields, self._rig()), resolved(topic)
        topics = [topic, *([self._stamp_clock.topic] if self._stamp_clock else [])]
        # Where a time_offset brings the inputs' stamps to the clock, it serves for the truth's as well.
        offsets = [source.time_offset for source in self._regular.values() if abs(source.time_offset) > FAR]
        offset = 0
        for name, now, message in self._clocked(topics, "reading the truth", {}):
            if name != topic:
                continue
            stamp = header_time(message) or now - offset
            if abs(stamp + offset - now) > self._far:
                offset = min([0, *offsets], key=lambda each: abs(stamp + each - now))  # noqa: B023
            if abs(stamp + offset - now) > self._far:
                self._remarks["truth"] = (
                    f"Stamps of {topic} are {in_words(stamp - now)} from the clock, so such a message is "
                    "dated by its arrival. Its latency then counts as an error."
                )
                stamp = now - offset
            reference.add(message, stamp + offset)
        return reference

    def _rig(self) -> Rig:
        """The frames as the estimator first meets them."""
        intake = Intake(self.config)
        for _, message in self._split_frames()[0]:
            if not isinstance(message, Undecodable):
                intake.rig.read(message)
        odometry = [topic for topic, source in self._regular.items() if source.name == "odometry"]
        for _, _, message in islice(self.bag.messages(odometry), 1) if odometry else ():
            if hasattr(message, "child_frame_id"):
                intake.rig.name_frames(message.header.frame_id, message.child_frame_id)
        return intake.rig

    def _split_frames(self) -> tuple[list[tuple[str, Any]], bool]:
        """The messages that first place a frame, and whether others follow that move one.

        A latched transform reaches the node at once, whenever the recorder happened to subscribe.
        """
        first, has_changes = [], False
        placed: dict[str, tuple[str, Any]] = {}
        for topic, _, message in self.bag.messages(self._frames) if self._frames else ():
            links = {
                each.child_frame_id: (each.header.frame_id, each.transform)
                for each in getattr(message, "transforms", ())
            }
            if any(placed.get(child, link) != link for child, link in links.items()):
                has_changes = True
            elif isinstance(message, Undecodable) or links.keys() - placed.keys():
                first.append((topic, message))
                placed |= links
        return first, has_changes

    def _clocked(self, topics: Iterable[str], label: str | None, strays: dict[str, int]) -> Iterator[Timed]:
        messages = self._read(topics, strays, label)
        inputs = {topic: found[0] for topic, found in self.inputs.items()}
        return self._stamp_clock.followed(messages, inputs) if self._stamp_clock else messages

    def _read(
        self, topics: Iterable[str], strays: dict[str, int], label: str | None = None
    ) -> Iterator[Timed]:
        topics = [*topics, *self._clock_topics]
        messages: Iterable[Timed] = self.bag.messages(topics)
        if label and sys.stderr.isatty():
            from tqdm import tqdm  # It takes a while to load.

            messages = tqdm(messages, label, self.bag.count(topics), leave=False, unit=" messages")
        messages = without_strays(messages, strays)
        return simulated(messages) if self._clock_topics else messages


def _inputs_by_topic(bag: Bag, inputs: Iterable[Input]) -> dict[str, list[Input]]:
    found: dict[str, list[Input]] = {}
    for source in inputs:
        topic = resolved(source.topic)
        if source.is_optional and topic not in bag.topics:
            continue
        recorded, allowed = bag.topics.get(topic), source.reader.message_types
        if recorded and allowed and recorded not in allowed:
            raise UserError(f"{source.name}: {topic} holds {recorded}, not {' or '.join(allowed)}")
        found.setdefault(topic, []).append(source)
    if all(source.is_optional for sources in found.values() for source in sources):
        raise UserError("the configuration has no sensor, control or odometry to replay")
    return found
