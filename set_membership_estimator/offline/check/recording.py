"""What a bag shows of the measurements' timing, and of the set that results."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ...bags.reader import Bag
from ...configuration.config import Config
from ...configuration.inputs import Role
from ...models.base import SECOND
from ..replay.command import tally_lines
from ..replay.playback import Playback, readings
from ..replay.reference import shown, shown_names

OUTAGES = (0.1, 1.0, 10.0, 60.0)


@dataclass(frozen=True)
class Recording:
    measurements: dict[str, list[tuple[int, Any]]]
    longest_outage: float
    lines: list[str]


def outages(seen: Recording | None) -> list[float]:
    return sorted(
        {*OUTAGES, *([round(seen.longest_outage, 2)] if seen and seen.longest_outage > 0.1 else [])}
    )


def observe(path: Path, config: Config) -> Recording:
    measurements: dict[str, list[tuple[int, Any]]] = {
        source.name: [] for source in config.inputs if source.role is Role.MEASUREMENT
    }
    with Bag(path) as bag:
        for name, time, content in readings(bag, config):
            measurements.get(name, []).append((time, content))
        playback = Playback(bag, config, "replaying")
        boxes = ((estimate.summary.time, *shown(estimate.summary)) for estimate in playback)
        rows = [(time, *(upper - lower) / 2) for time, _, lower, upper in boxes]
    span, half_widths = (rows[0][0], rows[-1][0]), np.array(rows)[:, 1:]

    def longest_gap(times: list[int]) -> float:
        return float(np.diff(np.unique(np.clip([*span, *times], *span))).max(initial=0)) / SECOND

    times = {name: [time for time, _ in found] for name, found in measurements.items()}
    outage = longest_gap([time for each in times.values() for time in each])
    lines = [f"In the bag, the longest time without any measurement is {outage:.3g} s."]
    lines += [f"  {name}: silent for up to {longest_gap(each):.3g} s" for name, each in times.items()]
    lines += [*tally_lines(playback.tallies), "Half-widths in the replay (median, at the end):"]
    for name, column in zip(shown_names(config), half_widths.T, strict=True):
        lines.append(f"  {name}: {np.median(column):.3g}, {column[-1]:.3g}")
    return Recording(measurements, outage, lines + [f"Warning: {warning}" for warning in bag.warnings])
