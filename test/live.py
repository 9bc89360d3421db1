"""The real node as a process, and a second node to talk to it over DDS."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import yaml

from set_membership_estimator.outputs.factory import stamp

PATIENCE = 30.0
PREFIX = "/set_membership_estimator"
ESTIMATE = "set_membership_estimator_msgs/Estimate"
BOUNDS, DIAGNOSTICS = "set_membership_estimator_msgs/Bounds", "diagnostic_msgs/DiagnosticArray"
TANK = {
    "rate": 50,
    "model": {"type": "linear", "states": ["level"], "A": [0], "R": [0.001]},
    "initial": {"half_widths": [10]},
    "sensors": {"gauge": {"type": "bounds", "topic": "/gauge", "measures": ["level"]}},
}


class Live:
    def __init__(self, folder):
        from rclpy.executors import SingleThreadedExecutor
        from rclpy.node import Node

        self.folder, self.process, self._publishers = Path(folder), None, {}
        self.node, self._executor = Node("probe"), SingleThreadedExecutor()
        self._executor.add_node(self.node)

    def start(self, parameters=None, arguments=()):
        if parameters:
            path = self.folder / "config.yaml"
            path.write_text(yaml.safe_dump({"/**": {"ros__parameters": parameters}}))
            arguments = ["--config", str(path), *arguments]
        # The alarm ends the node even if this process is killed first.
        program = "import signal, sys; signal.alarm(900)\n"
        program += "from set_membership_estimator.cli import node_main; sys.exit(node_main())"
        with (self.folder / "log").open("w") as log:
            root = Path(__file__).resolve().parents[1]
            self.process = subprocess.Popen(
                [sys.executable, "-c", program, *arguments], stdout=log, stderr=log, cwd=root
            )

    @property
    def log(self):
        return (self.folder / "log").read_text()

    def stop(self, number=signal.SIGTERM):
        if self.process.poll() is None:
            os.kill(self.process.pid, number)
        try:
            return self.process.wait(PATIENCE)
        finally:
            self.process.kill()

    def close(self):
        if self.process:
            self.stop()
        self.node.destroy_node()

    def new(self, kind, time=None, **fields):
        made = message_class(kind)(**fields)
        return stamp(made, self.now() if time is None else time) if hasattr(made, "header") else made

    def now(self):
        return self.node.get_clock().now().nanoseconds

    def listen(self, topic, kind, qos=1000):
        received = []
        self.node.create_subscription(message_class(kind), topic.replace("~", PREFIX), received.append, qos)
        return received

    def connect(self, topic, kind, qos=1000):
        if topic not in self._publishers:
            self._publishers[topic] = self.node.create_publisher(kind, topic, qos)
            self.until(self._publishers[topic].get_subscription_count)
            self.spin(0.3)  # The node's side of the match comes a little later.
        return self._publishers[topic]

    def send(self, topic, message):
        self.connect(topic, type(message)).publish(message)

    def call(self, name, service, **fields):
        client = self.node.create_client(service, f"{PREFIX}/{name}")
        self.until(client.service_is_ready)
        future = client.call_async(service.Request(**fields))
        self.until(future.done)
        self.node.destroy_client(client)
        return future.result()

    def set_clock(self, now):
        clock = self.new("rosgraph_msgs/Clock")
        clock.clock.sec, clock.clock.nanosec = divmod(now, 10**9)
        self.send("/clock", clock)

    def spin(self, seconds):
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(left)

    def until(self, condition, meanwhile=lambda: None):
        deadline = time.monotonic() + PATIENCE
        while not (result := condition()):
            assert self.process.poll() is None and time.monotonic() < deadline, self.log
            meanwhile()
            self.spin(0.02)
        return result


def gauge(live, lower, upper, time=None):
    live.connect("/gauge", message_class(BOUNDS))
    live.send("/gauge", live.new(BOUNDS, time, lower=[lower], upper=[upper]))


def latest(reports, name):
    """The newest diagnostics of that name, as a dictionary that also has their `message` and `level`."""
    found = [status for report in reports for status in report.status if status.name.endswith(name)]
    if not found:
        return {}
    values = {pair.key: pair.value for pair in found[-1].values}
    return values | {"message": found[-1].message, "level": found[-1].level[0]}


def message_class(kind):
    from set_membership_estimator.ros import messages

    return messages.message_class(kind.replace("/", "/msg/"))
