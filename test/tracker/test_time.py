import math

import numpy as np
import pytest
from driving import (
    CART,
    LIMITED,
    ROBOT,
    ROBOT_LIMITS,
    STEERED,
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

from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.tracker.situation import Status
from set_membership_estimator.tracker.timeline import MOST_EVENTS


def cart_events():
    return [("a", bounds(t, -0.3 + 0.01 * t, 0.3)) for t in np.arange(0.03, 4, 0.21)] + [
        ("control", control(t, 0.1 * math.cos(3 * t))) for t in np.arange(0, 4, 0.3)
    ]


def robot_events():
    fixes = [
        ("p", posed("geometry_msgs/PoseStamped", t, 0.5 * t, 0.1 * math.sin(9 * t), 0))
        for t in np.arange(0.03, 4, 0.41)
    ]
    return fixes + [("odometry", odometry(t, 0.5 * t)) for t in np.arange(0, 4, 0.1)]


def sent_at(event):
    stamp = event[1].header.stamp
    return stamp.sec - 100 + stamp.nanosec / 1e9


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "parameters, events",
    [
        (LIMITED, cart_events),
        (LIMITED | {"model.dt": 0.05, "model.A": [1, 0.05, 0, 1], "model.B": [0, 0.05]}, cart_events),
        (ROBOT | ROBOT_LIMITS | sensor("p", "position", error=0.3), robot_events),
    ],
)
def test_late_data_gives_the_same_set_as_data_in_order(parameters, events, seed):
    results = []
    for most_delay in (0.0, 1.9):
        drive, random = Drive(parameters), np.random.default_rng(seed)
        arrivals = [(sent_at(event) + random.uniform(0, most_delay), *event) for event in events()]
        for arrival, name, message in sorted(arrivals, key=lambda entry: entry[0]):
            drive.tick(arrival)
            drive.send(name, message, arrival)
        results.append(
            (numbers(drive.tick(6)), {name: +t.counts for name, t in drive.tracker.tallies.items()})
        )
    np.testing.assert_array_equal(results[0][0], results[1][0])
    assert results[0][1] == results[1][1]


@pytest.mark.parametrize(
    "parameters, events", [(LIMITED, cart_events), (ROBOT | sensor("p", "position", error=0.3), robot_events)]
)
def test_the_timer_rate_does_not_change_the_set(parameters, events):
    results = []
    for rate in (10, 1000):
        drive = Drive(parameters)
        ticks = [(t, None, None) for t in np.arange(0, 1.5, 1 / rate)]
        sent = [(sent_at(event), *event) for event in events() if sent_at(event) < 1.5]
        for time, name, message in sorted(sent + ticks, key=lambda entry: entry[0]):
            drive.send(name, message) if name else drive.tick(time)
        results.append(numbers(drive.tick(3)))
    np.testing.assert_array_equal(*results)


def test_a_correction_is_published_at_once_for_its_own_stamp():
    estimate = Drive(CART).send("a", bounds(0.5, 1.0, 1.2), arrival=0.52)
    assert estimate.summary.time == at(0.5)
    assert (estimate.summary.lower[0], estimate.summary.upper[0]) == pytest.approx((1.0, 1.2))
    assert 1.0 <= estimate.summary.point[0] <= 1.2


def test_stamps_strictly_increase_after_late_data():
    drive = Drive(CART)
    before = drive.tick(1.0)
    after = drive.send("a", bounds(0.5, 0, 0.1), arrival=1.01)
    assert after.summary.time > before.summary.time
    assert width(after) < width(before)


@pytest.mark.parametrize(
    "stamp, cause, words",
    [(-100, "zero_stamp", "arrival"), (7.5, "too_old", "2.500 s old"), (13, "future_stamp", "3.000 s ahead")],
)
def test_an_unusable_stamp_is_counted_and_named_and_moves_nothing(stamp, cause, words):
    drive = Drive(CART)
    assert drive.send("a", bounds(stamp, 0, 0.1), arrival=10) is None
    assert drive.tally("a").rejected == {cause: 1}
    assert words in drive.tally("a").details[cause]
    np.testing.assert_array_equal(numbers(drive.tick(10)), numbers(Drive(CART).tick(10)))


@pytest.mark.parametrize(
    "keys, stamp", [({"sensors.a.stamp": "Arrival"}, -100), ({"sensors.a.time_offset": -3}, 13)]
)
def test_arrival_time_or_an_offset_mends_a_stamp(keys, stamp):
    assert Drive(CART | keys).send("a", bounds(stamp, 0, 0.1), arrival=10).summary.time == at(10)


def test_a_stamp_slightly_ahead_waits_for_its_time():
    drive = Drive(CART)
    assert drive.send("a", bounds(1.1, 0, 0.1), arrival=1.0) is None
    assert width(drive.tick(1.05)) > 4
    assert width(drive.tick(1.1)) == pytest.approx(0.1)


def test_equal_stamps_are_harmless_and_a_duplicate_counts_once():
    drive = Drive(CART)
    _, estimate, repeated = (drive.send("a", bounds(1, *ends)) for ends in [(0, 1), (0.5, 2), (0, 1)])
    assert repeated is None
    assert width(estimate) == pytest.approx(0.5)
    assert drive.tally("a").rejected == {"duplicate": 1}


