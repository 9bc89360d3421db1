import math

import numpy as np
import pytest
from driving import ROBOT, ROBOT_LIMITS, Drive, message, odometry, posed, sensor, width
from pymap3d import enu2geodetic
from scipy.spatial.transform import Rotation

from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.tracker.situation import Status

DT, EDGE = 0.1, 0.999999  # Every error is at the edge of its bound.
MOUNT = Pose(0.3, -0.2, 0.7)
LANDMARKS = {1: (4.0, 1.0), 2: (-3.0, 2.0), 3: (0.5, -4.0)}
MAP = [[identity, *place] for identity, place in LANDMARKS.items()]
SIDEWAYS = [math.pi / 2, 0.0, 0.4]
MOTIONS = {
    "across pi": (math.pi - 0.02, lambda t: (0.5, 0.3 * math.cos(2 * t))),
    "full turns": (0.0, lambda t: (0.3, -1.9)),
    "reverse": (-math.pi, lambda t: (-0.6, 0.2)),
    "standstill": (1.0, lambda t: (0.0, 0.0)),
}


def off(random, bound):
    return EDGE * bound * random.choice([-1, 1])


def displaced(random, pose, radius):
    angle = random.uniform(0, 2 * math.pi)
    return pose.x + EDGE * radius * math.cos(angle), pose.y + EDGE * radius * math.sin(angle)


def gnss(time, pose, random):
    fix = message("sensor_msgs/NavSatFix", time, altitude=math.nan)
    fix.status.status = 0
    fix.latitude, fix.longitude, _ = enu2geodetic(
        *displaced(random, pose.then(MOUNT), 0.5), 0, -33.9, 151.2, 0
    )
    return fix


def full_pose(time, pose, random):
    seen = pose.then(MOUNT)
    sent = posed(
        "geometry_msgs/PoseWithCovarianceStamped",
        time,
        *displaced(random, seen, 0.3),
        seen.yaw + off(random, 0.15),
    )
    sent.pose.covariance = np.diag([0.01, 0.01, 0, 0, 0, 0.0025]).ravel()
    return sent


def position(time, pose, random):
    return posed("geometry_msgs/PoseStamped", time, *displaced(random, pose.then(MOUNT), 0.3), 0.0)


def imu(time, pose, random):
    sent = message("sensor_msgs/Imu", time)
    turned = Rotation.from_euler("z", pose.yaw - 0.5 + off(random, 0.1)) * Rotation.from_euler(
        "xyz", SIDEWAYS
    )
    sent.orientation.x, sent.orientation.y, sent.orientation.z, sent.orientation.w = turned.as_quat()
    return sent


def beacon(time, pose, random):
    seen = pose.then(MOUNT)
    return message(
        "sensor_msgs/Range", time, range=math.hypot(seen.x - 4, seen.y - 1, 1.5) + 0.1 + off(random, 0.2)
    )


def sightings(time, pose, random):
    ids = random.permutation(list(LANDMARKS))[:2]
    seen = [pose.then(MOUNT).to(Pose(*LANDMARKS[identity])) for identity in ids]
    distances = [math.hypot(each.x, each.y) for each in seen]
    ranges = [distance + off(random, 0.05 + 0.03 * distance) for distance in distances]
    bearings = [math.atan2(each.y, each.x) + off(random, 0.05) for each in seen]
    return message("set_membership_estimator_msgs/Sightings", time, ids=ids, ranges=ranges, bearings=bearings)


RANGES = {"range_error": 0.05, "relative_range_error": 0.03}
SENSORS = {
    "gnss": (gnss, sensor("s", "gnss", error=0.5, mount=list(MOUNT)) | {"model.datum": [-33.9, 151.2]}),
    "pose": (full_pose, sensor("s", "pose", sigmas=3, mount=list(MOUNT))),
    "position": (position, sensor("s", "position", error=0.3, mount=list(MOUNT))),
    "imu": (imu, sensor("s", "imu", error=0.1, mount_rpy=SIDEWAYS, yaw_offset=0.5)),
    "beacon": (beacon, sensor("s", "range", beacon=[4, 1], height=1.5, error=[-0.1, 0.3], mount=list(MOUNT))),
    "sightings": (
        sightings,
        sensor("s", "sightings", landmarks=MAP, bearing_error=0.05, mount=list(MOUNT), **RANGES),
    ),
    "ranges": (sightings, sensor("s", "sightings", landmarks=MAP, mount=list(MOUNT), **RANGES)),
    "bearings": (sightings, sensor("s", "sightings", landmarks=MAP, bearing_error=0.05, mount=list(MOUNT))),
}


