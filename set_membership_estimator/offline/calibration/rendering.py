"""Parameters as a commented ROS parameter file."""

from __future__ import annotations

import json
import math
import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import yaml

from ...configuration.config import NODE_NAME

MEANINGS = {
    "rate": "estimates a second",
    "A": "dx/dt = A x + B u + R w, row by row",
    "R": "each column is the largest effect of one disturbance",
    "max_speed": "m/s; with max_turn_rate, it bounds the motion while odometry is silent",
    "initial": "must hold the state at the start",
    "times": "seconds between two instants",
    "position_error": "metres, of the motion between two instants",
    "yaw_error": "radians",
    "error": "reading minus truth: one number for ±, or an interval",
    "range_error": "metres, reading minus truth",
    "relative_error": "plus this share of the reading",
    "relative_range_error": "plus this share of the range",
    "bearing_error": "radians",
    "vertical_error": "metres, up or down",
    "tilt_error": "radians",
    "typical_error": "any bias, and the standard deviation; only the point uses it",
    "mount": "the sensor's place on the robot",
    "outliers": "so many of any so many measurements in a row, over all sensors, may be false",
    "bursts": "seconds for which measurements may be false, and seconds of true ones between",
    "time_offset": "seconds, added to each stamp",
}


def render(parameters: Mapping[str, Any], heading: Sequence[str], notes: Mapping[str, Sequence[str]]) -> str:
    tree: dict[str, Any] = {}
    for key, value in parameters.items():
        *parents, name = key.split(".")
        branch = tree
        for parent in parents:
            branch = branch.setdefault(parent, {})
        if value not in (None, [], {}):
            branch[name] = value
    lines = [*_comments(heading, ""), f"{NODE_NAME}:", "  ros__parameters:", *_lines(tree, "", "    ", notes)]
    return "\n".join(lines) + "\n"


def _lines(
    tree: Mapping[str, Any], prefix: str, indent: str, notes: Mapping[str, Sequence[str]]
) -> Iterator[str]:
    for name, value in tree.items():
        yield from _comments(notes.get(prefix + name, ()), indent)
        remark = (
            f"  # {MEANINGS[name]}" if name in MEANINGS and prefix not in ("sensors.", "constraints.") else ""
        )
        if isinstance(value, dict):
            yield f"{indent}{_flow(name)}:{remark}"
            yield from _lines(value, f"{prefix}{name}.", indent + "  ", notes)
        else:
            yield f"{indent}{_flow(name)}: {_flow(_for_ros(value))}{remark}"


def _comments(sentences: Sequence[str], indent: str) -> Iterator[str]:
    for sentence in sentences:
        printable = "".join(character if character.isprintable() else " " for character in sentence)
        yield from (f"{indent}# {line}" for line in textwrap.wrap(printable, 100))


def _for_ros(value: Any) -> Any:
    """ROS's own parser takes a list only if it is flat and of one type."""
    if not isinstance(value, list):
        return value
    items = [item for entry in value for item in (_for_ros(entry) if isinstance(entry, list) else [entry])]
    return [float(item) if isinstance(item, int) else item for item in items]


def _flow(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_flow, value))}]"
    if isinstance(value, str) and (value.lower() in ("y", "n") or not value.isprintable()):
        return json.dumps(value)  # ROS reads a bare y or n as true or false.
    return yaml.safe_dump([value], default_flow_style=True, width=math.inf, allow_unicode=True).strip()[1:-1]
