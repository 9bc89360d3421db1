"""What a bag shows of the measurements' timing, and of the set that results."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from ...bags.reader import Bag
from ...configuration.config import Config
from ...configuration.inputs import Role
from ...models.base import SECOND
from ..replay.playback import Playback, readings
from ..replay.reference import shown, shown_names
from ..replay.score import batches
from ..replay.summary import Statuses, tally_lines, unused_measurements
from .timing import Timing


def observe(path: Path, config: Config) -> Timing:
    measurements: dict[str, list[tuple[int, Any]]] = {
        source.name: [] for source in config.inputs if source.role is Role.MEASUREMENT
    }
    with Bag(path) as bag:
        for name, time, content in readings(bag, config):
            measurements.get(name, []).append((time, content))
        playback = Playback(bag, config, "replaying")
        statuses, instants, widths = Statuses(), [], []
        for batch in batches(playback):
            _, lower, upper = shown([estimate.summary for estimate in batch])
            widths.append((upper - lower) / 2)
            instants += [batch[0].summary.time, batch[-1].summary.time]
            statuses.add(batch)
    span, half_widths = (instants[0], instants[-1]), np.vstack(widths)

    def longest_gap(times: list[int]) -> float:
        return float(np.diff(np.unique(np.clip([*span, *times], *span))).max(initial=0)) / SECOND

    times = {name: [time for time, _ in found] for name, found in measurements.items()}
    outage = longest_gap([time for each in times.values() for time in each])
    lines = [*unused_measurements(config, playback.tallies), *playback.recording.notes]
    lines += [f"In the bag, the longest time without any measurement is {outage:.3g} s."]
    lines += [f"  {name}: silent for up to {longest_gap(each):.3g} s" for name, each in times.items()]
    lines += [
        *tally_lines(config, playback.tallies),
        *statuses.lines(config.faults.budget),
        "Half-widths in the replay (median, at the end):",
    ]
    for name, column in zip(shown_names(config), half_widths.T, strict=True):
        lines.append(f"  {name}: {np.median(column):.3g}, {column[-1]:.3g}")
    rate = sum(map(len, times.values())) * SECOND / max(playback.duration, 1)
    return Timing(measurements, rate, outage, lines + [f"Warning: {warning}" for warning in bag.warnings])
