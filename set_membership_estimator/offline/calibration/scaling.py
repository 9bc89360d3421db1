"""Without a reference: the smallest multiple of the given bounds that the recordings do not contradict."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...bags.reader import Bag
from ...configuration.config import configure
from ...configuration.section import Section
from ...errors import UserError
from ..replay.playback import Playback
from .against_truth import SENSOR_BOUNDS
from .fitting import rounded_up

LEAST, MOST = 1 / 64, 64.0
PRECISION = 1.05


def scaled(parameters: Mapping[str, Any], factor: float) -> dict[str, Any]:
    """Every error and disturbance bound times `factor`; an interval grows about its middle."""
    result, section = dict(parameters), Section(parameters)
    for key in parameters:
        last = key.rsplit(".", 1)[-1]
        of_sensor = key.startswith("sensors.") and last in SENSOR_BOUNDS
        if section.has(key) and (
            of_sensor or key == "model.R" or (key.startswith("odometry.") and "_error." in key)
        ):
            values = section.vector(key, None)
            middle = values.mean() if of_sensor and len(values) == 2 else 0.0
            values = np.minimum(middle + factor * (values - middle), 0.9 if "relative" in last else math.inf)
            numbers = [float(f"{value:.6g}") for value in values]
            result[key] = numbers if isinstance(parameters[key], list) else numbers[0]
    return result


def smallest_scaling(
    bags: Sequence[Path], parameters: Mapping[str, Any], margin: float
) -> tuple[dict[str, Any], list[str]]:
    configure(parameters)
    contradicted, consistent = LEAST, MOST
    while consistent > PRECISION * contradicted:
        factor = math.sqrt(contradicted * consistent)
        if any(_contradicts(bag, parameters, factor) for bag in bags):
            contradicted = factor
        else:
            consistent = factor
    if consistent == MOST:
        raise UserError(
            f"even {MOST:g} times the given bounds are contradicted: look for gross outliers, or a wrong "
            "model, map, initial set or clock, with `sme replay`"
        )
    factor = max(rounded_up(consistent * margin), 1.0)  # A lower limit is no ground for smaller bounds.
    found = f"below {LEAST:.2g}" if contradicted == LEAST else f"{consistent:.3g}"
    return scaled(parameters, factor), [
        f"The smallest scaling of the given bounds without a contradiction is {found}.",
        "That is a lower limit: errors that no measurement exposes, such as a bias, can be far larger.",
        "A single gross outlier raises it. Only --truth can measure errors and set outliers aside.",
        f"The bounds written are the given ones times {factor:g}: the margin of {margin:g} is kept, "
        "and no bound shrinks.",
    ]


def _contradicts(path: Path, parameters: Mapping[str, Any], factor: float) -> bool:
    with Bag(path) as bag:
        config = configure({**scaled(parameters, factor), "rate": 1.0})
        playback = Playback(bag, config, f"trying {factor:.3g} times the bounds")
        return any(
            any(tally.counts["contradiction"] for tally in playback.tallies.values()) for _ in playback
        )
