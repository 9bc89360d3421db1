import math

import numpy as np
import pytest
from driving import (
    CART,
    LIMITED,
    ROBOT,
    ROBOT_LIMITS,
    Drive,
    at,
    bounds,
    control,
    numbers,
    odometry,
    posed,
    sensor,
    width,
)

from benchmark.faults import SYSTEMS, episode
from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.tracker.situation import Status

TIMES = np.arange(0.1, 14, 0.1)
SOON = {"faults.settle_time": 6}


def near(time, value, error=0.1):
    return bounds(time, value - error, value + error)


def changes(estimates):
    statuses = [estimate.status.name for estimate in estimates]
    return [status for status, before in zip(statuses, [None, *statuses], strict=False) if status != before]


def test_an_outlier_is_rejected_and_the_status_is_suspect_for_a_while():
    clean, hit = Drive(CART), Drive(CART)
    for drive in (clean, hit):
        drive.send("a", near(1, 0))
    estimate = hit.send("a", near(2, 50))
    assert (estimate.status, hit.tally("a").rejected) == (Status.SUSPECT, {"contradiction": 1})
    np.testing.assert_allclose(numbers(estimate), numbers(clean.tick(2)), atol=1e-9)
    assert [hit.tick(time).status for time in (3.9, 4.1)] == [Status.SUSPECT, Status.GUARANTEED]


def test_a_short_burst_of_outliers_does_not_lose_the_set():
    drive = Drive(CART)
    estimates = [drive.send("a", near(t, 50 if 3 < t < 4 else 0)) for t in TIMES]
    assert changes(estimates) == ["GUARANTEED", "SUSPECT", "GUARANTEED"]


@pytest.mark.parametrize("garbage", [False, True])
@pytest.mark.parametrize("good_every", [1, 30])
def test_one_broken_sensor_does_not_bring_down_a_set_that_another_confirms(garbage, good_every):
    drive, random = Drive(CART | sensor("b", "bounds", measures=["x"])), np.random.default_rng(0)
    for index, time in enumerate(TIMES):
        if index % good_every == 0:
            drive.send("a", near(time, 0))
        estimate = drive.send("b", near(time, random.uniform(20, 90) if garbage else 20))
        assert estimate.status is not Status.LOST
        assert holds(estimate.summary, np.zeros(2))


@pytest.mark.parametrize("distance", [0.45, 30, 1e5])
def test_a_kidnapped_cart_recovers_though_its_speed_sensor_agrees(distance):
    drive, estimates = Drive(CART | SOON | sensor("b", "bounds", measures=["v"])), []
    for time in TIMES:
        truth = np.array([distance * (time > 3), 0])
        drive.send("b", near(time - 0.01, 0, 0.2))
        estimates.append(drive.send("a", near(time, truth[0])))
        assert estimates[-1].status is not Status.GUARANTEED or holds(estimates[-1].summary, truth)
    # After a small move, the set soon grows to hold both stories.
    assert changes(estimates) == ["GUARANTEED", "SUSPECT", *["LOST"] * (distance > 1), "GUARANTEED"]
    assert width(estimates[-1]) < 0.3


def test_bounds_that_are_too_small_are_never_guaranteed():
    drive, random = Drive(CART), np.random.default_rng(0)
    statuses = [drive.send("a", near(t, random.normal(0, 0.5), 0.01)).status for t in TIMES]
    assert Status.GUARANTEED not in statuses[10:]


def test_a_kidnapped_robot_recovers():
    drive, estimates = Drive(ROBOT | SOON | sensor("p", "pose", error=0.2, yaw_error=0.1)), []
    for time in TIMES:
        truth = (0.0, 0.0, 0.0) if time < 3 else (40.0, -7.0, 2.0)
        drive.send("odometry", odometry(time))
        estimates.append(drive.send("p", posed("geometry_msgs/PoseStamped", time, *truth)))
        assert estimates[-1].status is not Status.GUARANTEED or holds(estimates[-1].summary, np.array(truth))
    assert changes(estimates) == ["GUARANTEED", "SUSPECT", "LOST", "GUARANTEED"]
    assert estimates[-1].summary.point[:2] == pytest.approx((40, -7), abs=0.05)


