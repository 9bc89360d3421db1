"""Real Nav2, started by nav2.launch.py, drives a simulated robot on the estimator, in real time.

SME_DRIVES sets the number of drives of each of the two runs, and SME_PICTURES a folder for their pictures.
"""

import math
import os
import signal
import tempfile
import time
import unittest
from pathlib import Path

import numpy as np
import pytest

from set_membership_estimator.resources import shipped
from set_membership_estimator.ros.isolation import keep_traffic_local

DRIVES = int(os.environ.get("SME_DRIVES", "2"))
PACKAGES = "controller planner navfn_planner regulated_pure_pursuit_controller lifecycle_manager map_server"

try:
    import launch_testing
    import nav2_world as world
    import rclpy
    from ament_index_python import get_package_prefix
    from launch import LaunchDescription
    from launch.actions import IncludeLaunchDescription
    from launch.launch_description_sources import PythonLaunchDescriptionSource
    from launch_testing.actions import ReadyToTest
    from nav2_driver import Driver
    from nav2_msgs.srv import ManageLifecycleNodes
    from nav2_picture import draw
    from std_srvs.srv import Trigger

    for package in ("set_membership_estimator", "twist_mux", *(f"nav2_{name}" for name in PACKAGES.split())):
        get_package_prefix(package)
except (ImportError, LookupError, OSError) as error:
    REASON = f"needs Nav2, twist_mux, launch_testing and the package in a sourced workspace: {error}"

    def test_drives_under_nav2():
        pytest.skip(REASON)

else:

    @pytest.mark.launch_test
    @launch_testing.parametrize("has_budget, namespace", [(False, ""), (True, "robot")])
    def generate_test_description(has_budget, namespace):
        keep_traffic_local()
        scratch = tempfile.TemporaryDirectory()
        arguments = world.write_files(Path(scratch.name), has_budget)
        arguments |= {"namespace": namespace, "tf_topic": "tf", "local_footprint": "true"}
        source = PythonLaunchDescriptionSource(str(shipped("launch", "nav2.launch.py")))
        include = IncludeLaunchDescription(source, launch_arguments=arguments.items())
        return LaunchDescription([include, ReadyToTest()]), {"scratch": scratch}

    class TestDrives(unittest.TestCase):
        def test_the_robot_stays_covered_and_clear_and_arrives(self, has_budget, namespace, proc_info):
            rclpy.init()
            self.addCleanup(rclpy.shutdown)
            driver = Driver(namespace, seed=has_budget)
            self.addCleanup(driver.node.destroy_node)
            await_nav2(driver)
            spans = {}
            for index in range(DRIVES):
                if index % 4 == 3:  # The position and the heading are unknown again.
                    driver.call(Trigger, "set_membership_estimator/reset")
                began = time.time()
                drive_through_faults(driver, world.ENDS[(index + 1) % 2], has_budget)
                spans[f"{'budget' if has_budget else 'plain'}_{index + 1}"] = began, time.time()
            began = time.time()
            restart_the_stack(driver)
            pid = next(each.pid for each in proc_info if "set_membership_estimator" in each.process_name)
            drive_while_the_estimator_hangs(driver, pid)
            drive_at_the_fence(driver)
            spans[f"{'budget' if has_budget else 'plain'}_fence"] = began, time.time()
            assert all([is_safe(name, driver.record.between(*span)) for name, span in spans.items()])  # noqa: C419

    @launch_testing.post_shutdown_test()
    class TestAfterShutdown(unittest.TestCase):
        def test_nothing_complained(self, proc_output):
            text = b"".join(output.text for output in proc_output)
            assert b"Traceback" not in text
            assert b"configured inflation radius" not in text


def await_nav2(driver):
    for _ in range(120):
        if driver.call(Trigger, "lifecycle_manager_navigation/is_active").success:
            return
        driver.wait(0.5)
    raise AssertionError("Nav2 did not become active")


