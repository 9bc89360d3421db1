"""What a bag has shown of the measurements' timing. Unlike reading one, this needs no rosbags."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

OUTAGES = (0.1, 1.0, 10.0, 60.0)


@dataclass(frozen=True)
class Timing:
    measurements: dict[str, list[tuple[int, Any]]]
    rate: float  # Measurements a second, over all sensors.
    longest_outage: float
    lines: list[str]


def outages(*special: float | None) -> list[float]:
    """The lengths of time, in seconds, for which to state the set's growth."""
    return sorted({*OUTAGES, *(round(seconds, 2) for seconds in special if seconds and seconds > 0.1)})
