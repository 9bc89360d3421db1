"""Rescues the messages of an SQLite file whose tree of pages is broken.

SQLite reaches rows through inner pages, which it writes later than the rows they lead to. In a file that is
cut short it may therefore find nothing, though the rows are there. This reads the leaf pages one by one.
The layout is that of "Database File Format" in SQLite's documentation.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_TABLE_LEAF = 0x0D
_LEAF_HEADER_BYTES = 8
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8, 8: 0, 9: 0}  # by serial type; 8 is zero and 9 is one
_FIRST_BLOB_TYPE = 12

Message = tuple[int, int, bytes]
"""The columns timestamp, topic_id and data."""


def is_cut_short(path: Path) -> bool:
    page_size, page_count = _geometry(path)
    return path.stat().st_size < page_size * page_count


def messages(path: Path) -> Iterator[Message]:
    """Every complete row that has the shape of a message."""
    page_size, _ = _geometry(path)
    with path.open("rb") as file:
        for number in range(2, path.stat().st_size // page_size + 1):
            page = _page(file, number, page_size)
            if page[0] != _TABLE_LEAF:
                continue
            cells = min(int.from_bytes(page[3:5], "big"), (page_size - _LEAF_HEADER_BYTES) // 2)
            for offset in struct.unpack_from(f">{cells}H", page, _LEAF_HEADER_BYTES):
                with suppress(ValueError, LookupError):  # A row of another table, or one with a page missing.
                    yield _message(_payload(file, page, offset))


def _geometry(path: Path) -> tuple[int, int]:
    with path.open("rb") as file:
        page_size, page_count = struct.unpack(">16xH10xI", file.read(32))
    return 65536 if page_size == 1 else page_size, page_count


def _page(file: BinaryIO, number: int, size: int) -> bytes:
    file.seek(max(number - 1, 0) * size)
    page = file.read(size)
    if number == 0 or len(page) < size:
        raise ValueError("the page is missing")
    return page


def _payload(file: BinaryIO, page: bytes, offset: int) -> bytes:
    """The content of a row. A long one goes on in a chain of overflow pages."""
    size, offset = _varint(page, offset)
    _, offset = _varint(page, offset)  # The row's id.
    most, least = len(page) - 35, (len(page) - 12) * 32 // 255 - 23
    local = size if size <= most else least + (size - least) % (len(page) - 4)
    if local > most:
        local = least
    payload = bytearray(page[offset : offset + local])
    link = page[offset + local : offset + local + 4]
    visited = set()
    while len(payload) < size:
        if link in visited:
            raise ValueError("the chain of pages is a loop")
        visited.add(link)
        overflow = _page(file, int.from_bytes(link, "big"), len(page))
        link = overflow[:4]
        payload += overflow[4:]
    return bytes(payload[:size])


def _message(payload: bytes) -> Message:
    header_size, offset = _varint(payload, 0)
    serial_types = []
    while offset < header_size:
        serial_type, offset = _varint(payload, offset)
        serial_types.append(serial_type)
    _, topic_type, time_type, data_type = serial_types
    topic, offset = _integer(payload, offset, topic_type)
    time, offset = _integer(payload, offset, time_type)
    if data_type != _FIRST_BLOB_TYPE + 2 * (len(payload) - offset):
        raise ValueError("not a message")
    return time, topic, payload[offset:]


def _integer(payload: bytes, offset: int, serial_type: int) -> tuple[int, int]:
    end = offset + _INTEGER_BYTES[serial_type]
    return 1 if serial_type == 9 else int.from_bytes(payload[offset:end], "big", signed=True), end


def _varint(data: bytes, offset: int) -> tuple[int, int]:
    """Up to eight bytes of seven bits, then one of eight. Returns the value and the offset after it."""
    value = 0
    for position in range(offset, offset + 8):
        value = value << 7 | data[position] & 0x7F
        if data[position] < 0x80:
            return value, position + 1
    return value << 8 | data[offset + 8], offset + 9
