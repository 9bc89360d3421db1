"""What every input has: a topic, a way to stamp its messages, and a quality of service."""

from __future__ import annotations

import enum
import re
from dataclasses import dataclass
from typing import Any

from ..models.base import nanoseconds
from ..sensors.base import ReadingError, Sensor
from ..sensors.ranging import Ranger
from .section import REQUIRED, Section

MOST_SENSORS = 200
_TOPIC = re.compile(r"(~/|/)?[A-Za-z_][A-Za-z0-9_]*(/[A-Za-z_][A-Za-z0-9_]*)*")
_MESSAGE = re.compile(r"([a-z][a-z0-9_]*)/(?:msg/)?([A-Z][A-Za-z0-9]*)")


class Role(enum.IntEnum):
    """What an event does. Events of one instant are taken in this order."""

    CHECKPOINT = 0
    MOTION = 1
    RESTART = 2
    MEASUREMENT = 3
    FRAMES = 4  # Fixed transforms hold at all times, so they make no event.


@dataclass(frozen=True)
class Qos:
    reliable: bool = False
    transient_local: bool = False
    depth: int = 100


@dataclass(frozen=True)
class Input:
    name: str  # Its key, such as `control` or `sensors.uwb`.
    role: Role
    topic: str
    reader: Sensor[Any]
    message_type: str | None  # None where the publisher decides.
    use_arrival_time: bool = False
    time_offset: int = 0
    qos: Qos = Qos()
    is_trusted: bool = False

    @property
    def is_optional(self) -> bool:
        """Whether it is usual for no message to come."""
        return self.role in (Role.RESTART, Role.FRAMES)


def read_input(
    section: Section, role: Role, reader: Sensor[Any], topic: str = REQUIRED, lead: float = 0.0
) -> Input:
    """`lead` dates each event that many seconds before its stamp."""
    topic = section.text("topic", topic)
    if not _TOPIC.fullmatch(topic):
        raise section.error("topic", f"{topic!r} is not a ROS topic name")
    arrival = section.choice("stamp", ("header", "arrival"), "arrival" if role is Role.RESTART else "header")
    return Input(
        section.key("")[:-1],
        role,
        topic,
        reader,
        _message_type(section, reader.message_types),
        arrival == "arrival",
        nanoseconds(section.number("time_offset", 0.0, -1e10, 1e10) - lead),
        read_qos(section / "qos", Qos()),
        role is Role.MEASUREMENT and section.flag("trusted", False),
    )


def _message_type(section: Section, allowed: tuple[str, ...]) -> str | None:
    text = section.text("message", None)
    if text is None:
        return allowed[0] if len(allowed) == 1 else None
    match = _MESSAGE.fullmatch(text)
    name = f"{match[1]}/msg/{match[2]}" if match else None
    if name is None or (allowed and name not in allowed):
        expected = " or ".join(allowed) or "a type such as nav_msgs/msg/Odometry"
        raise section.error("message", f"expected {expected}, found {text!r}")
    return name


def read_qos(section: Section, default: Qos) -> Qos:
    reliabilities, durabilities = ("best_effort", "reliable"), ("volatile", "transient_local")
    return Qos(
        section.choice("reliability", reliabilities, reliabilities[default.reliable]) == "reliable",
        section.choice("durability", durabilities, "volatile") == "transient_local",
        section.integer("depth", default.depth, 1, 10_000),
    )


def sensor_sections(root: Section) -> list[Section]:
    names = (root / "sensors").children()
    if len(names) > MOST_SENSORS:
        raise root.error("sensors", f"{len(names)} sensors, beyond the limit of {MOST_SENSORS}")
    return [root / "sensors" / name for name in names]


def read_timing_error(section: Section) -> float:
    return section.number("timing_error", 0.0, 0.0, 60.0)


def read_error(
    section: Section, name: str = "error", relative: str | None = "relative_error"
) -> ReadingError | None:
    share = section.number(relative, 0.0, 0.0, 0.9) if relative else 0.0
    ends = section.vector(name, None, None)
    if ends is None:
        return ReadingError(0.0, 0.0, share) if share else None
    if len(ends) > 2:
        raise section.error(name, f"expected one number or an interval of two, found {len(ends)} numbers")
    below, above = (-ends[0], ends[0]) if len(ends) == 1 else ends
    if below > above:
        raise section.error(name, f"the interval from {below:g} to {above:g} is empty")
    return ReadingError(float(below), float(above), share)


def read_ranger(section: Section) -> Ranger:
    ranger = Ranger(
        read_error(section),
        section.positive("sigmas", None),
        section.flag("infinities", False),
        section.number("min_range", None, 0.0),
        section.positive("max_range", None),
    )
    if ranger.error is None and ranger.sigmas is None:
        raise section.missing("error", "give this or `sigmas`")
    return ranger
