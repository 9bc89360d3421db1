"""Runs the simulated robot on ROS, and sends it to goals as a behaviour tree does: plan, follow, repeat."""

import math
import time
from dataclasses import dataclass, field

import numpy as np
import rclpy
from geometry_msgs.msg import PolygonStamped, TransformStamped, Twist
from nav2_msgs.action import ComputePathToPose, FollowPath
from nav2_world import FENCE, OUTLINE, Robot, depths_in, geodetic, placed, rim, wall_distances
from nav_msgs.msg import Odometry
from rclpy.action import ActionClient
from rclpy.executors import SingleThreadedExecutor
from sensor_msgs.msg import NavSatFix
from set_membership_estimator_msgs.msg import Integrity
from std_msgs.msg import Bool
from tf2_msgs.msg import TFMessage

from set_membership_estimator.outputs.factory import place, stamp, turn
from set_membership_estimator.tracker.stamps import header_time

STEP, FIX_PERIOD, REPLAN_PERIOD = 0.04, 0.2, 1.5
LOCK_TIMEOUT = 0.3
SUCCEEDED = 4


@dataclass
class Record:
    """Each list holds rows that start with a time in seconds."""

    poses: list = field(default_factory=list)  # The true x, y and yaw.
    fixes: list = field(default_factory=list)  # x, y and whether it is false.
    stops: list = field(default_factory=list)  # The stop signal.
    footprints: list = field(default_factory=list)  # The corners, as the global costmap publishes them.
    integrity: list = field(default_factory=list)

    def pose_at(self, times):
        poses = np.array(self.poses)
        return np.column_stack([np.interp(times, poses[:, 0], poses[:, axis]) for axis in (1, 2, 3)])

    def is_stopped(self, times):
        """As twist_mux sees it, for which silence is a stop."""
        stops = np.array([(0.0, True), *self.stops])
        heard_at, signals = stops[np.searchsorted(stops[:, 0], times) - 1].T
        return (signals > 0) | (times - heard_at > LOCK_TIMEOUT)

    def between(self, began, ended):
        return Record(
            *([row for row in rows if began - 0.5 <= row[0] <= ended] for rows in vars(self).values())
        )

    def room_in_footprints(self):
        """How deep the true outline lies in each footprint that was published while the robot might drive."""
        times = np.array([at for at, _ in self.footprints if self.poses[0][0] <= at <= self.poses[-1][0]])
        corners = dict(self.footprints)
        rows = zip(times, self.pose_at(times), self.is_stopped(times), strict=True)
        return [
            depths_in(corners[at], placed(OUTLINE, pose)).min() for at, pose, stopped in rows if not stopped
        ]

    def clearances(self):
        """The least distance of the true outline from a wall, and from the fence."""
        rims = [rim(np.array(row[1:])) for row in self.poses]
        return min(wall_distances(each).min() for each in rims), min(
            depths_in(FENCE, each).min() for each in rims
        )


