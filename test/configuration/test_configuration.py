import re

import pytest
from driving import BODY, CART, LIMITED, ROBOT, VEHICLE, sensor

from set_membership_estimator.configuration.config import configure, load_parameters, read_config
from set_membership_estimator.configuration.planar import SENSOR_TYPES
from set_membership_estimator.configuration.section import Section
from set_membership_estimator.errors import UserError
from set_membership_estimator.resources import shipped

EVERY_LINEAR_SENSOR = (
    LIMITED
    | sensor("r", "range", measures="x", error=1)
    | sensor("f", "field", measures="x", field="data", error=1)
    | {"constraints.c.measures": "x", "constraints.c.lower": -1}
)
EVERY_SPATIAL_SENSOR = (
    VEHICLE
    | BODY
    | sensor("g", "gnss", error=1, vertical_error=2)
    | sensor("p", "position", sigmas=1, mount=[0, 0, 1])
    | sensor("b", "range", beacon=[0, 0, 1], error=1, typical_error=[0.1, 0.2])
    | sensor("r", "range", floor=0, error=1)
    | sensor("f", "field", measures="z", field="data", error=1)
)
EVERY_PLANAR_SENSOR = (
    ROBOT
    | sensor("g", "gnss", error=1)
    | sensor("p", "pose", sigmas=1)
    | sensor("i", "imu", error=1)
    | sensor("r", "range", beacon=[0, 0], error=1)
    | sensor("s", "sightings", landmarks=[1, 0, 0], range_error=1)
)


def known_keys(parameters):
    root = Section(parameters)
    read_config(root)
    return root.asked


@pytest.mark.parametrize(
    "changes, text",
    [
        ({"modle.dt": 1}, "modle.dt: unknown key; did you mean model.dt?"),
        ({"sensors.a.time_ofset": 1}, "did you mean sensors.a.time_offset?"),
        ({"model.a": [0] * 4, "model.A": None}, "is model.a a misspelling of it?"),
        ({"model.A": [1, 2, 3]}, "model.A: expected 2 x 2, found 3 numbers"),
        ({"model.A": [[1, 2, 3], [4]]}, "expected 2 x 2, found rows of lengths [3, 1]"),
        ({"model.R": [1, 2, 3]}, "model.R: expected 2 rows, found 3 numbers"),
        ({"initial.half_widths": [1]}, "initial.half_widths: expected 2 numbers, found 1"),
        ({"initial.half_widths": [1, -1]}, "expected at least 0, found -1"),
        (
            {"initial.half_widths": None, "initial.shape": [1, 2, 2, 1]},
            "initial.shape: shape must be positive",
        ),
        ({"rate": "fast"}, "rate: expected a number, found 'fast'"),
        ({"estimator.correction": "area"}, "one of trace, volume, sigma; found 'area'"),
        ({"sensors.a.measures": ["z"]}, "'z' is not one of the states: x, v"),
        ({"sensors.a.topic": "/a b"}, "not a ROS topic name"),
        ({"model.states": ["x", "x_lower"]}, "clashes"),
        ({"model.states": [f"s{i}" for i in range(301)]}, "limit of 300"),
        ({"constraints.c.measures": "x", "constraints.c.lower": 5}, "no state of the initial set"),
        ({"publish.pose": True}, "needs model.positions"),
        (sensor("g", "gnss", error=1), "model.positions: expected two or three"),
        ({"faults.outliers.at_most": 2}, "faults.outliers.of: give both"),
        ({"faults.outliers.at_most": 21, "faults.outliers.of": 99}, "beyond the limit of 20"),
        ({"faults.outliers.at_most": 3, "faults.outliers.of": 3}, "expected more than at_most"),
        ({"faults.bursts.longest": 60, "faults.bursts.apart": 1}, "beyond the limit of 5 times"),
        (
            {f"faults.{key}": 9 for key in ("outliers.of", "bursts.longest", "bursts.apart")}
            | {"faults.outliers.at_most": 1},
            "not both",
        ),
    ],
)
def test_a_mistake_is_named(changes, text):
    with pytest.raises(UserError, match=re.escape(text)):
        configure(CART | changes)


