import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from live import ESTIMATE, PREFIX, message_class

from set_membership_estimator.resources import shipped
from set_membership_estimator.tracker.stamps import header_time

BOUNDS, DIAGNOSTICS = "set_membership_estimator_msgs/Bounds", "diagnostic_msgs/DiagnosticArray"
SECOND = 10**9
TANK = {
    "rate": 50,
    "model": {"type": "linear", "states": ["level"], "A": [0], "R": [0.001]},
    "initial": {"half_widths": [10]},
    "sensors": {"gauge": {"type": "bounds", "topic": "/gauge", "measures": ["level"]}},
}


def gauge(live, lower, upper, time=None):
    live.send("/gauge", live.new(BOUNDS, time, lower=[lower], upper=[upper]))


def latest(reports, name):
    """The newest diagnostics of that name, as a dictionary with the text under `message`."""
    found = [status for report in reports for status in report.status if status.name.endswith(name)]
    return (
        {pair.key: pair.value for pair in found[-1].values} | {"message": found[-1].message} if found else {}
    )


def test_the_node_corrects_refuses_reports_and_resets(live):
    from std_srvs.srv import Trigger

    live.start(TANK)
    estimates, reports = live.listen("~/estimate", ESTIMATE), live.listen("/diagnostics", DIAGNOSTICS)
    live.connect("/gauge", message_class(BOUNDS))
    live.until(lambda: estimates)
    for lower, upper, time in [(math.nan, 1.0, None), (3.0, 1.0, None), (0.0, 1.0, 0), (1.0, 2.0, None)]:
        gauge(live, lower, upper, time)
    live.until(lambda: estimates[-1].upper[0] < 2.1)
    assert (estimates[-1].state_names, estimates[-1].status, estimates[-1].rank) == (["level"], 0, 1)
    gauge(live, 8.0, 9.0)
    live.until(lambda: estimates[-1].status == estimates[-1].SUSPECT)
    live.until(lambda: latest(reports, "gauge").get("rejected") == "4")
    causes = {key for key in latest(reports, "gauge") if key.startswith("rejected.")}
    assert causes == {
        f"rejected.{cause}" for cause in ("not_finite", "reversed_bounds", "zero_stamp", "contradiction")
    }
    assert {"status", "rank", "half_width.level", "step_time_mean_ms"} <= latest(reports, "estimator").keys()
    assert live.log.count("rejected") == 1
    client = live.node.create_client(Trigger, f"{PREFIX}/reset")
    live.until(client.service_is_ready)
    live.until(client.call_async(Trigger.Request()).done)
    live.until(lambda: estimates[-1].upper[0] >= 10)
    stamps = [header_time(estimate) for estimate in estimates]
    assert stamps == sorted(set(stamps))


def test_the_types_of_control_and_fields_are_found_from_their_publishers(live):
    speed = {
        "type": "field",
        "topic": "/joints",
        "field": "position[lift]",
        "measures": ["level"],
        "error": 0.1,
    }
    control = {"topic": "/cmd_vel", "lower": [-1], "upper": [1]}
    live.start(TANK | {"model": TANK["model"] | {"B": [1]}, "control": control, "sensors": {"joint": speed}})
    estimates, twist = live.listen("~/estimate", ESTIMATE), live.new("geometry_msgs/Twist")
    twist.linear.x = 1.0
    live.send("/cmd_vel", twist)
    live.connect("/joints", message_class("sensor_msgs/JointState"))
    live.send("/joints", live.new("sensor_msgs/JointState", name=["lift"], position=[3.0]))
    live.until(lambda: estimates and estimates[-1].lower[0] > 3.5, lambda: live.send("/cmd_vel", twist))


@pytest.mark.parametrize("reliability", ["best_effort", "reliable"])
def test_a_best_effort_sensor_is_heard_or_the_mismatch_is_reported(live, reliability):
    from rclpy.qos import qos_profile_sensor_data

    live.start(TANK, ["-p", f"sensors.gauge.qos.reliability:={reliability}"])
    reports = live.listen("/diagnostics", DIAGNOSTICS)
    publisher = live.node.create_publisher(message_class(BOUNDS), "/gauge", qos_profile_sensor_data)
    if reliability == "reliable":
        assert live.until(lambda: "QoS mismatch" in latest(reports, "gauge").get("mismatch", ""))
    else:
        assert live.until(
            lambda: int(latest(reports, "gauge").get("accepted", 0)),
            lambda: publisher.publish(live.new(BOUNDS, lower=[0.0], upper=[1.0])),
        )


