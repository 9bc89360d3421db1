"""What all formats share: channels, records, and merging in time order."""

import heapq
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

CUT_SHORT = "is cut short or was not closed; using the messages that are there"
DAMAGED = "is damaged in places; using the messages that can be read"

Warn = Callable[[str], None]
"""Takes a remark about one file, such as `CUT_SHORT`."""


@dataclass(frozen=True)
class Channel:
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


class Record(NamedTuple):
    time: int  # of recording, in nanoseconds
    channel: Channel
    data: bytes


class Storage(Protocol):
    """One file of a bag. It is open only while its records are read."""

    counts: dict[Channel, int]
    start_time: int

    def records(self, topics: Collection[str]) -> Iterator[Record]: ...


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
            heapq.heapreplace(heap, (following.time, position, following, stream))
