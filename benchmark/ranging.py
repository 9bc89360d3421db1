"""Whether the live planar node keeps up with 200 ranges a second, alone and with three hypotheses.

./run python -m benchmark.ranging [SECONDS]

A simulated robot circles among four beacons, with odometry at 50 Hz. The bounds are as wide as those of an
indoor UWB tag, so most of the 360 heading slices stay alive, which is the costly case.
"""

import math
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil
import yaml
from diagnostic_msgs.msg import DiagnosticArray
from nav_msgs.msg import Odometry
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from sensor_msgs.msg import Range
from set_membership_estimator_msgs.msg import Estimate

from set_membership_estimator.demo.runner import python_process
from set_membership_estimator.outputs.factory import place, stamp, turn
from set_membership_estimator.ros.isolation import keep_traffic_local
from set_membership_estimator.ros.process import ros_context
from set_membership_estimator.tracker.stamps import header_time

RANGES_A_SECOND = 200
BEACONS = {"a": [-1.2, -1.2], "b": [-1.2, 1.2], "c": [1.2, 1.2], "d": [1.2, -1.2]}
PARAMETERS = {
    "model": {"type": "planar", "max_speed": 1.0, "max_turn_rate": 8.0},
    "odometry": {
        "topic": "/odom",
        "position_error": {"per_metre": 0.1},
        "yaw_error": {"per_metre": 0.03, "per_radian": 0.4},
    },
    "sensors": {
        name: {"type": "range", "topic": f"/{name}", "beacon": position, "error": 0.65}
        for name, position in BEACONS.items()
    },
}


def pose_at(nanoseconds):
    angle = 0.4 * (nanoseconds % 10**14) / 1e9
    return 0.8 * math.sin(angle), -0.8 * math.cos(angle), angle


class Robot:
    def __init__(self):
        self.node, self.executor = Node("robot"), SingleThreadedExecutor()
        self.odometry = self.node.create_publisher(Odometry, "/odom", 50)
        self.radios = {name: self.node.create_publisher(Range, f"/{name}", 50) for name in BEACONS}
        self.node.create_subscription(Estimate, "/set_membership_estimator/estimate", self._judge, 50)
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._note, 10)
        self.executor.add_node(self.node)
        self.ages, self.good, self.tallies = [], 0, {}
        deadline = time.monotonic() + 60
        while not all(each.get_subscription_count() for each in (self.odometry, *self.radios.values())):
            assert time.monotonic() < deadline, "the node did not start"
            time.sleep(0.1)

    def _judge(self, estimate):
        self.ages.append((time.time_ns() - header_time(estimate)) / 1e6)
        truth = pose_at(header_time(estimate))
        inside = all(estimate.lower[axis] <= truth[axis] <= estimate.upper[axis] for axis in (0, 1))
        self.good += inside and estimate.status == Estimate.GUARANTEED

    def _note(self, diagnostics):
        for status in diagnostics.status:
            if "sensors." in status.name:
                self.tallies[status.name] = {each.key: each.value for each in status.values}

    def drive(self, seconds):
        random, began, odometry, reading = np.random.default_rng(0), time.perf_counter(), Odometry(), Range()
        for sent in range(round(seconds * RANGES_A_SECOND)):
            now, name = time.time_ns(), list(BEACONS)[sent % len(BEACONS)]
            *position, yaw = pose_at(now)
            if sent % 4 == 0:
                place(odometry.pose.pose.position, position)
                turn(odometry.pose.pose.orientation, yaw)
                self.odometry.publish(stamp(odometry, now))
            reading.range = max(math.dist(position, BEACONS[name]) + random.uniform(-0.3, 0.3), 0.01)
            self.radios[name].publish(stamp(reading, now))
            while (left := began + (sent + 1) / RANGES_A_SECOND - time.perf_counter()) > 0:
                self.executor.spin_once(left)

    def total(self, key):
        return sum(int(tally.get(key, 0)) for tally in self.tallies.values())


def measure(name, parameters, seconds):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "config.yaml")).write_text(yaml.safe_dump(parameters))
        words = ("node", "--config", str(path), "--ros-args", "--log-level", "error")
        with python_process("-m", "set_membership_estimator", *words, lifetime=int(seconds) + 120) as process:
            robot, watched = Robot(), psutil.Process(process.pid)
            watched.cpu_percent()
            robot.drive(seconds)
            median, tail = np.percentile(robot.ages, [50, 99])
            print(
                f"{name}: {watched.cpu_percent():.0f}% of a core, {watched.memory_info().rss / 1e6:.0f} MB; "
                f"{len(robot.ages) / seconds:.0f} estimates a second, {median:.0f} ms old (99th percentile "
                f"{tail:.0f} ms), {robot.good / len(robot.ages):.1%} GUARANTEED with the truth inside; "
                f"at the last report {robot.total('accepted') + robot.total('uninformative')} "
                f"of {robot.total('received')} ranges received had been used",
                flush=True,
            )
            robot.node.destroy_node()


if __name__ == "__main__":
    keep_traffic_local()
    duration = float(sys.argv[1]) if len(sys.argv) > 1 else 60.0
    with ros_context([]):
        measure("one set", PARAMETERS, duration)
        measure("three hypotheses", PARAMETERS | {"faults": {"outliers": {"at_most": 2, "of": 16}}}, duration)
