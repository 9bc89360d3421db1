"""Whether the live node keeps up with ranges to eight beacons, as a wheeled robot's and as a drone's.

./run python -m benchmark.ranging [SECONDS]

The body circles among the beacons. The bounds are as wide as those of an indoor UWB tag, so most of the
robot's 360 heading slices stay alive, which is the costly case.
"""

import itertools
import math
import sys
import time

import numpy as np
import psutil
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import Range
from set_membership_estimator_msgs.msg import Estimate

from benchmark.node import TOPIC, node_with, spin
from set_membership_estimator.outputs.factory import place, stamp, turn
from set_membership_estimator.ros.isolation import keep_traffic_local
from set_membership_estimator.ros.process import ros_context
from set_membership_estimator.tracker.stamps import header_time

ODOMETRY_RATE = 50
ROBOT = {
    "model": {"type": "planar", "max_speed": 1.0, "max_turn_rate": 8.0},
    "odometry": {
        "topic": "/odom",
        "position_error": {"per_metre": 0.1},
        "yaw_error": {"per_metre": 0.03, "per_radian": 0.4},
    },
    "footprint.corners": [0.4, 0.3, -0.4, 0.3, -0.4, -0.3, 0.4, -0.3],
}
DRONE = {
    "model": {"type": "linear", "states": list("xyz"), "positions": list("xyz")},
    "model.A": np.zeros((3, 3)).tolist(),
    "model.R": np.eye(3).tolist(),
    "initial.half_widths": [20] * 3,
}
BUDGET = {"faults.outliers": {"at_most": 2, "of": 16}}
RING = [[2 * math.cos(angle), 2 * math.sin(angle)] for angle in np.arange(8) * math.pi / 4]
CUBE = [list(corner) for corner in itertools.product([-2.0, 2.0], repeat=3)]


def pose_at(nanoseconds):
    angle = 0.4 * (nanoseconds % 10**14) / 1e9
    return (0.8 * math.sin(angle), -0.8 * math.cos(angle), 0.0), angle


class Body:
    def __init__(self, beacons):
        self.node, self.executor, self.beacons = Node("body"), SingleThreadedExecutor(), beacons
        self.wheels = self.node.create_publisher(Odometry, "/odom", 50)
        self.radios = [self.node.create_publisher(Range, f"/b{index}", 50) for index in range(len(beacons))]
        self.node.create_subscription(Estimate, TOPIC, self._judge, 50)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 10)
        self.executor.add_node(self.node)
        self.ages, self.good, self.tallies = [], 0, {}
        spin(self.executor, 60, lambda: self.tallies and all(r.get_subscription_count() for r in self.radios))
        assert self.tallies, "the node did not start"

    def _judge(self, estimate):
        self.ages.append((time.time_ns() - header_time(estimate)) / 1e6)
        truth, _ = pose_at(header_time(estimate))
        axes = range(len(self.beacons[0]))
        inside = all(estimate.lower[axis] <= truth[axis] <= estimate.upper[axis] for axis in axes)
        self.good += inside and estimate.status == Estimate.GUARANTEED

    def _note(self, diagnostics):
        for status in diagnostics.status:
            if "sensors." in status.name:
                self.tallies[status.name] = {each.key: each.value for each in status.values}

    def move(self, seconds, rate):
        random, began, odometry, reading = np.random.default_rng(0), time.perf_counter(), Odometry(), Range()
        self.ages, self.good = [], 0
        for sent in range(round(seconds * rate)):
            now, index = time.time_ns(), sent % len(self.beacons)
            (position, yaw), beacon = pose_at(now), self.beacons[index]
            if sent % (rate // ODOMETRY_RATE) == 0:
                place(odometry.pose.pose.position, position)
                turn(odometry.pose.pose.orientation, yaw)
                self.wheels.publish(stamp(odometry, now))
            reading.range = math.dist(position[: len(beacon)], beacon) + random.uniform(-0.3, 0.3)
            self.radios[index].publish(stamp(reading, now))
            spin(self.executor, max(began + (sent + 1) / rate - time.perf_counter(), 1e-5))

    def total(self, *keys):
        return sum(int(tally.get(key, 0)) for tally in self.tallies.values() for key in keys)


def measure(name, parameters, beacons, rate, seconds):
    sensors = {
        f"b{index}": {"type": "range", "topic": f"/b{index}", "beacon": beacon, "error": 0.65}
        for index, beacon in enumerate(beacons)
    }
    with node_with(parameters | {"sensors": sensors}) as process:
        body, watched = Body(beacons), psutil.Process(process.pid)
        watched.cpu_percent()
        body.move(seconds, rate)
        (median, tail), count = np.percentile(body.ages, [50, 99]), len(body.ages)
        print(
            f"{name}, {rate} ranges a second: {watched.cpu_percent():.0f}% of a core, "
            f"{watched.memory_info().rss / 1e6:.0f} MB; estimates {median:.0f} ms old (99th percentile "
            f"{tail:.0f} ms), {body.good / count:.1%} GUARANTEED with the truth inside; ",
            end="",
        )
        spin(body.executor, 1.5)  # For the last diagnostics.
        used, shed = body.total("accepted", "uninformative"), body.total("rejected.shed")
        print(f"of {round(seconds * rate)} ranges, {used} used and {shed} shed", flush=True)
        body.node.destroy_node()


if __name__ == "__main__":
    keep_traffic_local()
    duration = float(sys.argv[1]) if len(sys.argv) > 1 else 30.0
    with ros_context([]):
        measure("robot", ROBOT, RING, 200, duration)
        measure("robot with 2 outliers in 16", ROBOT | BUDGET, RING, 200, duration)
        measure("robot", ROBOT, RING, 3000, duration)
        measure("drone", DRONE, CUBE, 400, duration)
