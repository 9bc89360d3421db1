"""The status with no budget configured, when sensors and motion disagree."""

import itertools
import math

import numpy as np
import pytest
from driving import ROBOT, ROBOT_LIMITS, VEHICLE, Drive, message, odometry, posed, sensor, width

from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.tracker.situation import Status

DT = 0.25
GNSS = ROBOT | ROBOT_LIMITS | sensor("p", "position", error=1.0) | {"model.slices": 36}
LANDMARKS = {1: (4.0, 3.0), 2: (-3.0, 2.0), 3: (0.5, -4.0)}
CAMERA = sensor("c", "sightings", landmarks=[[key, *at] for key, at in LANDMARKS.items()], range_error=0.1)


def driven(seconds, offset, keys=GNSS, noise=0.5, others=()):
    """The estimates by time, along a straight line. None may be guaranteed without the truth."""
    drive, random, estimates = Drive(keys), np.random.default_rng(0), {}
    for time in np.arange(0, seconds, DT):
        drive.send("odometry", odometry(time, 0.5 * time))
        for name in ("p", *others):
            x, y = random.uniform(-noise, noise, 2) + (0.5 * time, offset(time) * (name == "p"))
            estimates[time] = drive.send(name, posed("geometry_msgs/PoseStamped", time, x, y, 0))
    return estimates


def broken_promises(estimates):
    promised = {time: each for time, each in estimates.items() if each.status is Status.GUARANTEED}
    return [time for time, each in promised.items() if not holds(each.summary, np.array([0.5 * time, 0, 0]))]


def spells(estimates):
    return [
        (status.name, next(group))
        for status, group in itertools.groupby(estimates, lambda t: estimates[t].status)
    ]


@pytest.mark.parametrize("offset", [2.5, 4, 10, 1000])
@pytest.mark.parametrize("seconds", [3, 25])
def test_a_lasting_offset_is_never_guaranteed_even_once_the_set_has_grown_to_touch_it(offset, seconds):
    estimates = driven(80, lambda t: offset * (8 <= t < 8 + seconds))
    assert not broken_promises(estimates)
    assert estimates[79].status is Status.GUARANTEED and width(estimates[79], 1) < 2.5


def test_both_sets_are_kept_until_time_settles_it():
    estimates = driven(45, lambda t: 50 * (t >= 8))
    assert spells(estimates) == [("GUARANTEED", 0), ("SUSPECT", 8), ("LOST", 38), ("GUARANTEED", 40)]
    assert holds(estimates[20].summary, np.array([10, 0, 0])) and holds(
        estimates[20].summary, np.array([10, 50, 0])
    )
    assert estimates[44].summary.point[1] == pytest.approx(50, abs=0.5)


def test_after_a_lone_contradiction_the_promise_is_for_both_sets():
    drive = Drive(GNSS | {"initial.position": [0, 0], "initial.radius": 0.1})
    for time in np.arange(0, 5, DT):
        drive.send("odometry", odometry(time))
        estimate = (
            drive.send("p", posed("geometry_msgs/PoseStamped", 1, 9, 0, 0)) if time == 1 else drive.tick(time)
        )
    assert estimate.status is Status.GUARANTEED
    assert holds(estimate.summary, np.zeros(3)) and holds(estimate.summary, np.array([9, 0, 2]))


def test_an_independent_sensor_settles_it_for_the_set():
    keys = GNSS | sensor("q", "position", error=1.0)
    estimates = driven(50, lambda t: 10 * (t >= 5), keys, others="q")
    assert spells(estimates) == [("GUARANTEED", 0), ("SUSPECT", 5)]
    assert holds(estimates[49].summary, np.array([24.5, 0, 0])) and width(estimates[49], 1) < 2.5
    assert "sensors.p keeps contradicting" in estimates[49].reason


def test_two_sensors_settle_it_against_a_wrong_start():
    keys = GNSS | sensor("q", "position", error=1.0) | {"initial.position": [0, 20], "initial.radius": 0.5}
    estimates = driven(6, lambda t: 0, keys, others="q")
    assert spells(estimates) == [("SUSPECT", 0), ("LOST", 2), ("GUARANTEED", 4)] and not broken_promises(
        estimates
    )


def test_a_false_first_fix_costs_only_moments():
    estimates = driven(6, lambda t: 50 * (t == 0))
    assert broken_promises(estimates) == [0] and estimates[5].status is Status.GUARANTEED