def test_odometry_that_restarts_from_zero_is_not_taken_for_motion():
    drive = Drive(ROBOT | ROBOT_LIMITS | {"initial.position": [0, 0], "initial.radius": 0.1})
    for time in TIMES[:20]:
        drive.send("odometry", odometry(time, 25.0 if time < 1 else 0.0))
    estimate = drive.tick(2)
    assert holds(estimate.summary, np.zeros(3))
    assert width(estimate) < 0.6


@pytest.mark.parametrize("tighten", [True, False])
def test_an_unobserved_unstable_state_never_overflows_and_is_not_guaranteed_again(tighten):
    drive = Drive(CART | {"model.A": [0, 0, 0, 8], "estimator.tighten": tighten})
    estimates = [drive.send("a", near(time, 0)) for time in np.arange(0.5, 110, 0.5)]
    assert all(np.isfinite(numbers(estimate)).all() for estimate in estimates)
    assert changes(estimates) == ["GUARANTEED", "LOST"]


def test_leaving_a_standing_constraint_is_lost():
    wall = {"constraints.wall.measures": ["x"], "constraints.wall.upper": 3, "control.timeout": math.inf}
    drive = Drive(LIMITED | wall)
    drive.send("control", control(0, 1.0))
    assert drive.tick(2).summary.upper[0] == pytest.approx(3)
    assert "constraint" in drive.tick(6).reason


def test_reset_returns_to_the_initial_set():
    drive = Drive(CART)
    drive.send("a", near(1, 50))
    drive.tracker.reset(at(2))
    estimate = drive.tick(2)
    assert (estimate.status, width(estimate)) == (Status.GUARANTEED, pytest.approx(4))


@pytest.mark.parametrize("name", SYSTEMS)
@pytest.mark.parametrize("budget", ["none", "2 of 16", "bursts"])
def test_no_guaranteed_estimate_lacks_the_truth_over_a_faulty_link(name, budget):
    totals = episode(
        name, budget, 1000, seconds=30 if budget == "none" and name in ("robot", "linear") else 12
    )
    assert (totals["GUARANTEED without the truth"], totals["not finite"]) == (0, 0)
    assert totals["GUARANTEED"] > 100 and totals["duplicate"] and totals["not_finite"]
    assert totals["lies"] or budget == "none"


def test_the_adversary_breaks_the_promise_if_no_budget_is_declared():
    assert episode("drone", "2 of 16", 0, seconds=12, is_budget_declared=False)[
        "GUARANTEED without the truth"
    ]


def test_accepted_measurements_that_turn_out_to_conflict_are_not_passed_over():
    spinning = {"model.A": [0, 2, -2, 0], "model.R": [0.001, 0.001], "initial.half_widths": [1, 1]}
    noticed = 0
    for seed in range(12):
        drive, random = Drive(CART | spinning), np.random.default_rng(seed)
        for time in TIMES[:60:2]:
            # Each reading only just touches the set, so it takes several to show that no state fits.
            summary = drive.tick(time).summary
            lower, upper = summary.lower[0], summary.upper[0]
            cut = lower + random.uniform(0.5, 0.95) * (upper - lower)
            estimate = drive.send("a", bounds(time, cut, math.inf))
            if "one another" in estimate.reason:
                noticed += estimate.status is Status.SUSPECT
                break
    assert noticed


def test_a_robot_that_left_the_keep_in_area_is_not_guaranteed_again_by_driving_back():
    room = {"model.keep_in": [-1, -1, 1, -1, 1, 1, -1, 1]}
    drive = Drive(ROBOT | room | {"initial.radius": 0.05, "initial.yaw": 0, "initial.yaw_error": 0.01})
    estimates = []
    for time in TIMES[:40]:
        drive.send("odometry", odometry(time, 2 - abs(2 - time)))
        estimates.append(drive.tick(time))
    assert changes(estimates) == ["GUARANTEED", "LOST"]
