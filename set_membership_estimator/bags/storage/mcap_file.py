"""MCAP files, the default storage of ROS 2 since Iron."""

import struct
import zlib
from collections import Counter
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.reader import SeekingReader

from .blocks import Block, BlockFile, Message, exactly
from .compression import decompress
from .stream import Channel, Warn

_RECORD = struct.Struct("<BQ")  # opcode, size
_MESSAGE = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK = struct.Struct("<16xQII")  # uncompressed size, checksum, length of the compression's name
_CHUNK_DATA_SIZE_BYTES = 8


class McapFile(BlockFile):
    MAGIC = b"\x89MCAP0\r\n"

    def __init__(self, path: Path, warn: Warn) -> None:
        self._schemas: dict[int, records.Schema] = {}
        super().__init__(path, warn)

    def _was_closed(self, file: BinaryIO) -> bool:
        file.seek(max(self._size - len(self.MAGIC), len(self.MAGIC)))
        return file.read() == self.MAGIC

    def _read_index(self, file: BinaryIO) -> tuple[list[Block], Counter[int]] | None:
        file.seek(0)
        summary = SeekingReader(file).get_summary()
        if not (summary and summary.chunk_indexes and summary.channels and summary.statistics):
            return None
        self._schemas.update(summary.schemas)
        for channel in summary.channels.values():
            self._add_channel(channel)
        blocks = [
            Block(chunk.message_start_time, chunk.chunk_start_offset, chunk.chunk_length)
            for chunk in summary.chunk_indexes
        ]
        return blocks, Counter(summary.statistics.channel_message_counts)

    def _record_size(self, file: BinaryIO) -> int | None:
        opcode, size = _RECORD.unpack(file.read(_RECORD.size))
        if opcode == 0:
            raise ValueError("a stretch of zeros")
        return None if opcode in (Opcode.DATA_END, Opcode.FOOTER) else _RECORD.size + size

    def _parse(self, data: bytes, in_chunk: bool = False) -> Iterator[Message]:
        offset = 0
        while offset < len(data):
            opcode, size = _RECORD.unpack_from(data, offset)
            offset += _RECORD.size
            if opcode == Opcode.CHUNK and not in_chunk:
                yield from self._parse_chunk(data[offset : offset + size], size)
            else:
                body = exactly(data, offset, size)
                if opcode == Opcode.MESSAGE:
                    channel, time = _MESSAGE.unpack_from(body)
                    yield time, channel, body[_MESSAGE.size :]
                elif opcode == Opcode.SCHEMA:
                    schema = records.Schema.read(ReadDataStream(BytesIO(body)))
                    self._schemas[schema.id] = schema
                elif opcode == Opcode.CHANNEL:
                    self._add_channel(records.Channel.read(ReadDataStream(BytesIO(body))))
            offset += size

    def _parse_chunk(self, body: bytes, stated_size: int) -> Iterator[Message]:
        full_size, checksum, name_length = _CHUNK.unpack_from(body)
        method = exactly(body, _CHUNK.size, name_length).decode()
        data = decompress(body[_CHUNK.size + name_length + _CHUNK_DATA_SIZE_BYTES :], method)
        # The checksum covers the whole chunk, so it cannot speak for one that is cut short.
        if len(body) == stated_size and (len(data) != full_size or checksum not in (0, zlib.crc32(data))):
            raise ValueError("the chunk is corrupt")
        yield from self._parse(data, in_chunk=True)

    def _add_channel(self, channel: records.Channel) -> None:
        schema = self._schemas.get(channel.schema_id)
        name, definition = (schema.name, schema.data.decode(errors="replace")) if schema else ("", "")
        self._channels[channel.id] = Channel.normalised(
            channel.topic, name, channel.message_encoding, definition
        )
