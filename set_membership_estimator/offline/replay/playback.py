"""Drives the tracker from a recording, or only its readers."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

from ...bags.message_types import Undecodable
from ...bags.reader import Bag
from ...configuration.config import Config
from ...configuration.inputs import Role
from ...errors import Refusal
from ...models.base import SECOND
from ...tracker.intake import Intake
from ...tracker.stamps import check_time, event_time, header_time
from ...tracker.tally import Tally
from ...tracker.tracker import Estimate, Tracker
from .recording import Recording

LONGEST_IDLE = 600 * SECOND  # A longer silence of all inputs is a break, in which the timer does not run.
LONGEST_LAG = SECOND  # Readings stamped up to this far ahead are kept, so that calibration can find the lag.


def readings(bag: Bag, config: Config) -> Iterator[tuple[str, int, Any]]:
    """The input's name, the time and the content of everything usable, with no estimator to judge it."""
    return iter(Readings(Recording(bag, config)))


class Readings:
    """Iterating gives what `readings` does. The tallies count what was refused."""

    def __init__(self, recording: Recording) -> None:
        self._recording, self._intake = recording, Intake(recording.config)
        self.tallies = {name: Tally(notices=self._intake.rig.notices[name]) for name in self._intake.inputs}

    def __iter__(self) -> Iterator[tuple[str, int, Any]]:
        recording = self._recording
        for topic, now, message in recording.messages(f"reading {recording.bag.path.name}"):
            for source in recording.inputs[topic]:
                tally, time = self.tallies[source.name], now
                tally.received += 1
                try:
                    if isinstance(message, Undecodable):
                        raise Refusal("undecodable", message.reason)
                    if source.role is not Role.FRAMES:
                        time = event_time(source, header_time(message), now)
                    if not 0 <= time - now <= LONGEST_LAG:
                        check_time(recording.config, source, time, now, time)
                    contents = self._intake.read(source.name, message, time)
                except Refusal as refusal:
                    contents = [refusal]
                for content in contents:
                    if isinstance(content, Refusal):
                        tally.count(content.cause, str(content))
                    else:
                        yield source.name, time, content


class Playback:
    """Iterating gives the estimates that the node would have published."""

    def __init__(self, bag: Bag, config: Config, label: str | None = None) -> None:
        self.recording, self._label = Recording(bag, config), label
        self.tallies: dict[str, Tally] = {}
        self.duration = 0

    def __iter__(self) -> Iterator[Estimate]:
        return filter(None, self._results())

    def _results(self) -> Iterator[Estimate | None]:
        recording, tracker = self.recording, None
        period, next_tick, last = recording.config.period, 0, 0
        for topic, now, message in recording.messages(self._label):
            if tracker is None:
                last = next_tick = recording.start(now)
                tracker = Tracker(recording.config, next_tick)
                self.tallies = tracker.tallies
            if now < next_tick - period or now > next_tick + LONGEST_IDLE:
                last = next_tick = now
            self.duration, last = self.duration + now - last, now
            while next_tick < now:
                yield tracker.tick(next_tick)
                next_tick += period
            for source in recording.inputs[topic]:
                if isinstance(message, Undecodable):
                    self.tallies[source.name].received += 1
                    self.tallies[source.name].count("undecodable", message.reason)
                else:
                    yield tracker.receive(source.name, message, now)
        if tracker:
            yield tracker.tick(next_tick)
