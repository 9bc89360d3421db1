"""Writes a ROS 2 bag in MCAP, with its message definitions. The same input gives the same bytes."""

import struct
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, Final

from rosbags import rosbag2
from rosbags.interfaces import (
    Connection,
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)

from ..errors import UserError
from .message_factory import new_message, serialise
from .message_types import known_types
from .records import absolute_topic

_NAME = "bag_0"  # rosbags names the file after its folder, and ours may be a temporary one.
_METADATA_VERSION: Final = 8  # The last one whose QoS profiles Humble reads.
_UNLIMITED = QosTime(9223372036, 854775807)
_LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=1,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=_UNLIMITED,
    lifespan=_UNLIMITED,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=_UNLIMITED,
    avoid_ros_namespace_conventions=False,
)


class BagWriter:
    """A context manager that creates the folder. The bag is complete once the block ends without an error."""

    def __init__(self, directory: str | Path) -> None:
        self.directory = Path(directory)
        self._connections: dict[str, Connection] = {}

    def __enter__(self) -> "BagWriter":
        if (self.directory / "metadata.yaml").exists():
            raise UserError(f"cannot write the bag {self.directory}: it exists already")
        with self._reporting_failure():
            self._writer = rosbag2.Writer(
                self.directory / _NAME, version=_METADATA_VERSION, storage_plugin=rosbag2.StoragePlugin.MCAP
            )
            self._writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
            self._writer.open()
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is not None:
            with suppress(OSError):
                self._writer.close()
            return
        with self._reporting_failure():
            self._writer.close()
            for file in list(self._writer.path.iterdir()):
                file.rename(self.directory / file.name)
            self._writer.path.rmdir()

    def new(self, type_name: str) -> Any:
        """A message to fill in, such as `new("nav_msgs/msg/Odometry")`."""
        return new_message(type_name)

    def write(self, topic: str, message: Any, time_ns: int, latched: bool = False) -> None:
        """The first message of a topic fixes its type, and whether it is played to late subscribers."""
        time_ns, topic, kind = int(time_ns), absolute_topic(topic), message.__msgtype__
        if not 0 <= time_ns < 2**63:
            raise UserError(f"a bag cannot hold the time {time_ns / 1e9:g} s, of a message on {topic}")
        try:
            data = serialise(message)
        except (struct.error, OverflowError) as error:
            raise UserError(
                f"{topic} cannot hold the message of the time {time_ns / 1e9:.0f} s: a number is too large "
                "for its field. ROS 2 stamps end in January 2038; a CSV file has no such limit"
            ) from error
        with self._reporting_failure():
            if topic not in self._connections:
                self._connections[topic] = self._writer.add_connection(
                    topic, kind, typestore=known_types(), offered_qos_profiles=[_LATCHED] if latched else []
                )
            connection = self._connections[topic]
            if connection.msgtype != kind:
                raise UserError(f"{topic} cannot hold both {connection.msgtype} and {kind}")
            self._writer.write(connection, time_ns, data)

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except (OSError, rosbag2.WriterError) as error:
            cause = getattr(error, "strerror", None) or error
            raise UserError(f"cannot write the bag {self.directory}: {cause}") from error
