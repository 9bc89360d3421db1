import math
import re

import pytest
import yaml
from driving import BODY, CART, ROBOT, VEHICLE, sensor
from recordings import Journey, record, save, sme

from set_membership_estimator.resources import shipped

TWO_TANKS = CART | {"model.A": [0, 0, 0, 0], "sensors.a.measures": None, "sensors.a.directions": [1, 2]}
DEPTH = sensor("depth", "field", field="data", measures="z", error=0.1)
SQUARE = [0, 0, 0], [8, 0, 0], [8, 8, 0], [0, 8, 0]


def beacons(*places):
    each = (sensor(f"b{index}", "range", beacon=place, error=0.1) for index, place in enumerate(places))
    return VEHICLE | {key: value for keys in each for key, value in keys.items()}


@pytest.mark.parametrize(
    "parameters, sentences",
    [
        (CART, ["will stay bounded", "after 10 s: x 5.02, v 1"]),
        (CART | {"sensors.a.measures": ["v"]}, ["Nothing observes: x.", "grow without limit"]),
        (
            CART | {"sensors.a.measures": ["v"], "model.A": [-1, 1, 0, 0]},
            ["Nothing observes: x.", "die away"],
        ),
        (CART | {"sensors.a.measures": ["v"], "model.A": [0, 0, 0, 0]}, ["never shrink"]),
        (CART | {"sensors.a.measures": ["v"], "model.A": [0.5, 0, 0, 1], "model.dt": 1}, ["die away"]),
        (
            CART | {"sensors.a.measures": None, "model.A": [0, 1, 50, 0]},
            ["give a bag", "x; v", "without limit"],
        ),
        (beacons(*SQUARE), ["will stay bounded", "In x, y, z the beacons lie in one plane"]),
        (beacons(*SQUARE) | DEPTH, ["The beacons determine x, y."]),
        (beacons(*SQUARE[:2]) | DEPTH, ["In x, y the beacons lie on one line, and cannot tell its sides"]),
        (beacons(SQUARE[0]), ["at one place", "no direction"]),
        (beacons(*SQUARE, *([x, y, 2] for x, y, _ in SQUARE)), ["z is about 4.0 times less certain"]),
        (VEHICLE | sensor("f", "range", floor=0, error=1), ["Nothing observes: x; y; z", "only from above"]),
        (
            VEHICLE | BODY | DEPTH | {"velocity.position_error": 0.1},
            [
                "Nothing observes: x; y.",
                "after 10 s: x 10",
                "after 10 s: 0.308 along, 0.802 across, 0.502 up",
            ],
        ),
        (
            VEHICLE | sensor("g", "gnss", error=1, vertical_error=math.inf) | {"model.datum": [1, 2, 3]},
            ["Nothing observes: z.", "altitude 3 m"],
        ),
        (TWO_TANKS, ["the direction x +1, v -0.5", "without limit"]),
        (ROBOT, ["Nothing observes: x, y, yaw", "after 10 s: ±0.61 m"]),
        (ROBOT | sensor("g", "gnss", error=1), ["will stay bounded", "only while the robot moves"]),
        (ROBOT | sensor("g", "gnss", error=1), ["the first fix becomes", "x axis points east"]),
        (
            ROBOT | {"model.datum": [-33.5, 289.25], "model.map_heading": 1.5},
            [
                "33.5000000° south",
                "70.7500000° west",
                "no altitude",
                "85.9° counter-clockwise",
                "roughly north ",
            ],
        ),
        (ROBOT | {"model.datum": [8, 47, 410]}, ["8.0000000° north", "47.0000000° east", "altitude 410 m"]),
        (ROBOT | sensor("b", "range", beacon=[0, 0], error=1), ["about the one beacon"]),
    ],
)
def test_the_verdict_is_in_plain_words(capsys, tmp_path, parameters, sentences):
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(parameters))
    report = sme(capsys, "check", tmp_path / "config.yaml")
    assert all(sentence in report for sentence in sentences), report


def test_a_bag_gives_the_real_timing(capsys, tmp_path):
    def silence(time, topic, _):
        return None if topic not in ("/control", "/gate") and 1006e9 < time < 1010e9 else time

    report = sme(
        capsys,
        "check",
        shipped("config", "point_mass.yaml"),
        record(tmp_path / "bag", "linear", 12, edit=silence),
    )
    assert "without any measurement is 4 s" in report
    assert "after 4 s: x 0.8" in report
    assert "in a row determine the state" in report


@pytest.mark.parametrize(
    "faults, sentences",
    [
        ({}, ["no fault budget"]),
        ({"faults.outliers": {"at_most": 2, "of": 16}}, ["3 times the work", "sensors.b count among the 16"]),
        ({"faults.bursts": {"longest": 5, "apart": 30}}, ["about 16 sets", "outage of 6 s", "after 6 s: ±"]),
    ],
)
def test_the_cost_of_a_budget(capsys, tmp_path, faults, sentences):
    sensors = sensor("a", "position", error=1) | sensor("b", "position", error=1, trusted=True)
    (tmp_path / "config.yaml").write_text(yaml.safe_dump(ROBOT | sensors | faults))
    report = sme(capsys, "check", tmp_path / "config.yaml")
    assert all(sentence in report for sentence in sentences), report


def test_a_bag_gives_a_budgets_real_width(capsys, tmp_path):
    journey = Journey(3)
    budget = {"faults.outliers": {"at_most": 2, "of": 16}}
    bag, _, config = save(tmp_path, journey.odometry() + journey.fixes(), budget)
    report = sme(capsys, "check", config, bag)
    with_it, without = map(float, re.search(r"half-width of (\S+), against (\S+) with no", report).groups())
    assert 0.1 < without < with_it < 2 and "5.33 measurements a second, 16 take 3 s" in report