def run(parameters, measure, motion, seed=0, steps=45, lag=0):
    """Each estimate with its truth. The odometry's errors all push one way, which is their worst case."""
    random, (yaw, speeds) = np.random.default_rng(seed), MOTIONS[motion]
    drive, poses, reckoned = Drive(ROBOT | parameters), [Pose(0.5, -0.5, yaw)], Pose(7.0, 3.0, 3.0)
    slip, skid = random.choice([-1, 1], 2) * EDGE * 0.05
    for index in range(steps):
        time = index * DT
        drive.send("odometry", odometry(time, *reckoned))
        measured = (
            drive.send("s", measure(time, poses[max(index - lag, 0)], random)) if index % 4 == 0 else None
        )
        yield measured or drive.tick(time), np.array(poses[-1])
        speed, turn_rate = speeds(time)
        reckoned = reckoned.then(Pose(speed * DT, 0, turn_rate * DT))
        poses.append(poses[-1].then(Pose(speed * DT * (1 + slip), 0, turn_rate * DT * (1 + skid))))
    assert not drive.tally("s").rejected


@pytest.mark.parametrize("motion", MOTIONS)
@pytest.mark.parametrize("kind", SENSORS)
def test_the_truth_and_the_point_are_inside_at_worst_case_noise(kind, motion):
    measure, keys = SENSORS[kind]
    start = {"initial.radius": 3.0} if kind in ("imu", "bearings") or motion == "reverse" else {}
    for estimate, truth in run(keys | start, measure, motion, seed=len(kind) + len(motion)):
        summary, planar = estimate.summary, estimate.summary.planar
        assert estimate.status is Status.GUARANTEED
        assert holds(summary, truth)
        assert summary.ellipsoid.contains(summary.point)
        assert (summary.lower <= summary.point).all() and (summary.point <= summary.upper).all()
        assert planar.yaw_lower <= planar.yaw <= planar.yaw_upper <= planar.yaw_lower + 2 * math.pi + 1e-12
    if kind == "imu":
        assert planar.yaw_upper - planar.yaw_lower < 0.4
    else:
        assert width(estimate) < (14 if kind == "beacon" else 2.5)


@pytest.mark.parametrize("kind", ["pose", "sightings", "imu"])
def test_a_declared_timing_error_keeps_the_truth(kind):
    measure, keys = SENSORS[kind]
    keys = keys | ROBOT_LIMITS | {"sensors.s.timing_error": 2 * DT}
    assert all(holds(estimate.summary, truth) for estimate, truth in run(keys, measure, "full turns", lag=2))


def test_a_tabled_envelope_is_applied_once_and_chained_beyond_its_end():
    table = {"odometry.times": [0, 1, 4], "odometry.position_error.base": [0, 0.1, 0.2], "initial.radius": 0}
    drive, widths = Drive(ROBOT | table), []
    for index in range(81):
        drive.send("odometry", odometry(index / 10))
        widths.append(width(drive.tick(index / 10)))
    assert [widths[index] / 2 for index in (10, 40, 80)] == pytest.approx([0.1, 0.2, 0.4], abs=1e-6)


def test_a_twist_is_integrated_along_its_arc():
    drive = Drive(ROBOT | {"initial.radius": 0, "initial.yaw": 0, "initial.yaw_error": 0})
    for index in range(11):
        twist = message("geometry_msgs/TwistStamped", index * 0.2)
        twist.twist.linear.x, twist.twist.angular.z = 1.0, math.pi / 4
        drive.send("odometry", twist)
    assert drive.tick(2).summary.point == pytest.approx([4 / math.pi, 4 / math.pi, 0, 1], abs=1e-6)


