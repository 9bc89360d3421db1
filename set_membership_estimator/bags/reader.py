"""Reads a recording: ROS 2 (MCAP or SQLite) or ROS 1, a folder or a file, whole or not."""

import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from ..errors import UserError
from .bag_file import BagFile
from .files import find_files
from .message_types import Decoder, Undecodable
from .records import Channel, absolute_topic, merge_in_time


class Bag:
    """A context manager. Topic names have a leading slash, which arguments may leave out."""

    def __init__(self, path: str | Path) -> None:
        self.path = Path(path)
        self.topics: dict[str, str] = {}
        """The type of each topic, such as "nav_msgs/msg/Odometry"."""
        self.warnings: list[str] = []
        """What is wrong with the files. Damage in the middle of one shows only once it has been read."""
        self._files: list[BagFile] = []
        self._cleanup = ExitStack()

    def __enter__(self) -> "Bag":
        with ExitStack() as cleanup:
            try:
                self._open(Path(cleanup.enter_context(tempfile.TemporaryDirectory(prefix="sme-bag-"))))
            except OSError as error:
                raise self._unreadable(error) from error
            self._cleanup = cleanup.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._cleanup.close()

    @property
    def start_time(self) -> int | None:
        """When the first message of any topic was recorded, or None if the bag does not say."""
        return min((file.start_time for file in self._files if 0 < file.start_time < 2**63 - 1), default=None)

    def count(self, topics: Iterable[str]) -> int | None:
        """How many messages these topics have, or None if the bag does not say."""
        wanted = self._checked(topics)
        counts = [(channel, count) for file in self._files for channel, count in file.counts]
        if not any(count for _, count in counts):
            return None
        return sum(count for channel, count in counts if channel.topic in wanted)

    def messages(self, topics: Iterable[str]) -> Iterator[tuple[str, int, Any]]:
        """(topic, recording time in ns, message or `Undecodable`) in recording order, in constant memory."""
        wanted = self._checked(topics)
        decoders = {
            channel: Decoder(channel)
            for file in self._files
            for channel, _ in file.counts
            if channel.topic in wanted and channel.type == self.topics[channel.topic]
        }
        return self._decoded(wanted, decoders)

    def _decoded(self, topics: set[str], decoders: dict[Channel, Decoder]) -> Iterator[tuple[str, int, Any]]:
        streams = [(file.start_time, file.records(topics)) for file in self._files]
        try:
            for time, channel, data in merge_in_time(streams) if len(streams) > 1 else streams[0][1]:
                decode = decoders.get(channel)
                message = decode(data) if decode else Undecodable(f"a {channel.type} among another type")
                yield channel.topic, time, message
        except OSError as error:
            raise self._unreadable(error) from error

    def _open(self, scratch: Path) -> None:
        paths, self.warnings = find_files(self.path)
        self._files = []
        failures = []
        for path in paths:
            try:
                self._files.append(
                    BagFile(path, partial(self._warn, path), Path(tempfile.mkdtemp(dir=scratch)))
                )
            except ValueError as error:
                failures.append(f"{path} {error}")
        if not self._files:
            raise UserError(failures[0])
        self.warnings += [f"{failure}; using the other files" for failure in failures]
        # Where a topic has several types, the one with the most messages comes last and stays.
        counts = [item for file in self._files for item in file.counts]
        ranked = sorted(counts, key=lambda item: (item[0].topic, item[1]))
        self.topics = {channel.topic: channel.type for channel, _ in ranked}

    def _warn(self, path: Path, remark: str) -> None:
        if (warning := f"{path} {remark}") not in self.warnings:
            self.warnings.append(warning)

    def _checked(self, topics: Iterable[str]) -> set[str]:
        wanted = {absolute_topic(topic) for topic in topics}
        if missing := sorted(wanted - self.topics.keys()):
            present = "".join(f"\n  {topic} ({kind})" for topic, kind in self.topics.items()) or " none."
            notes = "".join(f"\n{warning}" for warning in self.warnings)
            raise UserError(f"{self.path} has no topic {', '.join(missing)}. Its topics are:{present}{notes}")
        return wanted

    def _unreadable(self, error: OSError) -> UserError:
        return UserError(f"cannot read {error.filename or self.path}: {error.strerror or error}")