class Faults:
    """Multipath on the way out of one end. Then an outage, until it has stopped the robot or lasted 12 s."""

    def __init__(self, driver, has_budget):
        random, self.driver = driver.robot.random, driver
        self.burst_after, self.outage_after = driver.robot.distance + random.uniform((1.0, 3.0), (2.0, 4.0))
        # A budget holds against false fixes of any size. Without one, only those that contradict are noticed.
        size, angle = random.uniform(0.3, 1.0) if has_budget else random.uniform(2, 10), random.uniform(0, 7)
        self.offset = size * np.array([math.cos(angle), math.sin(angle)])
        self.burst_began = self.outage_began = self.outage_ends = math.inf

    def __call__(self):
        now, distance = time.time(), self.driver.robot.distance
        if distance > self.burst_after:
            self.burst_began = min(self.burst_began, now)
        if 0 <= now - self.burst_began < 0.95 * world.LONGEST_BURST:
            return self.offset
        if distance > self.outage_after and not self.driver.is_stopped:
            self.outage_began = min(self.outage_began, now)
        if now >= self.outage_began and (self.driver.is_stopped or now > self.outage_began + 9):
            self.outage_ends = min(self.outage_ends, now + 3)
        return None if self.outage_began <= now < self.outage_ends else (0.0, 0.0)


def drive_through_faults(driver, goal, has_budget):
    driver.robot.change_tyres()
    driver.gnss_offset = faults = Faults(driver, has_budget)
    assert driver.drive(goal, 120), (driver.robot.pose, driver.record.integrity[-1])
    driver.gnss_offset = lambda: (0.0, 0.0)
    assert faults.burst_began < faults.outage_began < time.time()
    error = max(message.position_error for _, message in driver.record.integrity[-40:])
    assert driver.distance_to(goal) < 0.25 + error


def restart_the_stack(driver):
    """Both managers take their nodes through cleanup. The set must survive, and the footprint return."""
    request = ManageLifecycleNodes.Request
    for name, command in [
        ("navigation", request.RESET),
        ("localization", request.RESET),
        ("localization", request.STARTUP),
        ("navigation", request.STARTUP),
    ]:
        assert driver.call(
            ManageLifecycleNodes, f"lifecycle_manager_{name}/manage_nodes", command=command
        ).success
        if (name, command) == ("localization", request.RESET):
            assert driver.wait(2, lambda: driver.is_stopped)


def drive_while_the_estimator_hangs(driver, pid):
    robot, start = driver.robot, driver.robot.distance

    def is_under_way():
        return robot.distance > start + 1 and robot.velocity[0] > 0.4 and not driver.is_stopped

    driver.drive(world.FLOWER_BED, 60, is_under_way)
    assert is_under_way()
    os.kill(pid, signal.SIGSTOP)
    try:
        assert driver.wait(1.5, lambda: driver.is_at_rest)
    finally:
        os.kill(pid, signal.SIGCONT)


def drive_at_the_fence(driver):
    """Nav2 knows nothing of the fence, and heads for a goal beyond it."""

    def is_held_at_the_fence():
        is_near = world.depths_in(world.FENCE, world.rim(driver.robot.pose)).min() < 1.2
        return is_near and driver.is_at_rest and "fence" in driver.record.integrity[-1][1].stop_reason

    assert not driver.drive(world.FLOWER_BED, 60, is_held_at_the_fence)
    assert is_held_at_the_fence()
    assert not driver.drive(world.FLOWER_BED, 5)


def is_safe(name, record):
    room, (wall, fence) = record.room_in_footprints(), record.clearances()
    times = np.array(record.poses)[:, 0]
    stopped = record.is_stopped(times)
    print(
        f"{name}: {np.ptp(times):.0f} s, stopped {np.count_nonzero(np.diff(stopped * 1) > 0)} times for "
        f"{np.diff(times) @ stopped[1:]:.0f} s; at least {min(room):.2f} m inside {len(room)} footprints, "
        f"{wall:.2f} m from the walls and {fence:.2f} m from the fence"
    )
    if folder := os.environ.get("SME_PICTURES"):
        draw(record, Path(folder, f"{name}.png"))
    return len(room) > 20 and min(*room, wall, fence) > 0
