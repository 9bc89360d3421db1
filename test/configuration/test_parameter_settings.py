"""What the node declares: every key with a type and a description, in a form that loads again."""

import pickle
import re

import pytest
import yaml
from driving import CART, ROBOT, ROBOT_LIMITS, sensor
from test_configuration import EVERY_LINEAR_SENSOR, EVERY_PLANAR_SENSOR, EVERY_SPATIAL_SENSOR

from set_membership_estimator.configuration.config import configure, configure_with_settings, load_parameters
from set_membership_estimator.configuration.descriptions import Kind, describe
from set_membership_estimator.errors import UserError
from set_membership_estimator.resources import shipped

SQUARE = [[0, 0], [4, 0], [4, 4], [0, 4]]
EXAMPLES = {
    "linear": EVERY_LINEAR_SENSOR,
    "planar": EVERY_PLANAR_SENSOR | {"footprint.corners": SQUARE, "geofence.corners": SQUARE},
    "spatial": EVERY_SPATIAL_SENSOR,
    "no odometry": {"model.type": "planar"} | ROBOT_LIMITS,
    "ellipsoid": CART | {"initial.half_widths": None, "initial.shape": [[1, 0], [0, 2]], "model.dt": "1e-1"},
    **{
        name: load_parameters(shipped("config", f"{name}.yaml")) for name in ("gnss", "beacons", "point_mass")
    },
}
TYPES = {Kind.BOOL: bool, Kind.INTEGER: int, Kind.DOUBLE: float, Kind.STRING: str}
TYPES |= {Kind.DOUBLE_ARRAY: float, Kind.STRING_ARRAY: str}


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_key_has_a_description_and_its_type(name):
    for key, value in configure_with_settings(EXAMPLES[name])[1].items():
        assert describe(key), f"add {key} to configuration/descriptions.py"
        items = [] if value is None else value if isinstance(value, list) else [value]
        assert all(type(item) is TYPES[describe(key)[0]] for item in items) or key.endswith("landmarks"), key


def contents(value):
    """Everything that an object holds, in a form that compares."""
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, dict):
        return {key: contents(item) for key, item in value.items() if key != "rig"}
    if isinstance(value, list | tuple):
        return [contents(item) for item in value]
    if type(value).__module__ == "builtins" or isinstance(value, int):
        return value
    return contents(vars(value)) if hasattr(value, "__dict__") else pickle.dumps(value)


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_settings_load_again_as_the_same_configuration(name, tmp_path):
    config, settings = configure_with_settings(EXAMPLES[name])
    (tmp_path / "dump.yaml").write_text(yaml.safe_dump({"/node": {"ros__parameters": settings}}))
    again, settings_again = configure_with_settings(load_parameters(tmp_path / "dump.yaml"))
    assert settings_again == settings
    assert contents(again) == contents(config)
    assert contents(again.rig) == contents(config.rig)


def test_defaults_show_unless_their_absence_means_something():
    settings = configure_with_settings(ROBOT | sensor("g", "GNSS", error=1) | {"publish.pose": "off"})[1]
    assert (settings["rate"], settings["sensors.g.type"], settings["publish.pose"]) == (20.0, "gnss", False)
    assert settings["odometry.yaw_error.base"] == [0.01]
    for key in ("frames.odom", "frames.base", "sensors.g.mount", "model.datum", "initial.position"):
        assert settings[key] is None


@pytest.mark.parametrize(
    "changes, text",
    [
        ({"geofence.corners": [0, 0, 4, 4, 4, 0, 0, 4]}, "the sides from (0, 0) and from (4, 0) meet"),
        ({"geofence.corners": [0, 0, 4, 0, 2, 0]}, "meet"),
        ({"geofence.corners": [0, 0, 4, 0, 4, 4, 2, 0, 0, 4]}, "meet"),
        ({"geofence.corners": [0, 0, 4, 0, 0, 0]}, "expected 3 to 1000 corners, found 2"),
        ({"geofence.corners": [0, 0, 1e9, 0, 0, 1]}, "within"),
        ({"geofence.corners": SQUARE, "geofence.lat_lon": SQUARE}, "not both"),
        ({"geofence.lat_lon": SQUARE}, "needs a gnss sensor or model.datum"),
        (
            {"geofence.lat_lon": [140, 35, 140.1, 35, 140, 35.1], "model.datum": [35, 140]},
            "latitude and then",
        ),
        ({"geofence.lat_lon": [0, 0, 40, 0, 0, 40], "model.datum": [1, 1]}, "10 degrees apart"),
    ],
)
def test_a_bad_geofence_is_named(changes, text):
    with pytest.raises(UserError, match=re.escape(text)):
        configure(ROBOT | changes)


def test_a_geofence_may_be_closed_have_corners_in_a_line_or_span_the_date_line():
    closed = [[0, 0], [2, 0], [4, 0], [4, 4], [3, 4], [3, 1], [1, 1], [1, 4], [0, 4], [0, 0]]
    assert len(configure(ROBOT | {"geofence.corners": closed}).outputs.geofence.corners) == 9
    across = [[-17, 179.99], [-17, -179.99], [-16.99, -179.99], [-16.99, 179.99]]
    assert configure(ROBOT | sensor("g", "gnss", error=1) | {"geofence.lat_lon": across}).outputs.geofence
    with pytest.raises(UserError, match="needs two states"):
        configure(CART | {"geofence.corners": SQUARE, "model.positions": ["x"]})
