"""ROS 1 bags, format 2.0. A record is a header of named fields and a body, each led by its size."""

from typing import BinaryIO

from rosbags.rosbag1.reader import Header, RecordType, read_bytes, read_uint32

from ..records import ROS1_MAGIC, Channel
from .row_of_records import MALFORMED, Chunk, Message, RowOfRecords


class Ros1File(RowOfRecords):
    MAGIC = ROS1_MAGIC

    def _read_index(self, file: BinaryIO) -> list[int] | None:
        file.seek(len(self.MAGIC))
        try:
            header = Header.read(file)
            file.seek(header.get_uint64("index_pos") or self._size)
            for _ in range(header.get_uint32("conn_count")):
                self._add_channel(Header.read(file), Header.read(file))
            offsets = []
            for _ in range(header.get_uint32("chunk_count")):
                offsets.append(Header.read(file).get_uint64("chunk_pos"))
                read_bytes(file, read_uint32(file))
        except MALFORMED:
            return None
        return offsets if header.get_uint64("index_pos") else None

    def _read_record(self, stream: BinaryIO) -> Message | Chunk | None:
        header = Header.read(stream)
        kind = header.get_uint8("op")
        if kind == RecordType.CONNECTION:
            self._add_channel(header, Header.read(stream))
            return None
        size = read_uint32(stream)
        if kind == RecordType.CHUNK:
            # The recorder fills in the size last. Until then, the chunk runs to the end of the file.
            is_open = not size and self._index is None
            data = stream.read(self._size if is_open else min(size, self._size))
            return Chunk(data, header.get_string("compression"))
        body = read_bytes(stream, size)
        return (
            (header.get_time("time"), header.get_uint32("conn"), body) if kind == RecordType.MSGDATA else None
        )

    def _add_channel(self, header: Header, details: Header) -> None:
        definition = details["message_definition"].decode(errors="replace")
        channel = Channel.normalised(
            header.get_string("topic"), details.get_string("type"), "ros1", definition
        )
        self.channels.setdefault(header.get_uint32("conn"), channel)
