"""Inputs whose messages show that they are broken are named, and no guarantee is built on them."""

import math

import numpy as np
import pytest
from driving import (
    CART,
    LIMITED,
    ROBOT,
    ROBOT_LIMITS,
    Drive,
    control,
    message,
    odometry,
    posed,
    sensor,
    width,
)

from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.outputs.factory import turn
from set_membership_estimator.tracker.situation import Status

DT, EDGE = 0.1, 0.999
PLACED = ROBOT | {"initial.radius": 0.3, "initial.yaw": 0, "initial.yaw_error": 0.2, "model.slices": 72}


def path(seconds, speed=0.8, rate=0.3):
    pose = Pose()
    for index in range(round(seconds / DT)):
        yield index * DT, pose
        pose = pose.then(Pose(speed * DT, 0, rate * DT))


def wheels(time, pose, speed=0.8, rate=0.3):
    sent = odometry(time, *pose)
    sent.twist.twist.linear.x, sent.twist.twist.angular.z = speed, rate
    return sent


def compass(time, yaw):
    sent = message("sensor_msgs/Imu", time)
    turn(sent.orientation, yaw)
    return sent


def sighting(time, pose):
    seen = pose.to(Pose(6, -2))
    fields = {"ranges": [math.hypot(seen.x, seen.y) + EDGE * 0.2], "bearings": [math.atan2(seen.y, seen.x)]}
    return message("set_membership_estimator_msgs/Sightings", time, ids=[1], **fields)


def is_honest(estimate, truth):
    return (
        estimate is None
        or estimate.status is not Status.GUARANTEED
        or holds(estimate.summary, np.array(truth))
    )


# Each reading is at the edge of its bound that the coming motion makes false at once.
SENSORS = {
    "position": (
        {"error": 0.5},
        lambda t, p: posed("geometry_msgs/PoseStamped", t, *p.then(Pose(-EDGE * 0.5))),
    ),
    "pose": (
        {"error": 9, "yaw_error": 0.1},
        lambda t, p: posed("geometry_msgs/PoseStamped", t, t, 0, p.yaw - EDGE * 0.1),
    ),
    "imu": ({"error": 0.1}, lambda t, p: compass(t, p.yaw - EDGE * 0.1)),
    "range": (
        {"error": 0.2, "beacon": [6, -2]},
        lambda t, p: message("sensor_msgs/Range", t, range=math.dist(p[:2], (6, -2)) + EDGE * 0.2),
    ),
    "sightings": ({"landmarks": [1, 6, -2], "range_error": 0.2, "bearing_error": 0.05}, sighting),
}


@pytest.mark.parametrize("kind", SENSORS)
def test_a_reading_that_freezes_under_way_is_named_and_used_again_once_it_changes(kind):
    keys, measure = SENSORS[kind]
    drive, held = Drive(PLACED | sensor("s", kind, **keys)), None
    for time, pose in path(6):
        held = pose if time < 1 or time > 5 else held
        drive.send("odometry", wheels(time, pose))
        estimate = drive.send("s", measure(time, held))
        assert estimate.status is Status.GUARANTEED and is_honest(estimate, pose)
    # A range is named once it should itself have changed, which takes longer than for the robot to move.
    rejected, fewest = drive.tally("s").rejected, 22 if kind == "range" else 26
    assert rejected.keys() == {"frozen"} and fewest <= rejected["frozen"] <= 41


@pytest.mark.parametrize(
    "kind, speed, rate", [*((kind, 0, 0) for kind in SENSORS), ("imu", 0.8, 0), ("position", 0, 0.5)]
)
def test_a_reading_that_has_no_reason_to_change_may_be_steady(kind, speed, rate):
    keys, measure = SENSORS[kind]
    drift = {"odometry.position_error.per_second": 0.1, "odometry.yaw_error.per_second": 0.1}
    drive = Drive(PLACED | drift | sensor("s", kind, **keys))
    for time, pose in path(8, speed, rate):
        drive.send("odometry", wheels(time, pose, speed, rate))
        estimate = drive.send("s", measure(time, pose._replace(yaw=0.0)))
    planar = estimate.summary.planar
    assert not drive.tally("s").rejected
    assert kind != "position" or width(estimate) < 1.01
    assert kind != "imu" or planar.yaw_upper - planar.yaw_lower < 0.4


