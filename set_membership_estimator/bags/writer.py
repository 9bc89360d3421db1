"""Writes a ROS 2 bag in MCAP, with its message definitions. The same input gives the same bytes."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml
from mcap.writer import Writer

from ..errors import UserError
from .message_factory import new_message, serialise
from .message_types import known_types
from .storage.stream import absolute_topic

# Not named after the folder, which may be a temporary one.
_FILE_NAME = "bag_0.mcap"

# The last version that has QoS profiles as text with numbered policies, the only form that Humble reads.
_METADATA_VERSION = 8
_UNLIMITED = {"sec": 9223372036, "nsec": 854775807}
_LATCHED_PROFILE = {
    "history": 1,  # keep last
    "depth": 1,
    "reliability": 1,  # reliable
    "durability": 1,  # transient local
    "deadline": dict(_UNLIMITED),  # Copies, or YAML would write aliases.
    "lifespan": dict(_UNLIMITED),
    "liveliness": 1,  # automatic
    "liveliness_lease_duration": dict(_UNLIMITED),
    "avoid_ros_namespace_conventions": False,
}


@dataclass
class _Topic:
    channel_id: int
    metadata: dict[str, str]
    count: int = 0


class BagWriter:
    """A context manager that creates the folder. The bag is complete once the block ends without an error."""

    def __init__(self, directory: str | Path) -> None:
        self.directory = Path(directory)
        self._topics: dict[str, _Topic] = {}
        self._schemas: dict[str, int] = {}
        self._span: tuple[int, int] | None = None

    def __enter__(self) -> "BagWriter":
        with self._reporting_failure():
            self.directory.mkdir(parents=True, exist_ok=True)
            self._file = (self.directory / _FILE_NAME).open("xb")
            self._writer = Writer(self._file)
            self._writer.start(profile="ros2", library="set_membership_estimator")
        return self

    def __exit__(self, error_type: type[BaseException] | None, *_: object) -> None:
        if error_type is not None:
            with suppress(OSError):
                self._file.close()
            return
        metadata = self._metadata()
        with self._reporting_failure(), self._file:
            self._writer.add_metadata("rosbag2", {"serialized_metadata": _as_yaml(metadata)})
            self._writer.finish()
            text = _as_yaml({"rosbag2_bagfile_information": metadata})
            (self.directory / "metadata.yaml").write_text(text, encoding="utf-8")

    def new(self, type_name: str) -> Any:
        """A message to fill in, such as `new("nav_msgs/msg/Odometry")`."""
        return new_message(type_name)

    def write(self, topic: str, message: Any, time_ns: int, latched: bool = False) -> None:
        """The first message of a topic fixes its type, and whether it is played to late subscribers."""
        time_ns, topic = int(time_ns), absolute_topic(topic)
        if not 0 <= time_ns < 2**63:
            raise UserError(f"a bag cannot hold the time {time_ns / 1e9:g} s, of a message on {topic}")
        with self._reporting_failure():
            entry = self._topics.get(topic) or self._add_topic(topic, message.__msgtype__, latched)
            if entry.metadata["type"] != message.__msgtype__:
                raise UserError(
                    f"{topic} cannot hold both {entry.metadata['type']} and {message.__msgtype__}"
                )
            self._writer.add_message(entry.channel_id, time_ns, serialise(message), publish_time=time_ns)
        entry.count += 1
        first, last = self._span or (time_ns, time_ns)
        self._span = min(first, time_ns), max(last, time_ns)

    def _add_topic(self, topic: str, type_name: str, latched: bool) -> _Topic:
        if type_name not in self._schemas:
            definition, _ = known_types().generate_msgdef(type_name, ros_version=2)
            self._schemas[type_name] = self._writer.register_schema(type_name, "ros2msg", definition.encode())
        profiles = _as_yaml([_LATCHED_PROFILE]) if latched else ""
        type_hash = known_types().hash_rihs01(type_name)
        channel_id = self._writer.register_channel(
            topic,
            "cdr",
            self._schemas[type_name],
            {"offered_qos_profiles": profiles, "topic_type_hash": type_hash},
        )
        metadata = {
            "name": topic,
            "type": type_name,
            "serialization_format": "cdr",
            "offered_qos_profiles": profiles,
            "type_description_hash": type_hash,
        }
        self._topics[topic] = _Topic(channel_id, metadata)
        return self._topics[topic]

    def _metadata(self) -> dict[str, object]:
        first, last = self._span or (0, 0)

        def extent() -> dict[str, object]:
            return {
                "starting_time": {"nanoseconds_since_epoch": first},
                "duration": {"nanoseconds": last - first},
                "message_count": sum(topic.count for topic in self._topics.values()),
            }

        return {
            "version": _METADATA_VERSION,
            "storage_identifier": "mcap",
            **extent(),
            "topics_with_message_count": [
                {"topic_metadata": topic.metadata, "message_count": topic.count}
                for topic in self._topics.values()
            ],
            "compression_format": "",
            "compression_mode": "",
            "relative_file_paths": [_FILE_NAME],
            "files": [{"path": _FILE_NAME, **extent()}],
            "custom_data": None,
            "ros_distro": "jazzy",
        }

    @contextmanager
    def _reporting_failure(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise UserError(f"cannot write the bag {self.directory}: {error.strerror or error}") from error


def _as_yaml(value: object) -> str:
    return yaml.safe_dump(value, sort_keys=False)
