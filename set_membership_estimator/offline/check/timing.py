"""What a bag has shown of the measurements' timing. Unlike reading one, this needs no rosbags."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

OUTAGES = (0.1, 1.0, 10.0, 60.0)


@dataclass(frozen=True)
class Timing:
    measurements: dict[str, list[tuple[int, Any]]]
    longest_outage: float
    lines: list[str]


def outages(seen: Timing | None) -> list[float]:
    return sorted(
        {*OUTAGES, *([round(seen.longest_outage, 2)] if seen and seen.longest_outage > 0.1 else [])}
    )
