import re

import numpy as np
import pytest
from recordings import Journey, rows, save, sme

from set_membership_estimator.bags.reader import Bag
from set_membership_estimator.configuration.config import configure
from set_membership_estimator.offline.replay.table import Table
from set_membership_estimator.resources import shipped

SAFETY = {
    "initial": {"position": [1, 2], "radius": 2, "yaw": 0.4, "yaw_error": 0.3},
    "footprint": {"corners": [0.3, 0.2, -0.3, 0.2, -0.3, -0.2, 0.3, -0.2], "max_growth": 1.0},
    "geofence.corners": [-5, -5, 30, -5, 30, 11, -5, 11],
    "stop.clear_after": 0.5,
}


def test_the_table_the_bag_and_the_summary_agree_on_the_stops(capsys, tmp_path):
    journey = Journey(16, turn=lambda _: 0.05)
    fixes = [fix for fix in journey.fixes() if not 3 < fix[0] < 9]
    words = save(tmp_path, journey.odometry() + fixes, SAFETY)
    summary = sme(capsys, "replay", *words, "--output", tmp_path / "out.csv")
    table = rows(tmp_path / "out.csv")
    assert list(table[0])[-5:] == ["position_error", "heading_error", "footprint_covers", "geofence", "stop"]
    columns = {name: np.array([float(row[name]) for row in table]) for name in table[0] if name != "status"}
    times, stop = columns["time"] - 100, columns["stop"]
    truth = np.array([journey.pose(time) for time in times])
    assert (
        np.hypot(columns["x"] - truth[:, 0], columns["y"] - truth[:, 1]) <= columns["position_error"]
    ).all()
    assert (np.abs(columns["yaw"] - truth[:, 2]) <= columns["heading_error"]).all()
    assert stop[(columns["footprint_covers"] == 0) | (columns["geofence"] != 1)].all()
    assert np.interp([3, 8.9, 11.5, 16], times, stop).tolist() == [0, 1, 0, 1]
    seconds = float(re.search(r"stopped for ([\d.]+) s of 16.0 s", summary)[1])
    assert seconds == pytest.approx(np.diff(times) @ stop[:-1], abs=0.051)
    assert "s because the footprint has reached" in summary and "s because the robot may be within" in summary
    sme(capsys, "replay", *words, "--output", tmp_path / "out", "-p", "publish.markers:=false")
    with Bag(tmp_path / "out") as bag:
        signals, told = (
            [message for *_, message in bag.messages([f"/set_membership_estimator/{name}"])]
            for name in ("stop", "integrity")
        )
    assert [signal.data for signal in signals] == [each.stop for each in told] == (stop > 0).tolist()
    assert [each.position_error for each in told] == columns["position_error"].tolist()


def test_a_state_keeps_a_name_that_a_new_column_has(tmp_path):
    model = {"model.type": "linear", "model.states": ["position_error"], "model.A": [0]}
    with (tmp_path / "table").open("w") as file:
        Table(file, configure(model | {"initial.half_widths": [1]}))
    header = (tmp_path / "table").read_text().strip().split(",")
    assert header[4] == "position_error" and header[-5] == "integrity_position_error"


def test_check_prints_the_inflation_radius_that_the_overlay_has(capsys):
    printed = sme(capsys, "check", shipped("config", "gnss.yaml"))
    radius = re.search(r"inflation_radius of ([\d.]+) m", printed)[1]
    assert f"inflation_radius: {radius}\n" in shipped("config", "nav2", "overlay.yaml").read_text()
