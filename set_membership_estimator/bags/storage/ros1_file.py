"""ROS 1 bags, format 2.0. A record is a header of named fields and a body, each led by its size."""

import struct
from collections import Counter
from collections.abc import Iterator
from typing import BinaryIO

from .blocks import MALFORMED, Block, BlockFile, Message, exactly
from .compression import decompress
from .stream import Channel

_MESSAGE, _CHUNK, _CHUNK_INFO, _CONNECTION = b"\x02", b"\x05", b"\x06", b"\x07"
_SIZE = struct.Struct("<I")
_PAIR = struct.Struct("<II")
_MAX_HEADER_BYTES = 2**20

Fields = dict[bytes, bytes]


class Ros1File(BlockFile):
    MAGIC = b"#ROSBAG V2.0\n"

    def _was_closed(self, file: BinaryIO) -> bool:
        try:
            self._index_records(file)
        except MALFORMED:
            return False
        return True

    def _index_records(self, file: BinaryIO) -> list[tuple[Fields, bytes]]:
        file.seek(len(self.MAGIC))
        header, _ = _read_header(file)
        position = _integer(header[b"index_pos"])
        if not 0 < position <= self._size:
            raise ValueError("there is no index")
        file.seek(position)
        index = list(_records(file.read()))
        if len(index) < _integer(header[b"conn_count"]) + _integer(header[b"chunk_count"]):
            raise ValueError("the index is cut short")
        return index

    def _read_index(self, file: BinaryIO) -> tuple[list[Block], Counter[int]]:
        blocks = []
        counts: Counter[int] = Counter()
        for header, body in self._index_records(file):
            if header[b"op"] == _CONNECTION:
                self._add_channel(header, body)
            elif header[b"op"] == _CHUNK_INFO:
                offset = file.seek(_integer(header[b"chunk_pos"]))
                blocks.append(Block(_time(header[b"start_time"]), offset, self._record_size(file)))
                counts.update(dict(_PAIR.iter_unpack(body)))
        return blocks, counts

    def _record_size(self, file: BinaryIO) -> int:
        start = file.tell()
        header, body_size = _read_header(file)
        if _is_open_chunk(header, body_size) and not self._closed:
            return self._size - start
        return file.tell() + body_size - start

    def _parse(self, data: bytes, in_chunk: bool = False) -> Iterator[Message]:
        for header, body in _records(data):
            kind = header[b"op"]
            if kind == _MESSAGE:
                yield _time(header[b"time"]), _integer(header[b"conn"]), body
            elif kind == _CONNECTION:
                self._add_channel(header, body)
            elif kind == _CHUNK and not in_chunk:
                yield from self._parse(decompress(body, header[b"compression"].decode()), in_chunk=True)

    def _add_channel(self, header: Fields, body: bytes) -> None:
        details = _fields(body)
        self._channels[_integer(header[b"conn"])] = Channel.normalised(
            header[b"topic"].decode(),
            details[b"type"].decode(),
            "ros1",
            details[b"message_definition"].decode(errors="replace"),
        )


def _is_open_chunk(header: Fields, body_size: int) -> bool:
    """The recorder fills in the size of a chunk last. Until then, the chunk runs to the end of the file."""
    return header[b"op"] == _CHUNK and body_size == 0


def _read_header(file: BinaryIO) -> tuple[Fields, int]:
    """The header of the record at the file's position, and the size of its body."""
    (size,) = _SIZE.unpack(file.read(_SIZE.size))
    header = _fields(file.read(min(size, _MAX_HEADER_BYTES)))
    return header, _SIZE.unpack(file.read(_SIZE.size))[0]


def _records(data: bytes) -> Iterator[tuple[Fields, bytes]]:
    offset = 0
    while offset < len(data):
        raw_header, offset = _sized(data, offset)
        header = _fields(raw_header)
        (size,) = _SIZE.unpack_from(data, offset)
        offset += _SIZE.size
        if header[b"op"] == _CHUNK:  # Part of a chunk is still of use.
            size = min(size or len(data), len(data) - offset)
        yield header, exactly(data, offset, size)
        offset += size


def _fields(data: bytes) -> Fields:
    fields, offset = {}, 0
    while offset < len(data):
        field, offset = _sized(data, offset)
        name, _, value = field.partition(b"=")
        fields[name] = value
    return fields


def _sized(data: bytes, offset: int) -> tuple[bytes, int]:
    """The bytes that follow their size at an offset, and the offset after them."""
    (size,) = _SIZE.unpack_from(data, offset)
    return exactly(data, offset + _SIZE.size, size), offset + _SIZE.size + size


def _integer(field: bytes) -> int:
    return int.from_bytes(field, "little")


def _time(field: bytes) -> int:
    seconds, nanoseconds = _PAIR.unpack(field)
    return seconds * 10**9 + nanoseconds
