"""What the launch files share."""

from __future__ import annotations

import os
from pathlib import Path

from ament_index_python import PackageNotFoundError, get_package_prefix
from launch.actions import DeclareLaunchArgument

from ..errors import UserError


def declare_common_arguments(config: Path) -> list[DeclareLaunchArgument]:
    arguments = {
        "config": (str(config), "The estimator's parameter file"),
        "use_sim_time": ("", "true to follow /clock, false not to; if empty, the parameter file decides"),
        "namespace": ("", "The namespace of the nodes"),
        "tf_topic": ("/tf", "tf keeps the transforms, and the static ones, within the namespace"),
        "rviz": ("false", "true to open RViz as well"),
    }
    return [
        DeclareLaunchArgument(name, default_value=default, description=text)
        for name, (default, text) in arguments.items()
    ]


def tf_remappings(topic: str) -> list[tuple[str, str]]:
    return [("/tf", topic), ("/tf_static", f"{topic}_static")]


def require(package: str, executable: str) -> None:
    """Call this before anything starts: when launch itself misses a program, it leaves the others running."""
    try:
        is_installed = Path(get_package_prefix(package), "lib", package, executable).exists()
    except PackageNotFoundError:
        is_installed = False
    if not is_installed:
        name = f"ros-{os.environ.get('ROS_DISTRO', 'DISTRO')}-{package.replace('_', '-')}"
        raise UserError(f"{package} is not installed, so nothing was started: sudo apt install {name}")
