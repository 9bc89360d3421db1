"""Puts salvaged messages in recording order. They are sorted on disk, so that memory stays constant."""

import sqlite3
from collections import Counter
from collections.abc import Collection, Iterator
from contextlib import closing
from pathlib import Path

from ..records import MCAP_MAGIC, ROS1_MAGIC, Record, Warn
from .mcap_file import McapFile
from .ros1_file import Ros1File
from .sqlite_file import SqliteFile

_LATEST_TIME = 2**63 - 1


class Salvage:
    def __init__(self, path: Path, magic: bytes, warn: Warn, scratch: Path) -> None:
        formats = {MCAP_MAGIC: McapFile, ROS1_MAGIC: Ros1File}
        self._file = formats.get(magic, SqliteFile)(path, warn)
        self._copy = scratch / "sorted"
        self._copied: set[int] = set()
        counts: Counter[int] = Counter()
        self.start_time = _LATEST_TIME
        for time, channel, _ in self._file.messages():
            counts[channel] += 1
            self.start_time = min(self.start_time, time)
        self.counts = [(channel, counts[number]) for number, channel in self._file.channels.items()]

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        channels = self._file.channels
        wanted = {number for number, channel in channels.items() if channel.topic in topics}
        try:
            with closing(sqlite3.connect(self._copy)) as database:
                self._copy_channels(database, wanted - self._copied)
                among = ", ".join(f"{number:d}" for number in wanted)
                query = (
                    f"SELECT time, channel, data FROM copy WHERE channel IN ({among}) ORDER BY time, place"
                )
                for time, number, data in database.execute(query):
                    yield time, channels[number], data
        except sqlite3.Error as error:
            raise OSError(f"cannot sort its messages in {self._copy.parent}: {error}") from error

    def _copy_channels(self, database: sqlite3.Connection, numbers: set[int]) -> None:
        """Only those asked for: the rest may be hours of video."""
        rows = (
            (min(time, _LATEST_TIME), place, number, data)
            for place, (time, number, data) in enumerate(self._file.messages())
            if number in numbers
        )
        database.executescript(
            "PRAGMA synchronous = OFF; CREATE TABLE IF NOT EXISTS copy(time, place, channel, data);"
            "CREATE INDEX IF NOT EXISTS in_order ON copy(time, place)"
        )
        if numbers:
            with database:
                database.executemany("INSERT INTO copy VALUES (?, ?, ?, ?)", rows)
        self._copied |= numbers
