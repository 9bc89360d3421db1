"""A wheeled robot with odometry and GNSS. Takes the arguments of estimator.launch.py."""

from launch import LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource

from set_membership_estimator.resources import shipped


def generate_launch_description() -> LaunchDescription:
    config = str(shipped("config", "gnss.yaml"))
    return LaunchDescription(
        [
            DeclareLaunchArgument("config", default_value=config, description="The parameter file"),
            IncludeLaunchDescription(
                PythonLaunchDescriptionSource(str(shipped("launch", "estimator.launch.py")))
            ),
        ]
    )
