"""One file of a bag. rosbags reads it if it can, and otherwise what is left of it is salvaged."""

import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing
from itertools import dropwhile, islice
from operator import index
from pathlib import Path
from typing import TYPE_CHECKING, Any

from rosbags import rosbag1, rosbag2

from .compression import ZSTD_MAGIC, decompress_file
from .records import CUT_SHORT, DAMAGED, MCAP_MAGIC, ROS1_MAGIC, SQLITE_MAGIC, Channel, Record, Warn
from .salvage.sqlite_file import with_journal_applied
from .salvage.sqlite_pages import is_cut_short

if TYPE_CHECKING:
    from .salvage.sorting import Salvage

LARGEST_ROS1 = 2**25  # Bytes. rosbags holds an entry for each message of a ROS 1 bag in memory.
_SUFFIXES = {MCAP_MAGIC: ".mcap", SQLITE_MAGIC: ".db3", ROS1_MAGIC: ".bag"}


class BagFile:
    """It is open only while its records are read, as a split bag can have thousands of files."""

    counts: list[tuple[Channel, int]]
    start_time: int

    def __init__(self, path: Path, warn: Warn, scratch: Path) -> None:
        """Raises ValueError with the cause if the file is of no use. `scratch` is an empty folder."""
        self._warn, self._scratch = warn, scratch
        self._salvage: Salvage | None = None
        if _start(path).startswith(ZSTD_MAGIC):
            if not decompress_file(path, scratch / "unpacked"):
                warn(DAMAGED)
            path = scratch / "unpacked"
        self._magic = _magic(path)
        try:
            if self._magic == SQLITE_MAGIC and (mended := with_journal_applied(path, scratch)) != path:
                warn(CUT_SHORT)
                path = mended
            # rosbags goes by the suffix, and takes some characters of a name for parts of a URI.
            self._path = scratch / f"link{_SUFFIXES[self._magic]}"
            self._path.symlink_to(path.resolve())
            if not self._read_index():
                self.counts, self.start_time = self._salvaged().counts, self._salvaged().start_time
        except (sqlite3.Error, TypeError) as error:
            raise ValueError(f"is not a bag's database, or too little is left of it ({error})") from error

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        """In recording order."""
        latest, given = -(2**63), 0  # How many records of the latest time have been given.
        if not self._salvage:
            try:
                with closing(self._open()) as reader:
                    channels = {each.id: _channel(each) for each in reader.connections}
                    wanted = [each for each in reader.connections if channels[each.id].topic in topics]
                    missing = sum(each.msgcount for each in wanted)
                    for connection, time, data in reader.messages(wanted) if wanted else ():
                        latest, given = index(time), given + 1 if time == latest else 1
                        missing -= 1
                        yield time, channels[connection.id], data
                if missing > 0:  # rosbags passes over a message whose time or channel is garbled.
                    self._warn(DAMAGED)
                return
            except Exception:  # Damage in the middle shows only now, and as any kind of error.
                pass
        rest = dropwhile(lambda record: record[0] < latest, self._salvaged().records(topics))
        yield from islice(rest, given, None)

    def _open(self) -> Any:
        reader = (rosbag1 if self._magic == ROS1_MAGIC else rosbag2).Reader(self._path)
        reader.open()
        return reader

    def _read_index(self) -> bool:
        """Whether rosbags can give every message, in order and in constant memory."""
        if self._magic == ROS1_MAGIC and self._path.stat().st_size > LARGEST_ROS1:
            return False
        try:
            with closing(self._open()) as reader:
                self.counts = [(_channel(each), each.msgcount) for each in reader.connections]
                self.start_time, total = index(reader.start_time), sum(count for _, count in self.counts)
                if self._magic == MCAP_MAGIC:  # Its index is optional.
                    return (
                        0 < total == sum(sum(each.channel_count.values()) for each in reader.storage.chunks)
                    )
            return total > 0 and not (self._magic == SQLITE_MAGIC and is_cut_short(self._path))
        except Exception:
            return False

    def _salvaged(self) -> "Salvage":
        from .salvage.sorting import Salvage  # Most runs need not load it.

        self._salvage = self._salvage or Salvage(self._path, self._magic, self._warn, self._scratch)
        return self._salvage


def _channel(connection: Any) -> Channel:
    encoding = getattr(connection.ext, "serialization_format", "ros1")
    return Channel.normalised(connection.topic, connection.msgtype, encoding, connection.msgdef.data)


def _start(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(32)


def _magic(path: Path) -> bytes:
    """A file is known by what it holds rather than by its name."""
    start = _start(path)
    for magic in _SUFFIXES:
        if start.startswith(magic):
            return magic
    if start.startswith(b"version https://git-lfs"):
        raise ValueError("is only a Git LFS pointer: run 'git lfs pull'")
    raise ValueError("is not an MCAP, SQLite or ROS 1 bag" if start else "is empty")
