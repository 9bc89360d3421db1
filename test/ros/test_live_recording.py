import subprocess
import sys

import numpy as np
import pytest
from live import ESTIMATE, message_class

from set_membership_estimator.resources import shipped
from set_membership_estimator.tracker.stamps import header_time

RANGE = "/uwb/tof/n_2/n_3/distance"
ROBOTS = [f"/vrpn_client_node/turtlebot0{number}_cap/pose" for number in (1, 3)]


def test_a_real_recording_played_to_the_node_keeps_the_truth_inside(live, data):
    pytest.importorskip("rosbags")
    from set_membership_estimator.bags.reader import Bag

    with Bag(data / "uwb_mocap") as bag:
        readings = list(bag.messages([RANGE]))
        tracks = [
            np.array(
                [
                    (header_time(m) / 1e9, m.pose.position.x, m.pose.position.y)
                    for *_, m in bag.messages([topic])
                ]
            )
            for topic in ROBOTS
        ]
    live.start(arguments=["--config", str(data / "uwb_mocap.yaml"), "--ros-args", "-p", "use_sim_time:=true"])
    estimates = live.listen("~/estimate", ESTIMATE)
    live.connect(RANGE, message_class("sensor_msgs/Range"))
    live.set_clock(readings[0][1])
    for _, now, reading in readings:
        live.set_clock(now)
        live.send(RANGE, live.new("sensor_msgs/Range", header_time(reading), range=reading.range))
        live.spin(0.003)
    live.spin(0.5)
    times, lower, upper = np.array([(header_time(e) / 1e9, e.lower[0], e.upper[0]) for e in estimates]).T
    first, second = (
        np.array([np.interp(times, track[:, 0], track[:, axis]) for axis in (1, 2)]) for track in tracks
    )
    distance = np.hypot(*(first - second))
    assert len(estimates) > 1000
    assert ((lower <= distance) & (distance <= upper)).all()
    assert np.median(upper - lower) / 2 <= 0.40


def test_the_demo_reports_the_truth_inside(ros, tmp_path):
    command = [
        sys.executable,
        "-m",
        "set_membership_estimator",
        "demo",
        "--output",
        str(tmp_path / "demo.csv"),
    ]
    demo = subprocess.run(command, capture_output=True, text=True, timeout=120, cwd=shipped())
    assert demo.returncode == 0, demo.stderr
    assert "(100.00%); outside while GUARANTEED: 0" in demo.stdout
    assert len((tmp_path / "demo.csv").read_text().splitlines()) > 200