@pytest.mark.parametrize(
    "changes, text",
    [
        ({"model.keep_in": [0, 0, 4, 0, 1, 1, 0, 4]}, "convex"),
        ({"initial.yaw": 1}, "initial.yaw_error"),
        ({"frames.odom": "/map"}, "from a frame to itself"),
        ({"frames.odom": "a", "frames.base": "a"}, "from a frame to itself"),
        ({"odometry.timing_error": 0.1}, "needs model.max_speed"),
        ({"odometry.yaw_error.per_radian": None}, "odometry.yaw_error"),
        ({"odometry.times": [0, 1], "odometry.yaw_error.base": [1, 2, 3]}, "2 as in odometry.times, found 3"),
        (sensor("g", "gnss", error=0), "above 0"),
        (sensor("s", "sightings", landmarks=[1, 0, 0, 1, 5, 5], range_error=1), "id of its own"),
    ],
)
def test_a_planar_mistake_is_named(changes, text):
    with pytest.raises(UserError, match=re.escape(text)):
        configure(ROBOT | changes)


@pytest.mark.parametrize(
    "changes, text",
    [
        (sensor("b", "range", beacon=[0, 0], error=1), "beacon: expected 3 numbers, found 2"),
        (sensor("g", "gnss", error=1) | {"model.datum": [47, 8]}, "needs an altitude"),
        ({"attitude.topic": None}, "needs an attitude"),
        ({"model.A": [0, 1, 0, 0, 0, 0, 0, 0, 0]}, "positions move by model.R alone"),
        ({"model.R": [1, 1, 0]}, "each position needs a speed limit"),
    ],
)
def test_a_mistake_in_three_dimensions_is_named(changes, text):
    with pytest.raises(UserError, match=re.escape(text)):
        configure(VEHICLE | BODY | changes)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("parameters", [EVERY_LINEAR_SENSOR, EVERY_SPATIAL_SENSOR, EVERY_PLANAR_SENSOR])
def test_no_value_of_any_key_ends_in_a_traceback(parameters):
    values = [
        "",
        "text",
        "~nobody/x",
        True,
        -1,
        0,
        1e300,
        10**400,
        float("nan"),
        float("inf"),
        [[]],
        [1, "a"],
        [[1, 2], [3]],
        [1e15] * 4,
    ]
    refused = 0
    for key in sorted(known_keys(parameters)):
        for value in values:
            try:
                configure(parameters | {key: value})
            except UserError:
                refused += 1
    assert refused > 500


def test_forms_that_people_type_mean_the_same(tmp_path):
    (tmp_path / "map.csv").write_text("y;id;x\n2,5;7;1\n")
    (tmp_path / "robot.yaml").write_bytes(
        "/**:\r\n  ros__parameters:\r\n    rate: '50'\r\n    model: {type: Planar}\r\n"
        "    publish: {tf: No}\r\n"
        "    odometry: {topic: odom, position_error: {per_metre: 1e-2}, yaw_error: {base: 1}}\r\n"
        "    initial: {radius: .inf}\r\n"
        "    sensors: {eye: {type: SIGHTINGS, topic: ~/seen, "
        "landmarks: map.csv, bearing_error: 1}}\r\n".encode("utf-16")
    )
    config = configure(load_parameters(tmp_path / "robot.yaml"))
    assert (config.period, config.model.envelope.position.per_metre) == (20_000_000, 0.01)
    assert "tf" not in config.outputs.enabled
    assert config.inputs[1].reader.landmarks == {7: (1, 2.5)}


@pytest.mark.parametrize("path", sorted(shipped("config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_examples_are_valid(path):
    assert configure(load_parameters(path)).inputs


def test_the_manual_lists_exactly_the_keys_that_the_code_reads():
    read = (
        known_keys(EVERY_LINEAR_SENSOR) | known_keys(EVERY_SPATIAL_SENSOR) | known_keys(EVERY_PLANAR_SENSOR)
    )
    read = {re.sub(r"^(sensors|constraints)\.\w+", r"\1.NAME", key) for key in read}
    cells = re.findall(
        r"^\| (`.*?) \|", shipped("docs", "parameters.md").read_text(encoding="utf-8"), re.MULTILINE
    )
    listed = {key for cell in cells for key in re.findall(r"`(.*?)`", cell)} - {
        "type",
        "bounds",
        "field",
        *SENSOR_TYPES,
    }
    inputs = ("sensors.NAME", "control", "odometry", "initialpose", "velocity", "attitude")
    expanded = {key.replace("INPUT", name) for key in listed for name in inputs}
    assert expanded - read == {f"{name}.timing_error" for name in inputs[3:]}
    assert read - expanded == set()