def test_a_linear_models_sensor_is_frozen_only_if_the_state_must_be_moving():
    sonar = sensor("r", "range", measures="x", error=0.05) | {
        "initial.half_widths": [1, 0.01],
        "model.R": [0, 0.01],
    }
    pushed, resting = Drive(LIMITED | sonar), Drive(CART | sonar)
    for time in np.arange(0, 3, DT):
        pushed.send("control", control(time, 0.5))
        moving, still = (
            drive.send("r", message("sensor_msgs/Range", time, range=0.5)) for drive in (pushed, resting)
        )
        assert is_honest(moving, [0.5 + time**2 / 4, time / 2])
    assert pushed.tally("r").rejected.keys() == {"frozen"}
    assert not resting.tally("r").rejected and width(still) < 0.101


@pytest.mark.parametrize("limits", [{}, ROBOT_LIMITS])
@pytest.mark.parametrize(
    "stalled", [lambda p: Pose(), lambda p: p._replace(yaw=0.0), lambda p: Pose(yaw=p.yaw)]
)
def test_a_pose_that_stands_still_under_a_moving_twist(limits, stalled):
    left, told = Drive(PLACED | limits), Drive(PLACED | limits | {"odometry.use": "twist"})
    for time, pose in path(4):
        for drive in (left, told):
            drive.send("odometry", wheels(time, stalled(pose)))
            assert is_honest(estimate := drive.tick(time), pose)
    assert "odometry.use: twist" in left.tally("odometry").details["frozen"]
    assert estimate.status is Status.GUARANTEED and width(estimate) < 3


@pytest.mark.parametrize("limits", [{}, ROBOT_LIMITS])
@pytest.mark.parametrize("has_twist", [True, False])
@pytest.mark.parametrize("jump, lasts", [(Pose(0, 1), 9), (Pose(-30), 9), (Pose(yaw=1.5), 9), (Pose(2), DT)])
def test_a_jump_is_named_and_never_taken_for_motion(limits, has_twist, jump, lasts):
    drive = Drive(PLACED | limits | sensor("p", "pose", error=0.5, yaw_error=0.2))
    for index, (time, pose) in enumerate(path(6)):
        reported = jump.then(pose) if 2 <= time < 2 + lasts - 1e-9 else pose
        drive.send("odometry", wheels(time, reported, 0.8 * has_twist, 0.3 * has_twist))
        estimate = (
            drive.tick(time)
            if index % 10 != 5
            else drive.send("p", posed("geometry_msgs/PoseStamped", time, *pose))
        )
        assert is_honest(estimate, pose)
    assert drive.tally("odometry").rejected == {"jump": 1 + (lasts == DT)}
    assert estimate.status is Status.GUARANTEED


@pytest.mark.parametrize("has_twist", [True, False])
def test_sudden_starts_uneven_stamps_and_a_smoothed_twist_are_no_fault(has_twist):
    drive, x, speeds = Drive(PLACED), 0.0, [0] * 5 + [1.4] * 10 + [0] * 5 + [-1] * 5
    for index, speed in enumerate(speeds):
        x += speed * DT
        smoothed = sum(speeds[max(index - 3, 0) : index + 1]) / 4 * has_twist
        drive.send("odometry", wheels(index * DT + 0.09 * (index == 9), Pose(x), smoothed, 0.01))
    assert not drive.tally("odometry").rejected


@pytest.mark.parametrize("sign", [1, -1])
def test_a_heading_that_turns_against_the_odometry_ends_the_guarantee(sign):
    drive, random = Drive(ROBOT | sensor("i", "imu", error=0.1)), np.random.default_rng(0)
    for time, pose in path(8):
        drive.send("odometry", wheels(time, pose))
        estimate = drive.send(
            "i", compass(time, sign * pose.yaw + random.choice([-0.099, 0.099]) * random.random() ** 0.1)
        )
        assert sign > 0 or time < 1 or estimate.status is not Status.GUARANTEED
    if sign > 0:
        assert estimate.status is Status.GUARANTEED and not drive.tally("i").rejected
    else:
        assert "turns against the odometry" in estimate.reason and "convention" in estimate.reason


