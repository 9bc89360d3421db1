"""What all formats share: channels, records, and merging in time order."""

import heapq
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

MCAP_MAGIC, SQLITE_MAGIC, ROS1_MAGIC = b"\x89MCAP0\r\n", b"SQLite format 3\0", b"#ROSBAG V2.0\n"

CUT_SHORT = "is cut short or was not closed; using the messages that are there"
DAMAGED = "is damaged in places; using the messages that can be read"

Warn = Callable[[str], None]
"""Takes a remark about one file, such as `CUT_SHORT`."""


class Channel(NamedTuple):
    """A topic and the way its messages are written."""

    topic: str
    type: str
    encoding: str  # "cdr" in ROS 2, "ros1" in ROS 1
    definition: str  # .msg or IDL text; empty if the bag has none

    @classmethod
    def normalised(cls, topic: str, type_name: str, encoding: str, definition: str) -> "Channel":
        """With the names as ROS 2 writes them."""
        if type_name.count("/") == 1:
            type_name = type_name.replace("/", "/msg/")
        return cls(absolute_topic(topic), type_name, encoding, definition)


Record = tuple[int, Channel, bytes]
"""The recording time in nanoseconds, the channel, and the serialised message."""


def absolute_topic(topic: str) -> str:
    return "/" + topic.lstrip("/")


def merge_in_time(streams: Iterable[tuple[int, Iterator[Record]]]) -> Iterator[Record]:
    """Merges sorted streams, each given with a time before which it has no record.

    A stream is not started until its time comes, so memory holds only those that overlap.
    Records of equal time keep the order of their streams.
    """
    heap: list[tuple[int, int, Record | None, Iterator[Record]]]
    heap = [(start, position, None, stream) for position, (start, stream) in enumerate(streams)]
    heapq.heapify(heap)
    while heap:
        _, position, record, stream = heap[0]
        if record is not None:
            yield record
        following = next(stream, None)
        if following is None:
            heapq.heappop(heap)
        else:
            heapq.heapreplace(heap, (following[0], position, following, stream))