def test_a_paused_clock_publishes_nothing_new():
    drive = Drive(CART)
    assert drive.tick(1)
    assert [drive.tick(1), drive.tick(0.95)] == [None, None]


@pytest.mark.parametrize("parameters", [CART, LIMITED, ROBOT | ROBOT_LIMITS])
@pytest.mark.parametrize("jump", [1e3, 1.7e9])
def test_a_jump_forward_stays_finite(parameters, jump):
    drive = Drive(parameters)
    if "odometry" in drive.tracker.inputs:
        drive.send("odometry", odometry(0))
    estimate = drive.tick(jump)
    assert estimate.summary.time == at(jump)
    assert np.isfinite(numbers(estimate)).all()
    assert estimate.status is Status.LOST or width(estimate) >= jump


def test_a_looped_bag_starts_again():
    drive, laps = Drive(CART), []
    for _ in range(2):
        drive.tick(0)
        laps.append([drive.send("a", bounds(t, 0, 0.2)) for t in (1, 5, 9)][-1])
    np.testing.assert_array_equal(*map(numbers, laps))
    assert (laps[1].status, drive.tally("a").rejected, drive.tracker.clock_jumps) == (
        Status.GUARANTEED,
        {},
        1,
    )


def test_any_other_jump_back_cannot_trust_the_initial_set():
    drive = Drive(CART)
    drive.tick(60)
    assert drive.tick(30).status is Status.LOST
    last = [drive.send("a", bounds(30 + t, 25, 25.2)) for t in np.arange(0.1, 3, 0.1)][-1]
    assert last.status is Status.GUARANTEED
    assert holds(last.summary, np.array([25.1, 0]))


def test_history_is_bounded_under_a_paused_clock_and_the_last_command_wins():
    drive = Drive(LIMITED | {"estimator.tighten": False})
    for index in range(2 * MOST_EVENTS):
        drive.send("control", control(0, index / (2 * MOST_EVENTS)))
        drive.send("a", bounds(0.1 + index * 1e-9, -50, 50), arrival=0)
    assert len(drive.tracker._timeline) <= 1.5 * MOST_EVENTS
    assert drive.tally("a").rejected["overload"]
    drive.tracker.reset(at(0))
    assert drive.tick(0.5).summary.point[1] == pytest.approx(0.5, abs=1e-3)


@pytest.mark.parametrize("error", [-0.2, 0.2])
def test_a_declared_timing_error_keeps_the_truth(error):
    def last_estimate(keys):
        drive = Drive(CART | keys)
        return [
            drive.send("a", bounds(t, 0.5 * (t + error) - 0.01, 0.5 * (t + error) + 0.01)) for t in (1, 2, 3)
        ][-1]

    assert holds(last_estimate({"sensors.a.timing_error": 0.2}).summary, np.array([1.5, 0.5]))
    assert not holds(last_estimate({}).summary, np.array([1.5, 0.5]))


@pytest.mark.parametrize("error", [-0.1, 0.1])
def test_a_control_with_a_timing_error_keeps_the_truth(error):
    drive = Drive(
        LIMITED
        | {
            "control.timing_error": 0.1,
            "control.timeout": 5,
            "model.R": [0, 0],
            "initial.half_widths": [0, 0],
        }
    )
    drive.send("control", control(0.1, 0.0))
    drive.send("control", control(1, 1.0))
    pushed = 1 - error
    estimate = drive.tick(2)
    assert holds(estimate.summary, np.array([pushed**2 / 2, pushed]))
    assert width(estimate, 1) == pytest.approx(0.4 + 0.2, rel=1e-3)


def test_stale_control_is_anything_within_its_limits():
    drive = Drive(LIMITED)
    drive.send("control", control(0, 1.0))
    estimate = drive.tick(2.5)
    assert estimate.status is Status.GUARANTEED
    assert estimate.summary.lower[1] == pytest.approx(-0.5 + 0.5 - 2 - 0.25, abs=1e-3)


def test_stale_control_without_limits_is_suspect_until_the_set_is_rebuilt():
    drive = Drive(STEERED)
    drive.send("control", control(0, 0.0))
    assert drive.tick(0.4).status is Status.GUARANTEED
    assert "no limits" in drive.tick(1).reason
    for time in np.arange(1, 6, 0.25):
        drive.send("control", control(time, 0.0))
    assert drive.tick(6).status is Status.SUSPECT  # No sensor has spoken since the gap.
    for time in np.arange(6, 9, 0.25):
        drive.send("control", control(time, 0.0))
        estimate = drive.send("a", bounds(time, 0, 0.1))
    assert estimate.status is Status.GUARANTEED


def test_stale_odometry_is_any_motion_within_the_limits():
    start = {"initial.position": [0, 0], "initial.radius": 0.1}
    limited, unlimited = Drive(ROBOT | ROBOT_LIMITS | start), Drive(ROBOT | start)
    for drive in (limited, unlimited):
        assert drive.tick(0.5).status is Status.SUSPECT
        drive.send("odometry", odometry(1))
        assert drive.tick(1.3).summary.time == at(1)
    estimate = limited.tick(4)
    assert (estimate.status, width(estimate)) == (Status.GUARANTEED, pytest.approx(6.2))
    assert unlimited.tick(4).status is Status.SUSPECT
