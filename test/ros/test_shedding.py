"""The shedder, in a simulated queue."""

from collections import Counter

import numpy as np
import pytest

from set_membership_estimator.ros.shedding import Shedder

SHED_COST = 5e-5


def served(rates, cost, seconds=40.0):
    """Each message's sensor, arrival, wait, and whether it was used. `cost` gives the seconds of work."""
    arrivals = sorted(
        (time, sensor)
        for sensor, rate in rates.items()
        for time in np.arange(len(sensor) / 1e4, seconds, 1 / rate)
    )
    shedder, now, log = Shedder(0.0), 0.0, []
    for arrival, sensor in arrivals:
        if arrival >= now:
            shedder.caught_up(now := arrival)
        log.append((sensor, arrival, now - arrival, shedder.admits(sensor, now)))
        now += cost(now) if log[-1][3] else SHED_COST
    return log


def test_a_node_that_keeps_up_sheds_nothing():
    assert all(is_used for *_, is_used in served({"a": 200, "bb": 100, "ccc": 1}, lambda _: 3e-3))


# In the last, even one measurement of each sensor takes longer than the node may lag.
@pytest.mark.parametrize("cost, busy_share", [(5e-3, 0.6), (0.03, 0.6), (0.1, 0.3)])
def test_an_overloaded_node_stays_current_busy_and_fair(cost, busy_share):
    log = served({"fast": 400, "quick": 100, "slow": 0.9}, lambda _: cost)
    assert max(wait for _, _, wait, _ in log) < 0.6
    used = Counter(sensor for sensor, arrival, _, is_used in log if is_used and arrival > 5)
    assert used["slow"] == sum(sensor == "slow" and arrival > 5 for sensor, arrival, *_ in log)
    assert 0.5 < used["quick"] / used["fast"] < 1.1
    assert used.total() * cost > busy_share * 35


def test_shedding_ends_with_the_overload():
    log = served({"a": 200}, lambda now: 0.05 if now < 10 else 1e-3)
    shed = [arrival for _, arrival, _, is_used in log if not is_used]
    assert shed[0] < 0.5 and shed[-1] < 20
