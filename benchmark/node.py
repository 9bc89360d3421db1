"""The live node's latency beside a bare echo node, and its load, with six states.

./run python -m benchmark.node latency | load [SECONDS] | flood [SECONDS]
"""

import sys
import tempfile
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import yaml
from rclpy.executors import SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import qos_profile_sensor_data
from set_membership_estimator_msgs.msg import Bounds, Estimate

from set_membership_estimator.demo.runner import python_process
from set_membership_estimator.outputs.factory import stamp
from set_membership_estimator.ros.isolation import keep_traffic_local
from set_membership_estimator.ros.process import ros_context
from set_membership_estimator.tracker.stamps import header_time

TOPIC = "/set_membership_estimator/estimate"
ECHO = f"""
import rclpy
from set_membership_estimator_msgs.msg import Bounds, Estimate
rclpy.init(signal_handler_options=rclpy.SignalHandlerOptions.NO)
node = rclpy.create_node("echo")
publisher, six = node.create_publisher(Estimate, "{TOPIC}", 10), [0.0] * 6
reply = Estimate(state_names=list("abcdef"), center=six, shape=six * 6, lower=six, upper=six, point=six)
def answer(bounds):
    reply.header = bounds.header
    publisher.publish(reply)
node.create_subscription(Bounds, "/fix", answer, rclpy.qos.qos_profile_sensor_data)
rclpy.spin(node)
"""


def estimator(rate, tighten=True):
    parameters = {
        "rate": rate,
        "model": {
            "type": "linear",
            "states": list("abcdef"),
            "A": np.eye(6, k=3).tolist(),
            "R": np.eye(6, 3, -3).tolist(),
        },
        "initial.half_widths": [1] * 6,
        "estimator.tighten": tighten,
        "sensors.fix": {"type": "bounds", "topic": "/fix"},
    }
    return node_with(parameters)


@contextmanager
def node_with(parameters):
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "config.yaml")).write_text(yaml.safe_dump(parameters))
        words = ("node", "--config", str(path), "--ros-args", "--log-level", "error")
        with python_process("-m", "set_membership_estimator", *words, lifetime=3600) as process:
            yield process


def spin(executor, seconds, until=lambda: False):
    end = time.perf_counter() + seconds
    while (left := end - time.perf_counter()) > 0 and not until():
        executor.spin_once(left)


class Probe:
    """Measures two of the three positions at a time, of a mass that stays at the origin."""

    def __init__(self):
        self.node, self.executor, self.random = (
            Node("probe"),
            SingleThreadedExecutor(),
            np.random.default_rng(0),
        )
        self.publisher = self.node.create_publisher(Bounds, "/fix", qos_profile_sensor_data)
        self.node.create_subscription(Estimate, TOPIC, self._receive, 10)
        self.executor.add_node(self.node)
        self.newest, self.count, self.received_at = 0, 0, 0.0
        deadline = time.monotonic() + 30
        while not self.publisher.get_subscription_count():
            assert time.monotonic() < deadline, "the node did not start"
            time.sleep(0.1)
        self.wait(1.0)

    def _receive(self, estimate):
        self.received_at, self.newest, self.count = time.perf_counter(), header_time(estimate), self.count + 1

    def bounds(self):
        reading, rows = self.random.uniform(-0.1, 0.1, 2), np.eye(6)[self.random.permutation(3)[:2]]
        message = Bounds(
            directions=rows.ravel().tolist(), lower=(reading - 0.1).tolist(), upper=(reading + 0.1).tolist()
        )
        return stamp(message, time.time_ns())

    def wait(self, seconds, until=lambda: False):
        spin(self.executor, seconds, until)

    def round_trip(self):
        message = self.bounds()
        sent, began = header_time(message), time.perf_counter()
        self.publisher.publish(message)
        self.wait(1.0, lambda: self.newest >= sent)
        return self.received_at - began if self.newest >= sent else 1.0


def latency():
    peers = {
        "echo": lambda: python_process("-c", ECHO),
        "tighten=False": lambda: estimator(1, tighten=False),
        "tighten=True": lambda: estimator(1),
    }
    times = {name: [] for name in peers}
    for _ in range(6):  # In turns, so that a change in the machine's mood hits all alike.
        for name, start in peers.items():
            with start():
                probe = Probe()
                for _ in range(500):
                    times[name].append(probe.round_trip())
                    probe.wait(0.005)
                probe.node.destroy_node()
    echo = np.percentile(times["echo"], [50, 99])
    for name, samples in times.items():
        (median, tail), ratios = (
            np.percentile(samples, [50, 99]) * 1e3,
            np.percentile(samples, [50, 99]) / echo,
        )
        print(
            f"{name:14} median {median:.2f} ms ({ratios[0]:.2f} x), "
            f"99th percentile {tail:.2f} ms ({ratios[1]:.2f} x)"
        )


def load(seconds, per_second):
    """The echo, on a timer too, shows before and after what rclpy and DDS alone take on this machine."""
    echo = ECHO.replace(
        "rclpy.spin(", "node.create_timer(0.01, lambda: publisher.publish(reply))\nrclpy.spin("
    )
    drive("echo", python_process("-c", echo), 1, min(seconds / 5, 15), per_second)
    drive("node", estimator(100), 5, seconds / 5, per_second)
    drive("echo", python_process("-c", echo), 1, min(seconds / 5, 15), per_second)


def drive(name, peer, rounds, seconds, per_second):
    with peer as process:
        probe, watched = Probe(), psutil.Process(process.pid)
        for _ in range(rounds):
            began, count, sent = time.perf_counter(), probe.count, 0
            watched.cpu_percent()
            while (elapsed := time.perf_counter() - began) < seconds:
                message = probe.bounds()
                for _ in range(max(per_second // 500, 1)):
                    probe.publisher.publish(stamp(message, time.time_ns()))
                    sent += 1
                probe.wait(max(sent / per_second - (time.perf_counter() - began), 1e-4))
            print(
                f"{name}: {sent / elapsed:.0f} sent and "
                f"{(probe.count - count) / elapsed:.0f} estimates a second, "
                f"{watched.cpu_percent():.1f}% of a core, {watched.memory_info().rss / 1e6:.1f} MB",
                flush=True,
            )
        probe.node.destroy_node()


if __name__ == "__main__":
    keep_traffic_local()
    with ros_context([]):
        if sys.argv[1:2] == ["load"]:
            load(float(sys.argv[2]) if len(sys.argv) > 2 else 600, 200)
        elif sys.argv[1:2] == ["flood"]:
            load(float(sys.argv[2]) if len(sys.argv) > 2 else 60, 30_000)
        else:
            latency()
