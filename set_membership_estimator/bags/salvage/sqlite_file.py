"""SQLite files, the default storage of ROS 2 up to Humble."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import closing, suppress
from pathlib import Path

from ..records import CUT_SHORT, DAMAGED, Channel, Warn
from . import sqlite_pages


class SqliteFile:
    def __init__(self, path: Path, warn: Warn) -> None:
        self._path, self._is_sound = path, False
        with closing(_connect(path)) as database:
            self.channels = _read_channels(database)
            with suppress(sqlite3.DatabaseError):
                self._is_sound = database.execute("PRAGMA integrity_check(1)").fetchone() == ("ok",)
        if sqlite_pages.is_cut_short(path):
            self._is_sound = False
            warn(CUT_SHORT)
        elif not self._is_sound:
            warn(DAMAGED)

    def messages(self) -> Iterator[tuple[int, int, bytes]]:
        if not self._is_sound:
            yield from sqlite_pages.messages(self._path)
            return
        with closing(_connect(self._path)) as database:
            yield from database.execute(
                "SELECT timestamp, topic_id, data FROM messages WHERE typeof(timestamp) = 'integer'"
            )


def with_journal_applied(path: Path, scratch: Path) -> Path:
    """A recorder that was killed leaves its last messages in a write-ahead log beside the file."""
    journal = path.with_name(f"{path.name}-wal")
    if not journal.is_file() or journal.stat().st_size == 0:
        return path
    copy = scratch / path.name  # The bag itself is never written to.
    shutil.copyfile(path, copy)
    shutil.copyfile(journal, scratch / journal.name)
    with closing(sqlite3.connect(copy)) as database:
        database.execute("PRAGMA journal_mode = DELETE")
    return copy


def _connect(path: Path) -> sqlite3.Connection:
    database = sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)
    database.text_factory = lambda text: text.decode(errors="replace")
    # Nothing is written. This setting makes SQLite put up with a file that is shorter than it should be.
    database.execute("PRAGMA writable_schema = ON")
    return database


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
