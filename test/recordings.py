"""Simulated bags, and a way to run the command line."""

import csv
import math

import numpy as np
import yaml
from driving import at, message, posed

from set_membership_estimator.bags.writer import BagWriter
from set_membership_estimator.cli import main
from set_membership_estimator.demo.scenarios import SCENARIOS
from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.outputs.factory import place
from set_membership_estimator.resources import shipped


def record(folder, name, seconds, seed=0, edit=lambda time, topic, message: time):
    """`edit` may change a message, and returns its recording time or None to drop it."""
    with BagWriter(folder) as bag:
        for time, topic, content in SCENARIOS[name].records(bag.new, seconds, seed):
            if (recorded := edit(time, topic, content)) is not None:
                bag.write(topic, content, recorded)
    return folder


def options(name, truth=True):
    scenario = SCENARIOS[name]
    words = ["--config", shipped("config", scenario.config)]
    words += [word for override in scenario.overrides for word in ("-p", override)]
    words += ["-p", "model.slices:=36"] * (name == "robot")
    return words + (truth_options(name) if truth else [])


def truth_options(name):
    return [
        "--truth",
        "/truth",
        *(word for field in SCENARIOS[name].truth_fields for word in ("--truth-field", field)),
    ]


def sme(capsys, *words, code=0):
    returned = main([str(word) for word in words])
    printed = capsys.readouterr()
    assert returned == code, printed.err
    return printed.out + printed.err


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


class Journey:
    """A robot that speeds up, slows down and turns both ways, with messages as (seconds, topic, message)."""

    PARAMETERS = {
        "model": {"type": "planar", "slices": 24, "max_speed": 2.0, "max_turn_rate": 2.0},
        "odometry": {"topic": "/odom", "position_error.per_metre": 0.05, "yaw_error.per_radian": 0.05},
        "sensors.gps": {"type": "position", "topic": "/gps", "error": 0.2},
        "rate": 10.0,
    }

    def __init__(
        self, seconds, speed=lambda t: 0.7 + 0.6 * math.sin(t), turn=lambda t: 0.5 * math.sin(t / 3)
    ):
        self.seconds, self.random = seconds, np.random.default_rng(0)
        self._times = np.arange(-2, seconds + 2, 0.02)
        self._true, self._reckoned = [Pose(1.0, 2.0, 0.6)], [Pose()]
        for time in self._times[:-1]:
            step = Pose(0.02 * speed(time), 0.0, 0.02 * turn(time))
            self._true.append(self._true[-1].then(step))
            self._reckoned.append(self._reckoned[-1].then(Pose(1.01 * step.x, 0.0, 1.02 * step.yaw)))

    def pose(self, time):
        return self._true[round((time + 2) / 0.02)]

    def instants(self, period=0.1):
        return [index * period for index in range(round(self.seconds / period) + 1)]

    def odometry(self, lag=0.0):
        poses = ((t, self._reckoned[round((t - lag + 2) / 0.02)]) for t in self.instants())
        return [(t, "/odom", posed("nav_msgs/Odometry", t, *pose)) for t, pose in poses]

    def truth(self):
        return [(t, "/truth", posed("geometry_msgs/PoseStamped", t, *self.pose(t))) for t in self.instants()]

    def points(self):
        found = [(t, "/truth", message("geometry_msgs/PointStamped", t)) for t in self.instants()]
        for time, _, point in found:
            place(point.point, self.pose(time)[:2])
        return found

    def fixes(self, topic="/gps", noise=0.05, lag=0.0, mount=(0, 0), offset=lambda t: 0.0, period=0.2):
        found = []
        for time in self.instants(period):
            x, y, yaw = self.pose(time - lag).then(Pose(*mount)) + self.random.uniform(-noise, noise, 3)
            found.append((time, topic, posed("geometry_msgs/PoseStamped", time, x + offset(time), y, yaw)))
        return found


def save(folder, messages, changes=None, recorded=lambda seconds, topic: at(seconds)):
    """Writes a bag and a configuration for a `Journey`, and returns the words that name both."""
    with BagWriter(folder / "bag") as bag:
        for seconds, topic, content in sorted(messages, key=lambda item: recorded(*item[:2])):
            bag.write(topic, content, recorded(seconds, topic))
    (folder / "robot.yaml").write_text(yaml.safe_dump(Journey.PARAMETERS | (changes or {})))
    return [folder / "bag", "--config", folder / "robot.yaml"]
