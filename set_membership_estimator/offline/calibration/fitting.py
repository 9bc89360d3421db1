"""From errors seen to bounds, and to remarks on bias and lag."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ...models.base import SECOND, Array

GROSS = 3.0  # An outlier is this many times the 90th percentile,
CLEAR_GAP = 1.5  # and lies beyond a jump of this factor in the sorted errors.
LAGS = np.arange(-100, 101) * (SECOND // 100)
SMALLEST_BOUND = 1e-6
FEWEST = 10  # Readings that it takes to speak of a bias or a lag.


def rounded_up(value: float) -> float:
    """Away from zero, to three digits."""
    if not value:
        return 0.0
    unit = 10.0 ** (math.floor(math.log10(abs(value))) - 2)
    return float(f"{math.copysign(math.ceil(abs(value) / unit - 1e-9) * unit, value):.3g}")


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


def bias_remark(errors: Array, what: str) -> list[str]:
    bias = float(np.median(errors)) if len(errors) >= FEWEST else 0.0
    if not bias or abs(bias) <= max(np.median(np.abs(errors - bias)), SMALLEST_BOUND):
        return []
    return [f"Bias: {what} reads {bias:+.3g} at the median. Taking that out would allow a smaller bound."]


def lag_remark(errors_at: Callable[[int], Array], key: str) -> list[str]:
    """`errors_at` gives the errors, one row a sample, as they would be with that offset on the stamps."""
    errors = np.array([errors_at(int(lag)) for lag in LAGS])
    errors = errors[:, np.isfinite(errors).all(axis=(0, 2))]
    if errors.shape[1] < FEWEST:
        return []
    spreads = np.linalg.norm(errors - np.median(errors, axis=1, keepdims=True), axis=2)
    scores = np.minimum(spreads, np.percentile(spreads[len(LAGS) // 2], 95)).mean(axis=1)
    best, present = int(scores.argmin()), scores[len(LAGS) // 2]
    bias = np.linalg.norm(np.median(errors[len(LAGS) // 2], axis=0))
    gain = (present - scores[best]) / (present + bias + SMALLEST_BOUND)
    if gain < 0.15:
        return []
    return [
        f"Time lag: adding {LAGS[best] / SECOND:+.2f} s to {key}.time_offset "
        f"cuts the typical error by {gain:.0%}."
    ]
