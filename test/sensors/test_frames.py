import math

import numpy as np
import pytest
from driving import ROBOT, ROBOT_LIMITS, Drive, message, odometry, posed, sensor, static, width
from scipy.spatial.transform import Rotation

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.outputs.composer import Composer
from set_membership_estimator.tracker.situation import Status

LEVEL, NOWHERE = (0, 0, 0), (0, 0, 0)
FACING_NORTH = ROBOT | {"initial.radius": 50, "initial.yaw": math.pi / 2, "initial.yaw_error": 0}
EXACT = FACING_NORTH | {"initial.radius": 0}


def framed(sent, frame, child=None):
    sent.header.frame_id = frame
    if child is not None:
        sent.child_frame_id = child
    return sent


def started(keys, *links):
    drive = Drive(keys)
    drive.send("tf_static", static(*links), arrival=0)
    drive.send("odometry", odometry(0))
    return drive


def marker(time, x=0.0, y=0.0):
    return framed(odometry(time, x, y), "map", "/marker")


@pytest.mark.parametrize(
    "links",
    [
        [("base_link", "marker", (1, 0.5, 2), LEVEL)],
        [("mast", "marker", (0.5, -1, 0), LEVEL), ("/base_link", "mast", (0, 0, 2), (0, 0, math.pi / 2))],
        [("chassis", "base_link", (-1, 0, 0), LEVEL), ("chassis", "marker", (0, 0.5, 0), (1, 2, 3))],
        [("marker", "base_link", (-1, 0.5, 0), (math.pi, 0, 0))],
    ],
)
def test_a_mount_is_found_through_any_chain(links):
    drive = started(FACING_NORTH | sensor("p", "position", error=0.01), *links)
    assert drive.send("p", marker(0)).summary.point[:2] == pytest.approx([0.5, -1], abs=0.02)
    assert not drive.tally("p").notices


@pytest.mark.parametrize(
    "keys, links, expected, words",
    [
        ({"mount": [2, 0]}, [("base_link", "marker", (1, 0, 0), LEVEL)], -2, "disagrees with /tf_static"),
        ({"mount": [1, 0]}, [("base_link", "marker", (1, 0, 3), (0, 0, 1))], -1, None),
        ({}, [("map", "marker", (1, 0, 0), LEVEL)], 0, "taken to be at the base"),
    ],
)
def test_a_configured_mount_wins_and_an_unknown_frame_is_the_base(keys, links, expected, words):
    drive = started(FACING_NORTH | sensor("p", "position", error=0.01, **keys), *links)
    assert drive.send("p", marker(0)).summary.point[1] == pytest.approx(expected, abs=0.02)
    assert [words in notice for notice in drive.tally("p").notices.values()] == [True] * bool(words)


@pytest.mark.parametrize("delay, status", [(1, Status.GUARANTEED), (4, Status.SUSPECT)])
def test_a_mount_that_comes_late_takes_back_what_was_built_without_it(delay, status):
    drive = started(FACING_NORTH | sensor("p", "position", error=0.01))
    for time in np.arange(0.25, delay + 0.1, 0.25):
        drive.send("odometry", odometry(time))
        drive.send("p", marker(time))
    estimate = drive.send("tf_static", static(("base_link", "marker", (1, 0, 0), LEVEL)), arrival=delay)
    assert estimate.status is status and not drive.tally("p").notices
    assert status is Status.SUSPECT or holds(estimate.summary, np.array([0, -1, math.pi / 2]))


def test_a_bad_transform_does_not_spoil_the_others():
    links = [("a", "a", NOWHERE, LEVEL), ("base_link", "marker", (1, 0, 0), LEVEL)]
    links += [("marker", "base_link", NOWHERE, LEVEL), ("a", "b", (math.nan, 0, 0), LEVEL)]
    drive = started(FACING_NORTH | sensor("p", "position", error=0.01), *links)
    assert drive.tally("tf_static").rejected == {"bad_transform": 2, "not_finite": 1}
    assert drive.send("p", marker(0)).summary.point[1] == pytest.approx(-1, abs=0.02)


