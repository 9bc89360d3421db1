"""MCAP files, the default storage of ROS 2 since Iron."""

import os
import struct
from contextlib import suppress
from io import BytesIO
from pathlib import Path
from typing import BinaryIO

from mcap import records
from mcap.data_stream import ReadDataStream
from mcap.opcode import Opcode
from mcap.reader import SeekingReader

from ..records import MCAP_MAGIC, Channel, Warn
from .row_of_records import MALFORMED, Chunk, Message, RowOfRecords

_RECORD = struct.Struct("<BQ")  # opcode, size
_MESSAGE = struct.Struct("<H4xQ8x")  # channel, log time
_CHUNK = struct.Struct("<24xII")  # checksum, length of the compression's name
_CHUNK_DATA_SIZE_BYTES = 8


class McapFile(RowOfRecords):
    MAGIC = MCAP_MAGIC

    def __init__(self, path: Path, warn: Warn) -> None:
        self._schemas: dict[int, records.Schema] = {}
        super().__init__(path, warn)

    def _read_index(self, file: BinaryIO) -> list[int] | None:
        file.seek(max(self._size - len(self.MAGIC), len(self.MAGIC)))
        if file.read() != self.MAGIC:
            return None
        file.seek(0)
        with suppress(*MALFORMED):
            if summary := SeekingReader(file).get_summary():
                self._schemas.update(summary.schemas)
                for channel in summary.channels.values():
                    self._add_channel(channel)
                return [chunk.chunk_start_offset for chunk in summary.chunk_indexes]
        return []

    def _read_record(self, stream: BinaryIO) -> Message | Chunk | None:
        opcode, size = _RECORD.unpack(stream.read(_RECORD.size))
        body = stream.read(size if isinstance(stream, BytesIO) else min(size, self._size))
        if opcode == Opcode.CHUNK:  # Part of one is still of use, though the checksum cannot speak for it.
            checksum, length = _CHUNK.unpack_from(body)
            compression = body[_CHUNK.size : _CHUNK.size + length].decode()
            data = body[_CHUNK.size + length + _CHUNK_DATA_SIZE_BYTES :]
            return Chunk(data, compression, checksum if len(body) == size else 0)
        if len(body) < size or not opcode:
            raise ValueError("the record is cut short, or a stretch of zeros")
        if opcode == Opcode.MESSAGE:
            channel, time = _MESSAGE.unpack_from(body)
            return time, channel, body[_MESSAGE.size :]
        if opcode == Opcode.SCHEMA:
            schema = records.Schema.read(ReadDataStream(BytesIO(body)))
            self._schemas[schema.id] = schema
        elif opcode == Opcode.CHANNEL:
            self._add_channel(records.Channel.read(ReadDataStream(BytesIO(body))))
        elif opcode in (Opcode.DATA_END, Opcode.FOOTER):
            stream.seek(0, os.SEEK_END)
        return None

    def _add_channel(self, channel: records.Channel) -> None:
        schema = self._schemas.get(channel.schema_id)
        name, definition = (schema.name, schema.data.decode(errors="replace")) if schema else ("", "")
        described = Channel.normalised(channel.topic, name, channel.message_encoding, definition)
        self.channels.setdefault(channel.id, described)