def test_a_measurement_between_two_samples_waits_for_the_second():
    drive = Drive(ROBOT | sensor("s", "pose", error=0.01, yaw_error=0.01))
    drive.send("odometry", odometry(0))
    assert drive.send("s", posed("geometry_msgs/PoseStamped", 0.05, 5, 0, 0)) is None
    assert drive.send("odometry", odometry(0.2, 0.2)).summary.point[0] == pytest.approx(5.15, abs=0.01)


def test_the_keep_in_area_bounds_an_unknown_start():
    drive = Drive(ROBOT | {"model.keep_in": [[0, 0], [0, 3], [7, 1]]})
    drive.send("odometry", odometry(0))
    summary = drive.tick(0).summary
    assert [*summary.lower[:2], *summary.upper[:2]] == pytest.approx([0, 0, 7, 3], abs=0.3)


def test_initialpose_sets_the_pose_even_before_the_odometry_begins():
    drive = Drive(ROBOT)
    drive.send(
        "initialpose", posed("geometry_msgs/PoseWithCovarianceStamped", -100, 3, 4, math.pi), arrival=1
    )
    drive.send("odometry", odometry(2))
    estimate = drive.tick(2)
    assert estimate.summary.point == pytest.approx([3, 4, -1, 0], abs=0.06)
    assert (estimate.status, width(estimate)) == (Status.GUARANTEED, pytest.approx(1.0))


@pytest.mark.parametrize(
    "keys, variance, expected",
    [({"error": 0.4}, 0.0, 0.8), ({"error": 0.4}, 1.0, 6.0), ({}, 0.0, None), ({}, math.nan, None)],
)
def test_an_unknown_covariance_is_never_taken_as_exact(keys, variance, expected):
    drive, sent = Drive(ROBOT | sensor("s", "position", sigmas=3, **keys)), odometry(0)
    sent.pose.covariance = np.eye(6).ravel() * variance
    drive.send("odometry", odometry(0))
    estimate = drive.send("s", sent)
    assert (
        width(estimate) == pytest.approx(expected)
        if expected
        else drive.tally("s").rejected == {"unknown_covariance": 1}
    )


def test_the_first_valid_fix_is_the_origin():
    drive = Drive(ROBOT | sensor("s", "gnss", error=1))
    drive.send("odometry", odometry(0))
    invalid, valid = (message("sensor_msgs/NavSatFix", 0, latitude=latitude) for latitude in (0.0, 60.0))
    invalid.status.status, valid.status.status = -1, 0
    drive.send("s", invalid)
    assert drive.send("s", valid).summary.upper[:2] == pytest.approx([1, 1], abs=1e-4)
    assert drive.tally("s").rejected == {"no_fix": 1}


def test_an_unknown_or_wrong_landmark_does_not_spoil_the_others():
    drive = Drive(ROBOT | sensor("s", "sightings", landmarks=MAP, range_error=0.1) | {"initial.radius": 1})
    drive.send("odometry", odometry(0))
    seen = {"ids": [1, 99, 2, 3], "ranges": [math.hypot(4, 1), 1.0, 50.0, math.nan], "bearings": []}
    drive.send("s", message("set_membership_estimator_msgs/Sightings", 0, **seen))
    assert drive.tally("s").counts == {
        "accepted": 1,
        "unknown_landmark": 1,
        "contradiction": 1,
        "not_finite": 1,
    }


def test_bad_poses_are_refused():
    drive, foreign, unturned = (
        Drive(ROBOT | sensor("s", "pose", error=1, yaw_error=1)),
        odometry(0),
        odometry(0),
    )
    foreign.header.frame_id, unturned.pose.pose.orientation.w = "odom", 0.0
    for sent in (foreign, unturned, odometry(0, math.nan)):
        drive.send("s", sent)
    assert drive.tally("s").rejected == {"wrong_frame": 1, "bad_quaternion": 1, "not_finite": 1}