@pytest.mark.parametrize("use", ["pose", "twist"])
def test_odometry_of_another_frame_is_moved_to_the_base(use):
    offset, rotation = np.array([0.5, 0.2, 0.3]), Rotation.from_euler("xyz", (2.0, 0.3, 1.0))
    drive = Drive(EXACT | ROBOT_LIMITS | {"frames.base": "base_link", "odometry.use": use})
    drive.send("tf_static", static(("base_link", "camera", offset, rotation.as_euler("xyz"))), arrival=0)
    for time in np.arange(0, 2.01, 0.1):  # It turns on the spot, at 1 rad/s.
        turn = Rotation.from_euler("z", time)
        sent = framed(odometry(time, *turn.apply(offset)[:2]), "odom", "camera")
        orientation, twist = sent.pose.pose.orientation, sent.twist.twist
        orientation.x, orientation.y, orientation.z, orientation.w = (turn * rotation).as_quat()
        twist.linear.x, twist.linear.y, twist.linear.z = rotation.inv().apply(np.cross([0, 0, 1], offset))
        twist.angular.x, twist.angular.y, twist.angular.z = rotation.inv().apply([0, 0, 1])
        drive.send("odometry", sent)
    summary = drive.tick(2).summary
    assert summary.point == pytest.approx([0, 0, -math.sin(2), math.cos(2)], abs=1e-6)
    assert summary.planar.odometry_pose == pytest.approx(Pose(0, 0, 2), abs=1e-6)


@pytest.mark.parametrize(
    "angles, bearing",
    [((0, 0, 0.5), 0.2), ((math.pi, 0, 0.5), -0.2), ((-math.pi / 2, 0, 0.5 - math.pi / 2), 0.2)],
    ids=["turned", "upside down", "optical"],
)
def test_bearings_count_from_where_the_sensor_looks(angles, bearing):
    camera = sensor("c", "sightings", landmarks=[1, 5, 0], bearing_error=0.01)
    drive = started(ROBOT | camera | {"initial.radius": 0}, ("base_link", "eye", NOWHERE, angles))
    seen = message(
        "set_membership_estimator_msgs/Sightings", 0, "eye", ids=[1], ranges=[], bearings=[bearing]
    )
    assert drive.send("c", seen).summary.planar.yaw == pytest.approx(-0.7, abs=0.05)


@pytest.mark.parametrize(
    "keys, frames, link, base",
    [
        ({}, ("/r1/odom", "r1/base_footprint"), ["r1/odom"], "r1/base_footprint"),
        ({"frames.odom": "wheels"}, ("odom", "chassis"), ["wheels"], "chassis"),
        ({}, ("", ""), ["odom"], "base_link"),
        ({}, ("map", "base_link"), [], "base_link"),
        ({}, ("odom", "odom"), ["odom"], "base_link"),
    ],
)
def test_frames_come_from_the_odometry_and_none_leads_to_itself(keys, frames, link, base):
    drive = Drive(ROBOT | keys)
    drive.send("odometry", framed(odometry(0), *frames))
    sent = dict(Composer(drive.tracker.config, new_message).messages(drive.tick(0), lambda _: True))
    assert [each.child_frame_id for each in getattr(sent.get("tf"), "transforms", ())] == link
    assert sent["odometry"].child_frame_id == base
    assert "frames" in drive.tally("odometry").notices or (link and not keys)


def test_a_position_may_be_a_bare_point():
    drive = started(ROBOT | sensor("p", "position", error=0.5))
    assert width(drive.send("p", message("geometry_msgs/PointStamped", 0))) == pytest.approx(1)
    assert drive.send("p", framed(posed("geometry_msgs/PoseStamped", 0, 0, 0, 0), "odom")) is None


@pytest.mark.parametrize("keys, is_said", [({}, True), ({"frames.base": "camera"}, False)])
def test_a_camera_that_is_taken_for_the_base_is_pointed_out(keys, is_said):
    drive = Drive(ROBOT | keys)
    drive.send("tf_static", static(("base_link", "camera", (0.3, 0, 0), LEVEL)), arrival=0)
    drive.send("odometry", framed(odometry(0), "odom", "camera"))
    assert ("frames.base" in str(drive.tally("odometry").notices)) == is_said