def test_simulated_time_that_is_missing_pauses_and_loops(live):
    live.start(TANK | {"use_sim_time": True})
    estimates, reports = live.listen("~/estimate", ESTIMATE), live.listen("/diagnostics", DIAGNOSTICS)
    live.until(lambda: "/clock" in latest(reports, "estimator").get("message", ""))
    assert not estimates
    live.connect("/gauge", message_class(BOUNDS))
    for level in (1.0, 5.0):
        live.set_clock(50 * SECOND)
        live.spin(0.4)
        live.set_clock(60 * SECOND)
        live.spin(0.2)
        gauge(live, level, level + 1, 60 * SECOND)
        live.until(lambda: estimates and estimates[-1].lower[0] == pytest.approx(level))  # noqa: B023
        count = len(estimates)
        live.spin(0.3)
        assert (len(estimates), estimates[-1].status) == (count, 0)
    assert all(np.isfinite(estimate.shape).all() for estimate in estimates)


def test_a_flood_does_not_starve_the_timer(live):
    live.start(TANK)
    estimates, reports = live.listen("~/estimate", ESTIMATE), live.listen("/diagnostics", DIAGNOSTICS)
    publisher, garbage = (
        live.connect("/gauge", message_class(BOUNDS)),
        live.new(BOUNDS, 1, lower=[0.0], upper=[1.0]),
    )

    def flood():
        for _ in range(1000):
            publisher.publish(garbage)

    live.until(lambda: int(latest(reports, "gauge").get("rejected", 0)), flood)
    count = len(estimates)  # Refused messages publish nothing, so all that follow are the timer's.
    assert live.until(lambda: len(estimates) > count + 20, flood)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_ends_the_node_quietly(live, number):
    live.start(
        arguments=[
            "--ros-args",
            "--params-file",
            str(shipped("config", "point_mass.yaml")),
            "-p",
            "rate:=100",
        ]
    )
    estimates = live.listen("~/estimate", ESTIMATE)
    live.until(lambda: estimates)
    assert live.stop(number) == 0
    assert "Traceback" not in live.log


def test_a_bad_configuration_is_named(live):
    live.start(TANK | {"raet": 5})
    assert live.process.wait(30) == 2
    assert live.log.strip().endswith("raet: unknown key; did you mean rate?")


def test_the_node_loads_neither_matplotlib_nor_rosbags(ros):
    program = (
        "import sys, set_membership_estimator.cli, set_membership_estimator.ros.process; print(*sys.modules)"
    )
    loaded = subprocess.check_output(
        [sys.executable, "-c", program], text=True, timeout=60, cwd=shipped()
    ).split()
    assert "rclpy" in loaded
    assert not {"matplotlib", "rosbags", "scipy"} & set(loaded)


def test_a_planar_robot_sends_its_transform_odometry_and_footprint(live):
    corners = [0.3, 0.2, -0.3, 0.2, -0.3, -0.2, 0.3, -0.2]
    odometry = {
        "topic": "/odom",
        "timeout": 5,
        "position_error": {"per_metre": 0.1},
        "yaw_error": {"per_radian": 0.1},
    }
    live.start(
        {
            "model": {"type": "planar"},
            "odometry": odometry,
            "footprint": {"corners": corners, "max_growth": 3},
        }
    )
    transforms, poses = (
        live.listen("/tf", "tf2_msgs/TFMessage"),
        live.listen("~/odometry", "nav_msgs/Odometry"),
    )
    markers = live.listen("~/markers", "visualization_msgs/MarkerArray")
    regions = live.listen("~/region", "geometry_msgs/PolygonStamped")

    def stand():
        sample = live.new("nav_msgs/Odometry")
        sample.pose.pose.position.x = 1.0
        live.send("/odom", sample)

    start = live.new("geometry_msgs/PoseWithCovarianceStamped")
    start.pose.pose.position.x, start.pose.pose.position.y = 5.0, 2.0
    start.pose.pose.orientation.z = start.pose.pose.orientation.w = math.sqrt(0.5)
    live.send("/initialpose", start)
    live.until(lambda: len(transforms) > 10 and poses and markers and regions, stand)
    (transform,), position = transforms[-1].transforms, poses[-1].pose.pose.position
    assert (transform.header.frame_id, transform.child_frame_id, poses[-1].child_frame_id) == (
        "map",
        "odom",
        "base_link",
    )
    assert (position.x, position.y) == pytest.approx((5, 2), abs=0.02)
    assert (transform.transform.translation.x, transform.transform.translation.y) == pytest.approx(
        (5, 1), abs=0.02
    )
    stamps = [header_time(message.transforms[0]) for message in transforms]
    assert stamps == sorted(set(stamps))
    assert {stamp - SECOND for stamp in stamps} & {header_time(pose) for pose in poses}
    footprints = live.listen("~/footprint", "geometry_msgs/Polygon")  # A costmap that starts late.
    live.until(lambda: footprints, stand)
    assert 0.8 < max(point.x for point in footprints[-1].points) < 1.0
    count = len(transforms)
    live.until(lambda: len(transforms) > count + 10, stand)
    assert len(footprints) == 1
