"""The node as a part of a ROS system: its lifecycle, its bond and its parameters."""

import pytest
import yaml
from live import DIAGNOSTICS, ESTIMATE, PREFIX, TANK, gauge, latest

from set_membership_estimator.resources import shipped


def change(live, label):
    from lifecycle_msgs.msg import Transition
    from lifecycle_msgs.srv import ChangeState

    transition = Transition(id=getattr(Transition, f"TRANSITION_{label.upper()}"))
    return live.call("change_state", ChangeState, transition=transition).success


def state(live):
    from lifecycle_msgs.srv import GetState

    return live.call("get_state", GetState).current_state.label


def test_only_an_active_node_publishes_and_lets_the_robot_drive(live):
    live.start(TANK | {"autostart": False, "rate": 1})
    estimates, stops = live.listen("~/estimate", ESTIMATE), live.listen("~/stop", "std_msgs/Bool")
    reports = live.listen("/diagnostics", DIAGNOSTICS)
    assert state(live) == "unconfigured" and not change(live, "activate")
    gauge(live, 1.0, 2.0)
    live.until(lambda: "not active" in latest(reports, "estimator").get("message", "") and stops)
    assert not estimates and all(stop.data for stop in stops)
    for _ in range(2):
        assert change(live, "configure") and change(live, "activate") and state(live) == "active"
        estimates.clear()
        live.until(lambda: estimates and not stops[-1].data)
        assert estimates[-1].upper[0] < 2.1  # What it learnt before is kept.
        assert change(live, "deactivate") and change(live, "cleanup")
        live.until(lambda: stops[-1].data)
    stops.clear()
    estimates.clear()
    live.until(lambda: len(stops) > 11)  # The signal does not wait for the estimates' slow timer.
    assert not estimates and all(stop.data for stop in stops)
    assert change(live, "unconfigured_shutdown") and state(live) == "finalized"
    assert live.stop() == 0 and "Traceback" not in live.log


def test_a_bond_lasts_while_the_node_is_active(live):
    pytest.importorskip("bondpy.bondpy", reason="needs bondpy")
    live.start(TANK)
    beats = live.listen("/bond", "bond/Status")
    for _ in range(2):
        live.until(lambda: beats and beats[-1].active)
        assert beats[-1].id == "set_membership_estimator"
        assert change(live, "deactivate")
        live.spin(0.2)
        beats.clear()
        live.spin(0.3)
        assert not any(beat.active for beat in beats)
        assert change(live, "activate")
    assert live.stop() == 0 and "Traceback" not in live.log


def dump(live):
    """As `ros2 param dump` makes it."""
    from rcl_interfaces.srv import GetParameters, ListParameters
    from rclpy.parameter import parameter_value_to_python

    names, tree = live.call("list_parameters", ListParameters).result.names, {}
    for name, value in zip(
        names, live.call("get_parameters", GetParameters, names=names).values, strict=True
    ):
        *path, last = name.split(".")
        branch = tree
        for part in path:
            branch = branch.setdefault(part, {})
        branch[last] = parameter_value_to_python(value)
    return names, {PREFIX: {"ros__parameters": tree}}


def test_every_parameter_is_described_and_fixed_and_a_dump_loads_again(live, tmp_path):
    from rcl_interfaces.srv import DescribeParameters, SetParameters
    from rclpy.parameter import Parameter

    live.start(arguments=["--config", str(shipped("config", "gnss.yaml")), "-p", "rate:=25"])
    names, first = dump(live)
    described = {
        d.name: d for d in live.call("describe_parameters", DescribeParameters, names=names).descriptors
    }
    assert [name for name in names if not described[name].description] == []
    kinds = {
        "rate": "DOUBLE",
        "model.slices": "INTEGER",
        "model.datum": "DOUBLE_ARRAY",
        "frames.odom": "STRING",
    }
    assert {name: Parameter.Type(described[name].type).name for name in kinds} == kinds
    values = first[PREFIX]["ros__parameters"]
    assert (values["rate"], values["history"], values["autostart"], values["frames"]["odom"]) == (
        25,
        2,
        True,
        None,
    )
    changes = [
        Parameter("rate", value=5.0),
        Parameter("use_sim_time", value=True),
        Parameter("frames.odom", value="o"),
    ]
    results = live.call(
        "set_parameters", SetParameters, parameters=[each.to_parameter_msg() for each in changes]
    )
    assert not any(result.successful for result in results.results)
    assert state(live) == "active" and live.stop() == 0
    (tmp_path / "dump.yaml").write_text(yaml.safe_dump(first))
    live.start(arguments=["--ros-args", "--params-file", str(tmp_path / "dump.yaml")])
    live.until(lambda: "estimating" in live.log)
    assert dump(live)[1] == first
