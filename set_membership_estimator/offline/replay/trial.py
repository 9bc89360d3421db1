"""A replay that writes nothing, to compare one configuration with another."""

from __future__ import annotations

import math
import time
from collections.abc import Sequence
from itertools import takewhile
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ...bags.reader import Bag
from ...configuration.config import Config
from ...models.base import SECOND
from ...tracker.situation import Status
from .playback import Playback
from .reference import Trajectory, hold, shown, shown_names
from .score import Widths, batches
from .summary import Statuses

MOST_STATES = 3  # Whose widths are given, where none is a position.


class Trial(NamedTuple):
    half_width: str  # The median: of the widest coordinate of the position, or else of the first states.
    guaranteed: float  # The share of the estimates.
    broken_promises: int
    processor_time: float


def try_out(
    config: Config, bags: Sequence[tuple[Path, Trajectory | None]], label: str, duration: float = math.inf
) -> Trial:
    """Each bag comes with its truth, if it has one. Of each, the first `duration` seconds are replayed."""
    positions, names = list(config.outputs.positions), shown_names(config)[:MOST_STATES]
    widths, statuses = Widths(1 if positions else len(names)), Statuses()
    broken_promises, began = 0, time.process_time()
    for path, truth in bags:
        with Bag(path) as bag:
            playback = Playback(bag, config, label)
            for batch in batches(takewhile(lambda _: playback.duration <= duration * SECOND, playback)):  # noqa: B023
                statuses.add(batch)
                _, lower, upper = shown([estimate.summary for estimate in batch])
                halves = (upper - lower) / 2
                widths.add(
                    halves[:, positions].max(axis=1, keepdims=True) if positions else halves[:, : len(names)]
                )
                promised = [each.summary for each in batch if each.status is Status.GUARANTEED]
                if truth and promised:
                    broken_promises += int(
                        np.sum(~hold(promised, truth.at([each.time for each in promised])))
                    )
    labels = [""] if positions else [f"{name} " for name in names]
    half_width = ", ".join(f"{name}{width:.3g}" for name, width in zip(labels, widths.medians(), strict=True))
    return Trial(half_width, statuses.share(Status.GUARANTEED), broken_promises, time.process_time() - began)
