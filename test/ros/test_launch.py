"""The launch files, run by launch_testing. They need the package built and sourced in a ROS 2 workspace."""

import os
import tempfile
import time
import unittest
from pathlib import Path

import pytest

from set_membership_estimator.resources import shipped

# Nested lists and UTF-16, both of which ROS's own parser refuses.
AWKWARD_CONFIG = """\
/**:
  ros__parameters:
    rate: 50
    model:
      type: linear
      states: [distance, speed]
      A: [[0, 1.0], [0, 0]]
      R: [0, 2]
    initial: {center: [2, 0], half_widths: [5, 1e0]}
    sensors:
      uwb: {type: range, topic: /uwb/distance, measures: [distance], error: [0, 0.45]}
"""
PATIENCE = 30.0  # seconds

try:
    import launch_testing
    import rclpy
    from ament_index_python import get_package_prefix
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription
    from launch.launch_description_sources import PythonLaunchDescriptionSource
    from launch_testing.actions import ReadyToTest
    from launch_testing.asserts import assertExitCodes
    from rclpy.qos import qos_profile_sensor_data
    from rosgraph_msgs.msg import Clock
    from set_membership_estimator_msgs.msg import Estimate

    get_package_prefix("set_membership_estimator")
except (ImportError, LookupError, OSError) as error:
    # Not a skip of the whole module: launch_testing's plugin would pass that on to the folder.
    REASON = f"needs launch_testing and the package in a sourced workspace: {error}"

    def test_launch_files():
        pytest.skip(REASON)

else:

    @pytest.mark.launch_test
    @launch_testing.parametrize(
        "launch_file, arguments",
        [
            ("estimator", {"config": "awkward.yaml", "namespace": "robot"}),
            ("estimator", {"use_sim_time": "True"}),
            ("gnss", {"namespace": "rover", "tf_topic": "tf", "footprint_topic": "global_costmap/footprint"}),
            ("beacons", {}),
        ],
    )
    def generate_test_description(launch_file, arguments):
        os.environ.update(ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST", ROS_LOCALHOST_ONLY="1")
        os.environ.setdefault("ROS_DOMAIN_ID", str(1 + os.getpid() % 100))
        scratch = tempfile.TemporaryDirectory(suffix=" with a space")
        if "config" in arguments:
            config = Path(scratch.name, arguments["config"])
            config.write_text(AWKWARD_CONFIG, encoding="utf-16")
            arguments = {**arguments, "config": str(config)}
        source = PythonLaunchDescriptionSource(str(shipped("launch", f"{launch_file}.launch.py")))
        include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
        # The folder lasts as long as launch_testing holds on to it.
        return LaunchDescription([include, ReadyToTest()]), {"scratch": scratch}

    class TestRunning(unittest.TestCase):
        def test_estimates_arrive(self, launch_file, arguments):
            planar = launch_file != "estimator"
            estimate, topics = first_estimate(arguments.get("namespace", ""))
            assert all(low <= high for low, high in zip(estimate.lower, estimate.upper, strict=True))
            assert ("cos_yaw" in estimate.state_names) == planar
            if "config" in arguments:
                assert list(estimate.state_names) == ["distance", "speed"]
            if "tf_topic" in arguments:
                assert {"/rover/tf", "/rover/tf_static", "/rover/global_costmap/footprint"} <= topics
                assert not {"/tf", "/tf_static", "/rover/set_membership_estimator/footprint"} & topics
            simulated = estimate.header.stamp.sec < time.time() / 2
            assert simulated == ("use_sim_time" in arguments)

    @launch_testing.post_shutdown_test()
    class TestAfterShutdown(unittest.TestCase):
        def test_the_exit_is_clean(self, proc_info, proc_output):
            assertExitCodes(proc_info)
            assert not any(b"Traceback" in output.text for output in proc_output)


def first_estimate(namespace):
    """Listens while it publishes a simulated clock, which the node follows only if it was told to."""
    rclpy.init()
    try:
        node = rclpy.create_node("listener", namespace=namespace)
        received = []
        topic = "set_membership_estimator/estimate"
        node.create_subscription(Estimate, topic, received.append, qos_profile_sensor_data)
        clock = node.create_publisher(Clock, "/clock", 1)
        start = time.monotonic()
        while not received and (elapsed := time.monotonic() - start) < PATIENCE:
            clock.publish(Clock(clock=rclpy.time.Time(seconds=100 + elapsed).to_msg()))
            rclpy.spin_once(node, timeout_sec=0.02)
        topics = {name for name, _ in node.get_topic_names_and_types()}
        node.destroy_node()
    finally:
        rclpy.shutdown()
    assert received, f"no estimate within {PATIENCE} s"
    return received[0], topics