def test_a_slow_turn_that_the_pose_does_not_show_is_found():
    drive = Drive(PLACED | ROBOT_LIMITS)
    for time, _ in path(4):
        drive.send("odometry", wheels(time, Pose(), 0.0, 0.04))
    assert drive.tally("odometry").rejected["frozen"] > 15


@pytest.mark.parametrize("use", ["pose", "twist"])
def test_a_jump_is_found_although_the_twist_jumps_with_it(use):
    drive = Drive(PLACED | {"odometry.use": use})
    for index, (time, pose) in enumerate(path(2, rate=0)):
        drive.send("odometry", wheels(time, Pose(pose.x + 2 * (index >= 9)), 0.8 + 20 * (index == 9), 0))
        assert is_honest(drive.tick(time), pose)
    assert drive.tally("odometry").rejected == {"jump": 1}


@pytest.mark.parametrize("kind", ["position", "imu"])
def test_nothing_is_built_on_a_reading_that_was_frozen_from_the_start(kind):
    keys, measure = SENSORS[kind]
    drive = Drive(ROBOT | {"model.slices": 36} | sensor("s", kind, **keys))
    for time, pose in path(6):
        drive.send("odometry", wheels(time, pose))
        estimate = drive.send("s", measure(time, Pose(9, 9, 1) if time < 4 else pose))
        assert is_honest(estimate, pose) or not drive.tally("s").rejected


def test_nor_is_it_in_a_linear_model():
    keys = {"initial.half_widths": [9, 0.01], "model.R": [0, 0.01]}
    drive = Drive(LIMITED | sensor("r", "range", measures="x", error=0.05) | keys)
    for time in np.arange(0, 3, DT):
        drive.send("control", control(time, 0.5))
        estimate = drive.send("r", message("sensor_msgs/Range", time, range=5.0))
    assert estimate.status is Status.SUSPECT and "frozen" in estimate.reason


def test_a_pose_that_is_left_empty_has_the_twist_as_its_remedy():
    drive, sent = Drive(PLACED), wheels(0, Pose())
    sent.pose.pose.orientation.w = 0.0
    drive.send("odometry", sent)
    assert "odometry.use: twist" in drive.tally("odometry").details["bad_quaternion"]


def test_a_heading_that_starts_right_and_turns_the_wrong_way_is_never_built_on():
    drive = Drive(PLACED | sensor("i", "imu", error=0.1))
    for time, pose in path(3):
        drive.send("odometry", wheels(time, pose))
        assert is_honest(drive.send("i", compass(time, -pose.yaw)), pose)
    assert drive.tally("i").rejected.keys() == {"reversed"}


def test_a_frozen_reading_is_not_believed_when_the_robot_comes_back():
    drive = Drive(ROBOT | {"model.slices": 36} | sensor("s", "imu", error=0.1))
    for time in np.arange(0, 6, DT):
        drive.send("odometry", odometry(time, yaw=math.sin(time)))
        drive.send("s", compass(time, 2.0))
    assert drive.tally("s").rejected["frozen"] >= 57


def test_a_twist_that_is_left_empty_has_the_pose_as_its_remedy():
    drive = Drive(PLACED | ROBOT_LIMITS | {"odometry.use": "twist"})
    for time, pose in path(4):
        drive.send("odometry", wheels(time, pose, 0.0, 0.0))
        assert is_honest(drive.tick(time), pose)
    assert "odometry.use: pose" in drive.tally("odometry").details["frozen"]


@pytest.mark.parametrize(
    "budget", [{"outliers.at_most": 1, "outliers.of": 99}, {"bursts.longest": 2, "bursts.apart": 9}]
)
def test_a_mirrored_heading_within_the_budget_keeps_the_guarantee(budget):
    keys = {f"faults.{key}": value for key, value in budget.items()}
    drive, lies = (
        Drive(PLACED | sensor("i", "imu", error=0.1) | keys),
        range(4, 20 if "bursts.apart" in budget else 5),
    )
    for index, (time, pose) in enumerate(path(4)):
        drive.send("odometry", wheels(time, pose))
        estimate = drive.send("i", compass(time, -pose.yaw if index in lies else pose.yaw))
        assert estimate.status is Status.GUARANTEED and is_honest(estimate, pose)
