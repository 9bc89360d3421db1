"""Starts the estimator: ros2 launch set_membership_estimator estimator.launch.py config:=robot.yaml"""

from pathlib import Path

from launch import LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, OpaqueFunction
from launch.conditions import IfCondition
from launch.substitutions import LaunchConfiguration
from launch_ros.actions import Node

from set_membership_estimator.resources import shipped


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            DeclareLaunchArgument(
                "config",
                default_value=str(shipped("config", "point_mass.yaml")),
                description="The parameter file",
            ),
            DeclareLaunchArgument(
                "use_sim_time",
                default_value="",
                description="true to follow /clock, false not to; if empty, the parameter file decides",
            ),
            DeclareLaunchArgument("namespace", default_value="", description="The namespace of the node"),
            DeclareLaunchArgument("rviz", default_value="false", description="true to open RViz as well"),
            OpaqueFunction(function=nodes),
        ]
    )


def nodes(context: LaunchContext) -> list[Node]:
    config = Path(LaunchConfiguration("config").perform(context)).expanduser().absolute()
    namespace = LaunchConfiguration("namespace").perform(context) or None
    parameters = []
    if use_sim_time := LaunchConfiguration("use_sim_time").perform(context):
        parameters.append({"use_sim_time": IfCondition(use_sim_time).evaluate(context)})
    estimator = Node(
        package="set_membership_estimator",
        executable="node",
        exec_name="set_membership_estimator",
        namespace=namespace,
        # Not under `parameters`: ROS's own parser refuses nested lists, aliases and UTF-16.
        arguments=["--config", str(config)],
        parameters=parameters,
        output="screen",
    )
    rviz = Node(
        package="rviz2",
        executable="rviz2",
        namespace=namespace,
        arguments=["--display-config", str(shipped("config", "estimator.rviz"))],
        parameters=parameters,
        condition=IfCondition(LaunchConfiguration("rviz")),
    )
    return [estimator, rviz]
