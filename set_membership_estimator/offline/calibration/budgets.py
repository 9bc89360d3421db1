"""The smallest fault budget that covers the false readings of a recording, with a margin to spare."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...models.base import SECOND
from .fitting import rounded_up

MOST_OUTLIERS = 8  # The work grows in proportion.
# Measurements for each outlier. Under the usual window, the set grows more than tight bounds can shrink it.
LEAST_WINDOW, USUAL_WINDOW, MOST_WINDOW = 3, 8, 50
SHORTEST_RUN = 4  # False readings of one burst, below which a count of outliers serves better.
SHORTEST_BURST = 1.0  # Seconds.
USUAL_BURST_SHARE, MOST_BURST_SHARE = 0.5, 2.0  # Of the time between bursts.
FAR_APART = 10.0  # Times their length. To assume that they are rarer still would gain no width.


class Verdicts(NamedTuple):
    """One bag's measurements of all sensors, in the order of their stamps."""

    times: np.ndarray
    false: np.ndarray


def needed_budget(bags: Sequence[Verdicts], margin: float, at_any_cost: bool) -> dict[str, Any] | None:
    """Bursts cost more than a few outliers, so they are for faults that come in runs."""
    outliers = outlier_budget(bags, margin, USUAL_WINDOW)
    if at_any_cost and not (outliers and outliers["faults.outliers.at_most"] <= SHORTEST_RUN):
        outliers = outlier_budget(bags, margin, LEAST_WINDOW)
    if outliers and outliers["faults.outliers.at_most"] <= SHORTEST_RUN:
        return outliers
    bursts = burst_budget(bags, margin)
    return bursts or outliers or (burst_budget(bags, margin, MOST_BURST_SHARE) if at_any_cost else None)


def outlier_budget(
    bags: Sequence[Verdicts], margin: float, least_window: int = LEAST_WINDOW
) -> dict[str, Any] | None:
    """The fewest outliers, in the longest window that is `margin` times shorter than the bags allow."""
    places = [np.flatnonzero(bag.false) for bag in bags]
    for count in range(1, MOST_OUTLIERS + 1):
        # A window that reaches from one false reading to the count-th after it holds one too many.
        longest = min((each[count:] - each[:-count]).min(initial=2**31) for each in places)
        window = min(int(longest / margin), MOST_WINDOW * count)
        if window >= least_window * count:
            return {"faults.outliers.at_most": count, "faults.outliers.of": window}
    return None


def burst_budget(
    bags: Sequence[Verdicts], margin: float, share: float = USUAL_BURST_SHARE
) -> dict[str, Any] | None:
    """The shortest bursts that lie well apart, if false readings come in runs."""
    times = [bag.times[bag.false] / SECOND for bag in bags if bag.false.any()]
    gaps = np.unique(np.concatenate([np.diff(each) for each in times]))
    # With one burst in a bag, the longer of the stretches before and after it is all the evidence there is.
    quiet = min(
        max(bag.times[bag.false][0] - bag.times[0], bag.times[-1] - bag.times[bag.false][-1]) / SECOND
        for bag in bags
        if bag.false.any()
    )
    for apart in [*gaps[gaps > 0], math.inf]:
        bursts = [run for each in times for run in np.split(each, np.flatnonzero(np.diff(each) >= apart) + 1)]
        longest = rounded_up(max(margin * max(burst[-1] - burst[0] for burst in bursts), SHORTEST_BURST))
        apart = (quiet if math.isinf(apart) else apart) / margin
        if longest <= share * apart and max(map(len, bursts)) >= SHORTEST_RUN:
            apart = min(apart, max(FAR_APART * longest, 30.0))
            return {"faults.bursts.longest": longest, "faults.bursts.apart": math.floor(10 * apart) / 10}
    return None
