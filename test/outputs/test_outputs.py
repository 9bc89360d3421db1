import math

import numpy as np
import pytest
from driving import CART, ROBOT, Drive, bounds, odometry, posed, sensor
from scipy.spatial import Delaunay
from scipy.spatial.transform import Rotation

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.outputs.composer import Composer
from set_membership_estimator.sensors.odometry import planar_pose

CORNERS = [[0.4, 0.2], [-0.2, 0.2], [-0.2, -0.2], [0.4, -0.2]]
LOCATED = (
    ROBOT
    | sensor("p", "pose", error=0.2, yaw_error=0.3)
    | {"footprint.corners": CORNERS, "footprint.max_growth": 2}
)


def published(parameters, steps=1, speed=0.0):
    drive = Drive(parameters)
    composer = Composer(drive.tracker.config, new_message)
    for index in range(steps):
        drive.send("odometry", odometry(index / 10, 1 + speed * index / 10, 2, 0))
        fix = None if index else drive.send("p", posed("geometry_msgs/PoseStamped", 0, 5, -3, 3.1))
        estimate = fix or drive.tick(index / 10)
        yield estimate.summary, dict(composer.messages(estimate, lambda _: True))


def points(polygon):
    return np.array([(point.x, point.y) for point in polygon.points])


def test_the_transform_takes_the_odometry_to_the_point_and_is_dated_ahead():
    *_, (summary, messages) = published(LOCATED, 10, 0.5)
    (transform,) = messages["tf"].transforms
    shift, turn = transform.transform.translation, transform.transform.rotation
    robot = Pose(shift.x, shift.y, 2 * math.atan2(turn.z, turn.w)).then(Pose(1.45, 2, 0))
    assert (transform.header.frame_id, transform.child_frame_id) == ("map", "odom")
    assert transform.header.stamp.sec == messages["pose"].header.stamp.sec + 1
    assert robot == pytest.approx(planar_pose(messages["odometry"].pose.pose))
    assert messages["odometry"].twist.twist.linear.x == pytest.approx(0.5)


def test_three_sigma_about_the_point_holds_the_region():
    *_, (summary, messages) = published(LOCATED, 30, 1.0)
    covariance = np.reshape(messages["pose"].pose.covariance, (6, 6))
    offsets = points(messages["region"].polygon) - summary.point[:2]
    assert 2.9 < np.sqrt(np.sum(offsets @ np.linalg.inv(covariance[:2, :2]) * offsets, axis=1)).max() <= 3
    assert 3 * math.sqrt(covariance[5, 5]) >= (summary.planar.yaw_upper - summary.planar.yaw_lower) / 2


def test_the_footprint_covers_the_robot_at_every_possible_pose_and_changes_rarely():
    random, sent = np.random.default_rng(0), []
    for summary, messages in published(LOCATED, 60, 0.2):
        sent += [points(messages["footprint"])] if "footprint" in messages else []
        planar, guess = summary.planar, Pose(*summary.point[:2], summary.planar.yaw)
        yaws = [planar.yaw_lower, planar.yaw_upper, random.uniform(planar.yaw_lower, planar.yaw_upper)]
        bodies = [
            Pose(x, y, yaw).then(Pose(*corner))
            for x, y in planar.region[::3]
            for yaw in yaws
            for corner in CORNERS
        ]
        assert (Delaunay(sent[-1]).find_simplex([guess.to(body)[:2] for body in bodies]) >= 0).all()
    assert 1 < len(sent) < 15


def test_the_footprint_is_capped():
    ((_, messages),) = published(LOCATED | {"footprint.max_growth": 0.1, "sensors.p.error": 30})
    assert points(messages["footprint"]).max(axis=0) == pytest.approx([0.5, 0.3])


@pytest.mark.parametrize(
    "name", ["tf", "odometry", "pose", "region", "markers", "footprint", "integrity", "stop"]
)
def test_each_output_can_be_switched_off(name):
    ((_, everything),), ((_, fewer),) = published(LOCATED), published(LOCATED | {f"publish.{name}": "Off"})
    assert everything.keys() - fewer.keys() == {name}


def test_a_second_estimate_for_one_instant_repeats_no_transform():
    drive = Drive(LOCATED)
    composer = Composer(drive.tracker.config, new_message)
    drive.send("odometry", odometry(0))
    estimates = [drive.tick(0), drive.send("p", posed("geometry_msgs/PoseStamped", 0, 5, -3, 0))]
    first, second = (dict(composer.messages(estimate, lambda _: True)) for estimate in estimates)
    assert "tf" in first
    assert (
        {"estimate", "stop", "integrity"} <= second.keys() <= {"estimate", "stop", "integrity", "footprint"}
    )


@pytest.mark.parametrize("positions", [["x"], ["x", "v"]])
def test_a_linear_model_with_positions_has_odometry_and_markers(positions):
    drive = Drive(CART | {"model.positions": positions})
    estimate = drive.send("a", bounds(0, 1, 1))
    messages = dict(
        Composer(drive.tracker.config, new_message).messages(estimate, lambda name: name != "pose")
    )
    assert list(messages) == ["estimate", "stop", "integrity", "odometry", "markers"]
    assert messages["odometry"].pose.pose.position.x == pytest.approx(1)
    assert points(messages["markers"].markers[-1])[:, 0] == pytest.approx(1)


def test_the_region_is_rounded_outward_to_what_a_polygon_can_hold():
    drive = Drive(ROBOT | {"initial.position": [0, 5000000.15], "initial.radius": 0.05})
    drive.send("odometry", odometry(0))
    messages = dict(Composer(drive.tracker.config, new_message).messages(drive.tick(0), lambda _: True))
    north = points(messages["region"].polygon)[:, 1].astype(np.float32).astype(float)
    assert north.min() <= 5000000.1 and north.max() >= 5000000.2


@pytest.mark.parametrize("seed", range(6))
def test_in_three_dimensions_a_solid_marker_is_the_ellipsoid(seed):
    factor = np.random.default_rng(seed).normal(size=(3, 3)) if seed else np.diag([3.0, 2.0, 1.0])
    model = {"model.type": "linear", "model.states": list("xyz"), "model.positions": list("xyz")}
    start = {"initial.center": [1, 2, 3], "initial.shape": (factor @ factor.T).tolist()}
    drive = Drive(model | start | {"model.A": [0] * 9})
    messages = dict(Composer(drive.tracker.config, new_message).messages(drive.tick(0), lambda _: True))
    solid = messages["markers"].markers[0]
    turn, scale, at = solid.pose.orientation, solid.scale, solid.pose.position
    axes = Rotation.from_quat([turn.x, turn.y, turn.z, turn.w]).as_matrix() * (scale.x, scale.y, scale.z) / 2
    assert (solid.type, at.x, at.y, at.z) == (solid.SPHERE, 1, 2, 3) and solid.color.a < 0.5
    assert axes @ axes.T == pytest.approx(factor @ factor.T, abs=1e-3)
