"""Starts the estimator: ros2 launch set_membership_estimator estimator.launch.py config:=robot.yaml"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch_ros.actions import Node

from set_membership_estimator.resources import shipped
from set_membership_estimator.ros.launching import declare_common_arguments, require, tf_remappings


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *declare_common_arguments(shipped("config", "point_mass.yaml")),
            DeclareLaunchArgument(
                "autostart",
                default_value="",
                description="false to wait for a lifecycle manager; if empty, the parameter file decides",
            ),
            DeclareLaunchArgument(
                "footprint_topic",
                default_value="~/footprint",
                description="Where the footprint goes, such as global_costmap/footprint",
            ),
            OpaqueFunction(function=nodes),
        ]
    )


def nodes(context: LaunchContext) -> list[Node]:
    given = context.launch_configurations
    flags = {
        name: IfCondition(given[name]).evaluate(context)
        for name in ("use_sim_time", "autostart")
        if given[name]
    }
    common = {"namespace": given["namespace"] or None, "output": "screen"}
    remappings = tf_remappings(given["tf_topic"])
    estimator = Node(
        package="set_membership_estimator",
        executable="node",
        exec_name="set_membership_estimator",
        # Not under `parameters`: ROS's own parser refuses nested lists, aliases and UTF-16.
        arguments=["--config", str(Path(given["config"]).expanduser().absolute())],
        parameters=[flags] if flags else [],
        remappings=[*remappings, ("~/footprint", given["footprint_topic"])],
        **common,
    )
    if not IfCondition(given["rviz"]).evaluate(context):
        return [estimator]
    require("rviz2", "rviz2")
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        arguments=["--display-config", str(shipped("config", "estimator.rviz"))],
        parameters=[{"use_sim_time": flags.get("use_sim_time", False)}],
        remappings=remappings,
        **common,
    )
    return [estimator, rviz]
