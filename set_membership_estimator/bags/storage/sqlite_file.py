"""SQLite files, the default storage of ROS 2 up to Humble."""

import shutil
import sqlite3
from collections.abc import Collection, Iterator
from contextlib import closing, suppress
from pathlib import Path

from . import sqlite_salvage
from .stream import CUT_SHORT, DAMAGED, Channel, Record, Warn


class SqliteFile:
    MAGIC = b"SQLite format 3\0"

    def __init__(self, path: Path, warn: Warn, scratch: Path) -> None:
        """`scratch` is an empty folder for repaired copies, since the bag itself is never written to."""
        self._warn = warn
        self._path = _with_journal_applied(path, scratch)
        if self._path != path:
            warn(CUT_SHORT)
        with closing(_connect(self._path)) as database:
            self._channels = _read_channels(database)
        if sqlite_salvage.is_cut_short(self._path):
            self._salvage(scratch, CUT_SHORT)
        try:
            statistics = self._statistics()
        except sqlite3.DatabaseError:
            self._salvage(scratch, DAMAGED)
            statistics = self._statistics()
        self.start_time = min((start for _, _, start in statistics), default=0)
        self.counts = dict.fromkeys(self._channels.values(), 0)
        for number, count, _ in statistics:
            self.counts[self._channels[number]] += count

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        wanted = [number for number, channel in self._channels.items() if channel.topic in topics]
        query = (
            f"SELECT timestamp, topic_id, data FROM messages WHERE {_among(wanted)} ORDER BY timestamp, id"
        )
        with closing(_connect(self._path)) as database:
            try:
                for time, number, data in database.execute(query):
                    yield Record(time, self._channels[number], data if isinstance(data, bytes) else b"")
            except sqlite3.DatabaseError:
                self._warn(DAMAGED)

    def _statistics(self) -> list[tuple[int, int, int]]:
        """For each topic with messages: its id, their number and the earliest time."""
        query = (
            "SELECT topic_id, count(*), min(timestamp) FROM messages "
            f"WHERE {_among(self._channels)} GROUP BY topic_id"
        )
        with closing(_connect(self._path)) as database:
            return database.execute(query).fetchall()

    def _salvage(self, scratch: Path, remark: str) -> None:
        self._warn(remark)
        rescued = scratch / "rescued.db3"
        with closing(sqlite3.connect(rescued)) as database, database:
            database.execute("CREATE TABLE messages(id INTEGER PRIMARY KEY, topic_id, timestamp, data)")
            database.execute("CREATE INDEX by_time ON messages(timestamp)")
            rows = sqlite_salvage.message_rows(self._path)
            database.executemany("INSERT OR IGNORE INTO messages VALUES (?, ?, ?, ?)", rows)
        self._path = rescued


def _among(topic_ids: Collection[int]) -> str:
    listed = ", ".join(f"{number:d}" for number in topic_ids)
    return f"topic_id IN ({listed}) AND typeof(timestamp) = 'integer'"


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    database.text_factory = lambda text: text.decode(errors="replace")
    # Nothing is written. This setting makes SQLite put up with a file that is shorter than it should be.
    database.execute("PRAGMA writable_schema = ON")
    return database


def _with_journal_applied(path: Path, scratch: Path) -> Path:
    """A recorder that was killed leaves its last messages in a write-ahead log beside the file."""
    journal = path.with_name(f"{path.name}-wal")
    if not journal.is_file() or journal.stat().st_size == 0:
        return path
    copy = scratch / path.name
    shutil.copyfile(path, copy)
    shutil.copyfile(journal, scratch / journal.name)
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
    return copy


def _read_channels(database: sqlite3.Connection) -> dict[int, Channel]:
    definitions = {}
    with suppress(sqlite3.DatabaseError):  # Bags from before Iron have no such table.
        query = "SELECT topic_type, encoded_message_definition FROM message_definitions"
        definitions = dict(database.execute(query))
    topics = database.execute("SELECT id, name, type, serialization_format FROM topics")
    return {
        number: Channel.normalised(str(name), str(kind), str(encoding), str(definitions.get(kind) or ""))
        for number, name, kind, encoding in topics
    }