class Driver:
    def __init__(self, namespace, seed):
        self.node, self._executor = rclpy.create_node("robot", namespace=namespace), SingleThreadedExecutor()
        self._executor.add_node(self.node)
        self.robot, self.record = Robot(np.random.default_rng(seed)), Record()
        self.gnss_offset = lambda: (0.0, 0.0)  # None in an outage.
        self.is_stopped, self._stepped_at, self._fixed_at = True, time.time(), 0.0
        listen, send = self.node.create_subscription, self.node.create_publisher
        self._odometry, self._tf = send(Odometry, "odom", 50), send(TFMessage, "tf", 100)
        self._fixes = send(NavSatFix, "fix", 10)
        listen(Twist, "cmd_vel", self._commanded, 1)
        listen(Bool, "set_membership_estimator/stop", self._signalled, 100)
        listen(Integrity, "set_membership_estimator/integrity", self._assessed, 100)
        listen(PolygonStamped, "global_costmap/published_footprint", self._outlined, 100)
        self._planner = ActionClient(self.node, ComputePathToPose, "compute_path_to_pose")
        self._controller = ActionClient(self.node, FollowPath, "follow_path")
        self.node.create_timer(STEP, self._step)

    def _commanded(self, twist):
        self.robot.command, self.robot.commanded_at = np.array([twist.linear.x, twist.angular.z]), time.time()

    def _signalled(self, message):
        self.record.stops.append((time.time(), message.data))
        self.is_stopped = message.data

    def _assessed(self, message):
        self.record.integrity.append((header_time(message) / 1e9, message))

    def _outlined(self, message):
        corners = np.array([(point.x, point.y) for point in message.polygon.points])
        self.record.footprints.append((header_time(message) / 1e9, corners))

    def _step(self):
        robot, nanoseconds = self.robot, time.time_ns()
        now = nanoseconds / 1e9
        robot.step(now, now - self._stepped_at)
        self._stepped_at = now
        self.record.poses.append((now, *robot.pose))
        odometry = stamp(Odometry(child_frame_id="base_link"), nanoseconds, "odom")
        link = stamp(TransformStamped(child_frame_id="base_link"), nanoseconds, "odom")
        place(odometry.pose.pose.position, robot.odometry[:2])
        place(link.transform.translation, robot.odometry[:2])
        turn(odometry.pose.pose.orientation, robot.odometry[2])
        turn(link.transform.rotation, robot.odometry[2])
        odometry.twist.twist.linear.x, odometry.twist.twist.angular.z = robot.velocity.tolist()
        if now - self._fixed_at >= FIX_PERIOD - STEP / 2 and (offset := self.gnss_offset()) is not None:
            self._fixed_at, position = now, robot.fix(offset)
            fix = stamp(NavSatFix(), nanoseconds, "base_link")
            fix.status.status, (fix.latitude, fix.longitude, fix.altitude) = 0, geodetic(*position)
            self._fixes.publish(fix)
            self.record.fixes.append((now, *position, any(offset)))
        self._odometry.publish(odometry)
        self._tf.publish(TFMessage(transforms=[link]))

    def wait(self, seconds, until=lambda: False):
        end = time.monotonic() + seconds
        while not until() and (left := end - time.monotonic()) > 0:
            self._executor.spin_once(min(left, STEP))
        return until()

    def answer(self, future, seconds=5.0):
        return future.result() if self.wait(seconds, future.done) else None

    def call(self, service, name, **fields):
        client = self.node.create_client(service, name)
        assert self.wait(60, client.service_is_ready), f"{name} did not appear"
        self.wait(1.0)  # A manager hears requests as best effort, and its side of the match comes later.
        response = self.answer(client.call_async(service.Request(**fields)), 60)
        self.node.destroy_client(client)
        return response

    def _plan(self, goal):
        request = ComputePathToPose.Goal(planner_id="GridBased")
        place(stamp(request.goal, time.time_ns(), "map").pose.position, goal)
        accepted = self.answer(self._planner.send_goal_async(request))
        planned = accepted and accepted.accepted and self.answer(accepted.get_result_async())
        return planned.result.path if planned and planned.status == SUCCEEDED else None

    def drive(self, goal, seconds, until=lambda: False):
        """Whether Nav2 says that the goal is reached. If not, it goes on following its last path."""
        end, outcome = time.monotonic() + seconds, None

        def has_arrived():
            return bool(outcome and outcome.done() and outcome.result().status == SUCCEEDED)

        while time.monotonic() < end and not has_arrived() and not until():
            if (path := self._plan(goal)) and not has_arrived():
                following = self.answer(self._controller.send_goal_async(FollowPath.Goal(path=path)))
                outcome = following.get_result_async() if following and following.accepted else None
            self.wait(REPLAN_PERIOD, lambda: has_arrived() or until())
        return has_arrived()

    @property
    def is_at_rest(self):
        return not self.robot.velocity.any()

    def distance_to(self, goal):
        return math.dist(self.robot.pose[:2], goal)
