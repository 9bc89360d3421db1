import itertools
import math
import signal
import subprocess
import sys

import numpy as np
import pytest
from live import BOUNDS, DIAGNOSTICS, ESTIMATE, TANK, gauge, latest, message_class

from set_membership_estimator.outputs.factory import stamp
from set_membership_estimator.resources import shipped
from set_membership_estimator.tracker.stamps import header_time

SECOND = 10**9
CONTROL = "set_membership_estimator_msgs/Control"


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
    assert live.call("reset", Trigger).success
    live.until(lambda: estimates[-1].upper[0] >= 10)
    stamps = [header_time(estimate) for estimate in estimates]
    assert stamps == sorted(set(stamps))
    assert live.stop(signal.SIGINT) == 0 and "Traceback" not in live.log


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


def test_a_best_effort_sensor_is_heard_or_the_mismatch_is_reported(live):
    from rclpy.qos import qos_profile_sensor_data

    sensors = TANK["sensors"] | {"strict": TANK["sensors"]["gauge"].copy()}
    live.start(TANK | {"sensors": sensors}, ["-p", "sensors.strict.qos.reliability:=reliable"])
    reports = live.listen("/diagnostics", DIAGNOSTICS)
    publisher = live.node.create_publisher(message_class(BOUNDS), "/gauge", qos_profile_sensor_data)
    live.until(
        lambda: int(latest(reports, "gauge").get("accepted", 0)),
        lambda: publisher.publish(live.new(BOUNDS, lower=[0.0], upper=[1.0])),
    )
    assert "QoS mismatch" in latest(reports, "strict")["mismatch"]
    assert latest(reports, "gauge")["mismatch"] == "none"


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


def test_a_clock_that_jumps_back_stops_the_robot_though_no_timer_fires(live):
    live.start(TANK | {"use_sim_time": True})
    stops, estimates = live.listen("~/stop", "std_msgs/Bool"), live.listen("~/estimate", ESTIMATE)
    clock = itertools.count(50 * SECOND, SECOND)

    def has_gone_far():
        return estimates and header_time(estimates[-1]) > header_time(estimates[0]) + 5 * SECOND

    live.until(lambda: has_gone_far() and stops and not stops[-1].data, lambda: live.set_clock(next(clock)))
    # Not to the start, as that would be a looped bag.
    live.until(lambda: stops[-1].data, lambda: live.set_clock(header_time(estimates[0]) + 2 * SECOND))


def test_the_footprint_grows_while_the_node_waits_for_odometry(live):
    odometry = {"topic": "/odom", "timeout": 10, "position_error": {"per_metre": 0.5}}
    live.start(
        {
            "model": {"type": "planar", "max_speed": 1, "max_turn_rate": 0.1},
            "initial": {"position": [0, 0], "radius": 0.1, "yaw": 0, "yaw_error": 0.01},
            "odometry": odometry | {"yaw_error": {"per_radian": 0.1}},
            "footprint": {"corners": [0.3, 0.2, -0.3, 0.2, -0.3, -0.2, 0.3, -0.2], "max_growth": 1},
        }
    )
    reports = live.listen("~/integrity", "set_membership_estimator_msgs/Integrity")
    footprints = live.listen("~/footprint", "geometry_msgs/Polygon")
    live.until(
        lambda: reports and not reports[-1].stop, lambda: live.send("/odom", live.new("nav_msgs/Odometry"))
    )
    silent_since = live.now()
    live.until(lambda: reports[-1].stop and max(point.x for point in footprints[-1].points) > 1.29)
    assert header_time(reports[-1]) < silent_since and not reports[-1].footprint_covers


