"""Reading of files that are a row of records with an index at the end, as MCAP and ROS 1 bags are.

The libraries for these formats need that index, or hold an entry for every message in memory. A robot that
loses power leaves no index, so here it is only a shortcut: one pass over the file finds the same blocks.
"""

import struct
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import BinaryIO, NamedTuple

from mcap.exceptions import McapError

from .stream import (
    CUT_SHORT,
    DAMAGED,
    Channel,
    Record,
    Warn,
    merge_in_time,
)

# What parsing raises when the bytes are not what the format says.
MALFORMED = (ValueError, KeyError, OverflowError, MemoryError, struct.error, McapError)

_BLOCK_BYTES = 2**19

Message = tuple[int, int, bytes]
"""Recording time, channel id and data."""


class Block(NamedTuple):
    """A stretch of whole records that is read at once."""

    start_time: int
    offset: int
    size: int


class BlockFile(ABC):
    """A format supplies the framing of its records. This class finds, checks and orders the messages."""

    MAGIC: bytes

    def __init__(self, path: Path, warn: Warn) -> None:
        self._path = path
        self._warn = warn
        self._size = path.stat().st_size
        self._channels: dict[int, Channel] = {}
        with path.open("rb") as file:
            self._closed = self._was_closed(file)
            if not self._closed:
                warn(CUT_SHORT)
            self._blocks, counts = self._index_if_usable(file) or self._scan(file)
        self.start_time = min((block.start_time for block in self._blocks), default=0)
        self.counts = dict.fromkeys(self._channels.values(), 0)
        for number, channel in self._channels.items():
            self.counts[channel] += counts[number]

    def records(self, topics: Collection[str]) -> Iterator[Record]:
        wanted = {number: channel for number, channel in self._channels.items() if channel.topic in topics}

        def load(file: BinaryIO, block: Block) -> Iterator[Record]:
            messages = self._read_block(file, block.offset, block.size)
            records = (Record(time, wanted[key], data) for time, key, data in messages if key in wanted)
            yield from sorted(records, key=lambda record: record.time)

        with self._path.open("rb") as file:
            yield from merge_in_time((block.start_time, load(file, block)) for block in self._blocks)

    @abstractmethod
    def _was_closed(self, file: BinaryIO) -> bool:
        """Whether the recorder finished the file, and all of it is here."""

    @abstractmethod
    def _read_index(self, file: BinaryIO) -> tuple[list[Block], Counter[int]] | None:
        """The blocks and the number of messages of each channel. Fills `_channels`."""

    @abstractmethod
    def _record_size(self, file: BinaryIO) -> int | None:
        """The size of the record at the file's position, or None where the records end."""

    @abstractmethod
    def _parse(self, data: bytes) -> Iterator[Message]:
        """The messages in a row of records. Adds the channels that it meets to `_channels`."""

    def _index_if_usable(self, file: BinaryIO) -> tuple[list[Block], Counter[int]] | None:
        try:
            return self._read_index(file) if self._closed else None
        except (*MALFORMED, OSError):  # A wild offset fails in seek.
            return None

    def _scan(self, file: BinaryIO) -> tuple[list[Block], Counter[int]]:
        blocks = []
        counts: Counter[int] = Counter()
        for offset, size in self._stretches(file):
            if messages := list(self._read_block(file, offset, size)):
                blocks.append(Block(min(time for time, _, _ in messages), offset, size))
                counts.update(channel for _, channel, _ in messages)
        return blocks, counts

    def _stretches(self, file: BinaryIO) -> Iterator[tuple[int, int]]:
        start = end = len(self.MAGIC)
        while end < self._size:
            file.seek(end)
            try:
                size = self._record_size(file)
            except MALFORMED:
                self._note_damage(self._size)
                break
            if size is None:
                break
            end = min(end + size, self._size)
            if end - start >= _BLOCK_BYTES:
                yield start, end - start
                start = end
        yield start, end - start

    def _read_block(self, file: BinaryIO, offset: int, size: int) -> Iterator[Message]:
        try:
            file.seek(min(offset, self._size))
            yield from self._parse(file.read(min(size, self._size)))
        except MALFORMED:
            self._note_damage(offset + size)

    def _note_damage(self, end: int) -> None:
        ragged_end = not self._closed and end >= self._size
        if not ragged_end:
            self._warn(DAMAGED)


def exactly(data: bytes, offset: int, size: int) -> bytes:
    """A slice that must be there in full."""
    if offset + size > len(data):
        raise ValueError("the record is cut short")
    return data[offset : offset + size]
