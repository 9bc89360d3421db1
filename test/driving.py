"""Configurations and messages for tests that drive the tracker without ROS."""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.configuration.config import configure
from set_membership_estimator.models.base import nanoseconds
from set_membership_estimator.outputs.factory import place, stamp, turn
from set_membership_estimator.tracker.tracker import Tracker

CART = {
    "model.type": "linear",
    "model.states": ["x", "v"],
    "model.A": [0, 1, 0, 0],
    "model.R": [0, 0.1],
    "initial.half_widths": [2, 0.5],
    "sensors.a.type": "bounds",
    "sensors.a.topic": "/a",
    "sensors.a.measures": ["x"],
}
STEERED = CART | {"model.B": [0, 1], "control.topic": "/control"}
LIMITED = STEERED | {"control.lower": -1, "control.upper": 1}
ROBOT = {
    "model.type": "planar",
    "model.slices": 120,
    "odometry.topic": "/odom",
    "odometry.position_error.per_metre": 0.05,
    "odometry.yaw_error.per_radian": 0.05,
}
ROBOT_LIMITS = {"model.max_speed": 1.0, "model.max_turn_rate": 2.0}
VEHICLE = {
    "model.type": "linear",
    "model.states": ["x", "y", "z"],
    "model.positions": ["x", "y", "z"],
    "model.A": [0] * 9,
    "model.R": [1, 0, 0, 0, 1, 0, 0, 0, 1],
    "initial.half_widths": [50, 50, 50],
}
BODY = {
    "velocity.topic": "/velocity",
    "velocity.error": 0.02,
    "attitude.topic": "/attitude",
    "attitude.tilt_error": 0.02,
    "attitude.yaw_error": 0.05,
}


def sensor(name, kind, **keys):
    return {
        f"sensors.{name}.{key}": value for key, value in ({"type": kind, "topic": f"/{name}"} | keys).items()
    }


def at(seconds):
    return nanoseconds(100 + seconds)


def message(kind, seconds, frame="", **fields):
    made = stamp(new_message(kind.replace("/", "/msg/")), at(seconds), frame)
    for name, value in fields.items():
        setattr(made, name, value)
    return made


def bounds(seconds, lower, upper, directions=()):
    rows = {"lower": np.atleast_1d(lower), "upper": np.atleast_1d(upper), "directions": directions}
    return message("set_membership_estimator_msgs/Bounds", seconds, **rows)


def control(seconds, *u, **matrices):
    return message("set_membership_estimator_msgs/Control", seconds, u=u, **matrices)


def posed(kind, seconds, x, y, yaw):
    made = message(kind, seconds)
    pose = getattr(made.pose, "pose", made.pose)
    place(pose.position, (x, y))
    turn(pose.orientation, math.remainder(yaw, 2 * math.pi))
    return made


def odometry(seconds, x=0.0, y=0.0, yaw=0.0):
    return posed("nav_msgs/Odometry", seconds, x, y, yaw)


def static(*links):
    """A message of /tf_static, from (parent, child, offset, roll, pitch and yaw)."""
    sent = new_message("tf2_msgs/msg/TFMessage")
    for parent, child, offset, angles in links:
        link = message("geometry_msgs/TransformStamped", -100, parent, child_frame_id=child)
        place(link.transform.translation, offset)
        rotation = link.transform.rotation
        rotation.x, rotation.y, rotation.z, rotation.w = Rotation.from_euler("xyz", angles).as_quat()
        sent.transforms.append(link)
    return sent


class Drive:
    """A tracker that starts at second 0, with times in seconds."""

    def __init__(self, parameters):
        self.tracker = Tracker(configure(parameters), at(0))

    def send(self, name, sent, arrival=None):
        now = sent.header.stamp.sec * 10**9 + sent.header.stamp.nanosec if arrival is None else at(arrival)
        return self.tracker.receive(self._key(name), sent, now)

    def tick(self, seconds):
        return self.tracker.tick(at(seconds))

    def tally(self, name):
        return self.tracker.tallies[self._key(name)]

    def _key(self, name):
        return name if name in self.tracker.inputs else f"sensors.{name}"


def numbers(estimate):
    summary = estimate.summary
    ellipsoid = summary.ellipsoid
    return np.concatenate(
        [summary.lower, summary.upper, ellipsoid.center, ellipsoid.sigma * ellipsoid.shape.ravel()]
    )


def width(estimate, state=0):
    return estimate.summary.upper[state] - estimate.summary.lower[state]