def test_rare_gross_outliers_cost_only_moments():
    estimates = driven(120, lambda t: 20 * (t % 10 == 5))
    assert not broken_promises(estimates)
    assert sum(each.status is not Status.GUARANTEED for each in estimates.values()) == 12 * 2 / DT


def test_bounds_that_are_too_tight_stay_suspect_until_the_sensor_has_long_behaved():
    estimates = driven(110, lambda t: 1.7 * (-1) ** (t // 8) * (t % 8 == 0 and 0 < t < 40), noise=0.7)
    (_, distrusted), (_, restored) = spells(estimates)[-2:]
    assert distrusted <= 24 and 54 <= restored < 100
    assert (
        "sensors.p keeps contradicting the set" in estimates[50].reason
        and "sme calibrate" in estimates[50].reason
    )


def test_a_moved_landmark_is_named_and_silence_does_not_clear_it():
    drive, random = Drive(ROBOT | CAMERA | {"model.slices": 36}), np.random.default_rng(0)
    for time in np.arange(0, 100, DT):
        drive.send("odometry", odometry(time))
        if time < 10:
            ranges = [
                math.hypot(*at) + random.uniform(-0.1, 0.1) + 3 * (key == 2 and time > 2)
                for key, at in LANDMARKS.items()
            ]
            seen = {"ids": list(LANDMARKS), "ranges": ranges, "bearings": []}
            drive.send("c", message("set_membership_estimator_msgs/Sightings", time, **seen))
    estimate = drive.tick(100)
    assert estimate.status is Status.SUSPECT and "sensors.c (landmark 2) keeps" in estimate.reason
    assert holds(estimate.summary, np.zeros(3))


def test_multipath_that_fades_is_waited_out():
    compass = sensor("q", "pose", error=99, yaw_error=0.02)
    estimates = driven(60, lambda t: 6 * (1 - (t - 12) / 20) * (12 <= t < 32), GNSS | compass, others="q")
    assert not broken_promises(estimates) and estimates[20].status is Status.SUSPECT


def test_multipath_from_the_third_fix_on_is_not_believed():
    assert not broken_promises(driven(20, lambda t: 10 * (0.5 <= t < 10)))


def test_silence_settles_nothing():
    drive = Drive(GNSS)
    for time in np.arange(0, 50, DT):
        drive.send("odometry", odometry(time))
        if not 8 <= time < 40:
            estimate = drive.send("p", posed("geometry_msgs/PoseStamped", time, 10.0 * (time >= 5), 0, 0))
    assert estimate.status is Status.SUSPECT and holds(estimate.summary, np.zeros(3))


def test_a_measurement_that_fits_neither_set_is_not_forgotten():
    drive = Drive(GNSS | sensor("q", "position", error=99))
    for time in np.arange(0, 12, DT):
        drive.send("odometry", odometry(time))
        estimate = drive.send("q", posed("geometry_msgs/PoseStamped", time, 0, 0, 0))
        if time in (0, 1, 2, 4, 8):
            drive.send("p", posed("geometry_msgs/PoseStamped", time, {4: 10, 8: 20}.get(time, 0), 0, 0))
    assert estimate.status is Status.GUARANTEED and holds(estimate.summary, np.array([20, 0, 0]))


def test_time_does_not_settle_for_a_sensor_without_a_story():
    estimates = driven(45, lambda t: (t >= 8) * (100 + 5 * (4 * t % 50)))
    assert spells(estimates) == [("GUARANTEED", 0), ("SUSPECT", 8)]


def test_a_lie_that_returns_while_it_is_waited_out_is_not_believed():
    estimates = driven(90, lambda t: 4 * (8 <= t < 18 or 22 <= t < 45))
    assert not broken_promises(estimates)
    assert estimates[89].status is Status.GUARANTEED and width(estimates[89], 1) < 2.5


def test_a_stray_reading_costs_a_sensor_its_voice_only_until_the_sets_are_alike():
    drive = Drive(VEHICLE | sensor("p", "position", error=0.1) | sensor("q", "position", error=0.1))
    for time in np.arange(0, 10, DT).tolist():
        for name in "p" * (not 1 < time < 2) + "q" * (2 <= time < 6):
            x = 0.5 if time == 1 else 1e-3 * time
            estimate = drive.send(name, posed("geometry_msgs/PoseStamped", time, x, 0, 0))
    assert drive.tally("p").rejected == {"contradiction": 1}
    assert estimate.status is Status.GUARANTEED and width(estimate) < 0.3
