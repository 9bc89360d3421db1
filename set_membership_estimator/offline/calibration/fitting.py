"""From errors seen to bounds."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ...models.base import Array

GROSS = 3.0  # An outlier is this many times the 90th percentile,
CLEAR_GAP = 1.5  # and lies beyond a jump of this factor in the sorted errors.
SMALLEST_BOUND = 1e-6
FEWEST = 10  # Readings that it takes to speak of a bias or a lag.


def rounded_up(value: float) -> float:
    """Away from zero, to three digits."""
    if not value:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 2)
    return float(f"{math.copysign(math.ceil(abs(value) / unit - 1e-9) * unit, value):.3g}")


def largest(sizes: Array, margin: float) -> float:
    return rounded_up(max(margin * np.nanmax(sizes), SMALLEST_BOUND))


def gross_outliers(errors: Array) -> Any:
    """Which errors stand clear of all the rest. A merely heavy tail is not set aside."""
    # An interval that holds the truth has an error of exactly 0, which says nothing of the errors' scale.
    missed = errors != 0
    if not missed.any():
        return missed
    sizes = np.abs(errors - np.median(errors[missed])) * missed
    ranked = np.sort(sizes[missed])
    threshold = max(GROSS * np.percentile(ranked, 90), SMALLEST_BOUND)
    jumps = (ranked[1:] > threshold) & (ranked[1:] > CLEAR_GAP * ranked[:-1])
    # In the sparse far tail such a jump also comes by chance, so a small one must be a long way out.
    jumps &= (ranked[1:] > 2 * ranked[:-1]) | (ranked[1:] > 3 * threshold)
    return sizes >= ranked[1:][jumps].min(initial=math.inf)


def interval(below: Array, above: Array, margin: float) -> list[float]:
    """An interval from the least of `below` to the greatest of `above`, stretched about its middle."""
    below, above = below[np.isfinite(below)], above[np.isfinite(above)]
    least, most = sorted((below.min() if len(below) else 0.0, above.max() if len(above) else 0.0))
    middle, spread = (least + most) / 2, max(margin * (most - least) / 2, SMALLEST_BOUND)
    unit = 10.0 ** (math.floor(math.log10(spread)) - 2)
    outward = math.floor((middle - spread) / unit), math.ceil((middle + spread) / unit)
    return [float(f"{units * unit:.12g}") for units in outward]


def bound_growing_with(distances: Array, errors: Array) -> tuple[float, float]:
    """The line a + b * distance above every |error| that is lowest at the mean distance."""
    slopes = np.linspace(0.0, 0.5, 1001)
    # Some constant part stays, since a recording seldom has many readings from close by.
    floor = float(np.median(np.abs(errors)))
    constants = np.array([max((np.abs(errors) - slope * distances).max(), floor) for slope in slopes])
    best = int(np.argmin(constants + slopes * distances.mean()))
    return float(constants[best]), float(slopes[best])


def bias(errors: Array) -> float:
    """The median, if it stands out from the scatter about it, and otherwise 0."""
    median = float(np.median(errors)) if len(errors) >= FEWEST else 0.0
    return median if median and abs(median) > max(np.median(np.abs(errors - median)), SMALLEST_BOUND) else 0.0


def listed_times(seconds: Sequence[float] | Array) -> str:
    return ", ".join(f"{time:.2f}" for time in seconds[:6]) + ", ..." * (len(seconds) > 6) + " s"