def test_a_flood_is_shed_and_starves_neither_the_timer_nor_the_other_inputs(live):
    size = 80  # A step then takes far longer than sending a message does.
    model = {"type": "linear", "states": [f"s{index}" for index in range(size)], "B": [0] * size}
    model |= {"A": np.eye(size, k=1).tolist(), "R": np.eye(size).tolist()}
    sensors = {name: {"type": "bounds", "topic": f"/{name}"} for name in ("gauge", "rare")}
    control = {"topic": "/control", "lower": [-1], "upper": [1], "message": CONTROL}
    for counted in (control, sensors["rare"]):  # In a flood, DDS itself may drop a best-effort message.
        counted["qos"] = {"reliability": "reliable", "depth": 1000}
    live.start({"model": model, "initial.half_widths": [1] * size, "sensors": sensors, "control": control})
    estimates, reports = live.listen("~/estimate", ESTIMATE), live.listen("/diagnostics", DIAGNOSTICS)
    for topic, kind in (("/gauge", BOUNDS), ("/rare", BOUNDS), ("/control", CONTROL)):
        live.connect(topic, message_class(kind))
    rows = {"directions": np.eye(size)[:20].ravel().tolist(), "lower": [-0.1] * 20, "upper": [0.1] * 20}
    reading, commands = live.new(BOUNDS, **rows), []

    def flood():
        for _ in range(50):
            live.send("/gauge", stamp(reading, live.now()))
        commands.append(live.send("/control", live.new(CONTROL, u=[0.0])))

    live.until(lambda: "fallen behind" in latest(reports, "estimator").get("message", ""), flood)
    count = len(estimates)
    live.send("/rare", stamp(reading, live.now()))
    live.until(lambda: len(estimates) > count + 5, flood)
    live.until(lambda: int(latest(reports, "control")["received"]) == len(commands))
    live.until(lambda: latest(reports, "rare")["received"] == "1")
    assert int(latest(reports, "gauge")["rejected.shed"]) > 0
    assert "rejected.shed" not in latest(reports, "control") | latest(reports, "rare")


def test_ros_gives_the_parameters_and_a_signal_ends_the_node_with_a_stop(live):
    file = str(shipped("config", "point_mass.yaml"))
    live.start(arguments=["--ros-args", "--params-file", file, "-p", "rate:=100"])
    stops = live.listen("~/stop", "std_msgs/Bool")
    live.until(lambda: stops and not stops[-1].data)
    assert live.stop(signal.SIGTERM) == 0 and "Traceback" not in live.log
    live.spin(0.2)
    assert stops[-1].data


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
    count = len(footprints)
    live.until(lambda: len(footprints) > count, stand)
    assert footprints[-1] == footprints[0]
    integrities = live.listen("~/integrity", "set_membership_estimator_msgs/Integrity")
    reports = live.listen("/diagnostics", DIAGNOSTICS)
    live.until(lambda: integrities and not integrities[-1].stop, stand)
    assert integrities[-1].footprint_covers and 0.5 <= integrities[-1].position_error < 0.6
    start.pose.covariance[0] = start.pose.covariance[7] = 4.0
    live.send("/initialpose", stamp(start, live.now()))
    live.until(lambda: "max_growth" in latest(reports, "estimator").get("message", ""), stand)
    assert latest(reports, "estimator")["level"] == 1
    assert integrities[-1].stop and not integrities[-1].footprint_covers


def test_a_mount_comes_from_tf_static_and_a_missing_one_is_told_once(live):
    from rclpy.qos import DurabilityPolicy, QoSProfile

    link = live.new("geometry_msgs/TransformStamped", child_frame_id="antenna")
    link.header.frame_id, link.transform.translation.x = "chassis", 2.0
    latched = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    static = live.node.create_publisher(message_class("tf2_msgs/TFMessage"), "/tf_static", latched)
    static.publish(live.new("tf2_msgs/TFMessage", transforms=[link]))  # Before the node exists.
    sensor = {"type": "position", "message": "nav_msgs/Odometry", "error": 0.1}
    live.start(
        {
            "model": {"type": "planar", "max_speed": 0.01, "max_turn_rate": 0.001},
            "frames": {"base": "chassis"},
            "initial": {"yaw": 0, "yaw_error": 0.01},
            "sensors": {name: sensor | {"topic": f"/{name}"} for name in ("antenna", "stray")},
        }
    )
    estimates, reports = live.listen("~/estimate", ESTIMATE), live.listen("/diagnostics", DIAGNOSTICS)
    live.until(lambda: latest(reports, "tf_static").get("received") == "1")

    def locate(frame, x):
        live.connect(f"/{frame}", message_class("nav_msgs/Odometry"))
        fix = live.new("nav_msgs/Odometry", child_frame_id=frame)
        fix.pose.pose.position.x = x
        live.send(f"/{frame}", fix)

    locate("antenna", 7.0)
    live.until(lambda: estimates[-1].upper[0] < 100)
    assert 4.5 < estimates[-1].lower[0] < 5 < estimates[-1].upper[0] < 5.5
    locate("stray", 5.0)
    live.until(lambda: "does not join 'stray'" in latest(reports, "stray").get("notice.mount", ""))
    count = len(reports)
    live.until(lambda: len(reports) > count)
    assert live.log.count("does not join") == 1
