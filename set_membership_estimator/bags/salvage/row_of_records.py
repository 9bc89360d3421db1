"""Files that are a row of records with an index at the end, as MCAP and ROS 1 bags are.

The libraries need that index. A robot that loses power leaves none, so here the records are read one by one.
"""

import struct
import zlib
from abc import ABC, abstractmethod
from collections.abc import Iterator
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import BinaryIO, NamedTuple

from mcap.exceptions import McapError
from rosbags.rosbag1 import ReaderError

from ..compression import decompress
from ..records import CUT_SHORT, DAMAGED, Channel, Warn

# What parsing raises when the bytes are not what the format says. A wild offset fails in seek.
MALFORMED = (ValueError, KeyError, OverflowError, MemoryError, OSError, struct.error, McapError, ReaderError)

Message = tuple[int, int, bytes]
"""Recording time, channel id and data."""


class Chunk(NamedTuple):
    """A compressed row of records."""

    data: bytes
    compression: str
    checksum: int = 0  # Zero where there is none.

    def unpacked(self) -> bytes:
        data = decompress(self.data, self.compression)
        if self.checksum and self.checksum != zlib.crc32(data):
            raise ValueError("the chunk is corrupt")
        return data


class RowOfRecords(ABC):
    MAGIC: bytes

    def __init__(self, path: Path, warn: Warn) -> None:
        self.channels: dict[int, Channel] = {}
        self._path, self._warn, self._size = path, warn, path.stat().st_size
        with path.open("rb") as file:
            self._index = self._read_index(file)
        if self._index is None:
            warn(CUT_SHORT)

    @abstractmethod
    def _read_index(self, file: BinaryIO) -> list[int] | None:
        """Where the chunks begin, as far as is known. None if the recorder did not close the file."""

    @abstractmethod
    def _read_record(self, stream: BinaryIO) -> Message | Chunk | None:
        """Moves past one record. One that describes a channel is added to `channels`."""

    def messages(self) -> Iterator[Message]:
        # After a record whose size is garbled, reading resumes at the next chunk in the index.
        starts = {len(self.MAGIC), *(offset for offset in self._index or () if offset < self._size)}
        with self._path.open("rb") as file:
            for start, end in pairwise([*sorted(starts), self._size]):
                file.seek(start)
                yield from self._row(file, end, file)

    def _row(self, stream: BinaryIO, end: int, file: BinaryIO) -> Iterator[Message]:
        while stream.tell() < end:
            try:
                record = self._read_record(stream)
            except MALFORMED:
                self._note_damage(file)
                return
            if isinstance(record, Chunk):
                try:
                    data = record.unpacked() if stream is file else b""
                except MALFORMED:
                    self._note_damage(file)
                else:
                    yield from self._row(BytesIO(data), len(data), file)
            elif record:
                yield record

    def _note_damage(self, file: BinaryIO) -> None:
        ragged_end = self._index is None and file.tell() >= self._size
        if not ragged_end:
            self._warn(DAMAGED)
