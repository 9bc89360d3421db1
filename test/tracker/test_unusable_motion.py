"""Control and odometry that is late, refused or absurd must not leave a wrong set called guaranteed."""

import math

import numpy as np
import pytest
from driving import (
    CART,
    ROBOT,
    ROBOT_LIMITS,
    Drive,
    bounds,
    control,
    message,
    numbers,
    odometry,
    posed,
    sensor,
    width,
)

from set_membership_estimator import Estimator
from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.tracker.situation import Status

LEVEL = CART | {"model.states": ["x"], "model.A": 0, "model.R": 0.001, "initial.half_widths": 0.01}
PUMPED = LEVEL | {"model.B": 1, "control.topic": "/control"}
PUMP_LIMITS = {"control.lower": -1, "control.upper": 1}
PLACED = ROBOT | {"initial.radius": 0.05, "initial.yaw": 0, "initial.yaw_error": 0.01}


def test_odometry_that_comes_just_within_the_history_is_not_counted_twice():
    results = []
    for history in (2, 30):
        drive = Drive(PLACED | ROBOT_LIMITS | sensor("p", "position", error=0.1) | {"history": history})
        drive.send("odometry", odometry(0))
        drive.send("p", posed("geometry_msgs/PoseStamped", 0.3, 0.3, 0, 0))
        drive.tick(2.32)
        for time in np.arange(0.35, 2.36, 0.1):
            drive.send("odometry", odometry(time, time), arrival=2.33)
        results.append(drive.tick(2.36))
    np.testing.assert_array_equal(*map(numbers, results))
    assert holds(results[0].summary, np.array([2.35, 0, 0]))


@pytest.mark.parametrize("sent", [control(0.1, -1.0), control(0.1, math.nan)])
def test_a_refused_command_ends_the_one_before(sent):
    drive = Drive(PUMPED | PUMP_LIMITS | {"history": 0})
    drive.send("control", control(0, 1.0))
    drive.send("control", sent, arrival=0.21 if sent.u[0] < 0 else 0.1)
    assert drive.tally("control").rejected
    assert holds(drive.tick(0.45).summary, np.array([-0.25]))


def test_a_change_of_model_that_comes_too_late_applies_and_puts_the_set_in_doubt():
    drive = Drive(LEVEL | {"control.topic": "/control"})
    drive.tick(4)
    drive.send("control", control(0.1, r=[1.0]), arrival=5)
    assert drive.tick(20).status is Status.SUSPECT
    assert drive.send("a", bounds(21, 10, 10.5)).status is Status.GUARANTEED


@pytest.mark.parametrize(
    ("late", "timeout", "status"),
    [
        (control(0.2, -1.0), 0.5, Status.SUSPECT),
        (control(0.2, math.nan), 0.5, Status.SUSPECT),
        (control(0.2, 1.0), 0.5, Status.GUARANTEED),  # It changed nothing.
        (control(0.2, -1.0), 0.2, Status.GUARANTEED),  # The limits had taken over.
        (control(-1, -1.0), 0.5, Status.GUARANTEED),
    ],
)
def test_a_command_that_comes_too_late_is_a_doubt_if_another_was_trusted(late, timeout, status):
    drive = Drive(PUMPED | PUMP_LIMITS | {"control.timeout": timeout})
    drive.send("control", control(0, 1.0))
    for time in np.arange(0.4, 5, 0.2):
        drive.send("control", control(time, 0.0))
        drive.tick(time)
    drive.send("control", late, arrival=5)
    assert drive.tick(5).status is drive.tick(20).status is status
    assert drive.send("a", bounds(21, 0, 0.1)).status is Status.GUARANTEED


def test_a_command_that_comes_too_late_is_a_doubt_also_if_it_is_the_newest():
    drive = Drive(PUMPED | PUMP_LIMITS)
    drive.send("control", control(0, 1.0))
    drive.tick(4)
    drive.send("control", control(0.1, -1.0), arrival=5)
    estimate = drive.tick(5)
    assert not holds(estimate.summary, np.array([0.1 - 4.9]))
    assert estimate.status is Status.SUSPECT


def test_a_conflict_that_only_one_tick_notices_is_remembered(monkeypatch):
    drive = Drive(LEVEL)
    with monkeypatch.context() as patch:
        patch.setattr(Estimator, "contradicted", True)
        assert drive.tick(0.01).status is Status.SUSPECT
    assert drive.tick(0.02).status is drive.tick(20).status is Status.SUSPECT


def test_a_jump_back_keeps_the_model_that_control_sent():
    drive = Drive(LEVEL | {"control.topic": "/control"})
    drive.send("control", control(0, r=[1.0]))
    drive.tick(10)
    drive.send("a", bounds(9.5, 0, 0))
    assert width(drive.tick(10.5)) == pytest.approx(2)


def test_a_discrete_model_notices_a_gap_in_its_last_step():
    drive = Drive(PUMPED | {"model.A": 1, "model.dt": 1, "control.timeout": 1})
    for time in (0, 1, 2.999, 4):
        drive.send("control", control(time, 0.0))
    assert drive.tick(5).status is Status.SUSPECT


def test_a_handover_covers_a_command_that_ran_out_meanwhile():
    drive = Drive(PUMPED | PUMP_LIMITS | {"control.timing_error": 0.1})
    for time in (0.1, 0.55):
        drive.send("control", control(time, 1.0))
    # The first acts from 0 to 0.5 and the second from 0.65. Between them u is -1.
    assert holds(drive.tick(0.9).summary, np.array([0.5 - 0.15 + 0.25]))
    assert width(drive.tick(0.95)) >= 2 * 0.35


def test_a_measurement_that_would_overflow_loses_the_set():
    drive = Drive(CART | {"control.topic": "/control"})
    drive.send("control", control(0, a=[1e4, 0, 0, 1e4]))
    assert drive.send("a", bounds(0.03, -1, math.inf, [1e15, 1])).status is Status.LOST


def test_an_absurd_odometry_sample_leaves_no_trace_after_a_restart():
    results = []
    for spike in (0.0, 1e15):
        drive = Drive(PLACED)
        for index in range(40):
            drive.send("odometry", odometry(index / 10, spike if index == 2 else max(index - 10, 0) / 10))
            if index == 10:
                drive.send("initialpose", posed("geometry_msgs/PoseWithCovarianceStamped", 1, 0, 0, 0))
        results.append(numbers(drive.tick(3.9)))
    np.testing.assert_allclose(*results, atol=1e-9)


def test_a_refused_twist_is_a_gap():
    drive = Drive(PLACED | ROBOT_LIMITS)
    for index, speed in enumerate([0.0, math.nan, math.nan, 1.0, 1.0]):
        twist = message("geometry_msgs/TwistStamped", index / 10)
        twist.twist.linear.x = speed
        drive.send("odometry", twist)
    assert holds(drive.tick(0.4).summary, np.array([0.3, 0, 0]))


@pytest.mark.parametrize("variance", [1e40, math.inf])
def test_a_boundless_variance_is_refused(variance):
    drive, sent = Drive(ROBOT | sensor("p", "position", error=0.5, sigmas=3)), odometry(0)
    sent.pose.covariance = np.diag([variance] * 6).ravel()
    drive.send("p", sent)
    assert sum(drive.tally("p").rejected.values()) == 1
