"""Makes sure that ROS and the messages import, and builds the messages where that is up to us.

A robot's own ROS 2 is never written to. Messages are built only into a Python environment that holds the
ROS 2 wheels, or that `./run` made on top of a sourced ROS 2.
"""

import importlib
import os
import shlex
import sys
from importlib.util import find_spec
from pathlib import Path

from ..errors import UserError
from ..resources import shipped

OUR_MESSAGES = "set_membership_estimator_msgs"
TF_MESSAGES = "tf2_msgs"

Sources = dict[str, str]
"""The text of each file of an interface package, by its path in the package."""


def ensure_interfaces() -> None:
    """Returns once rclpy and the message packages import. Otherwise the error says how to get them."""
    _require("rclpy")
    if _environment_is_ours():
        _build_if_outdated(OUR_MESSAGES, _our_sources())
        _build_if_outdated(TF_MESSAGES, _tf_sources())
    _require(f"{OUR_MESSAGES}.msg")
    _require(f"{TF_MESSAGES}.msg")


def _environment_is_ours() -> bool:
    has_wheels = find_spec("ros_wheels_bootstrapper") is not None
    return has_wheels or (Path(sys.prefix) / "made-by-run").exists()


def _require(module: str) -> None:
    try:
        importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0]
        raise UserError(f"cannot import {package} ({error}). {_remedy(package)}") from error


def _remedy(package: str) -> str:
    if package == OUR_MESSAGES:
        folder = shlex.quote(str(shipped("interfaces")))
        return (
            "Build the messages in your workspace:\n"
            f"  colcon build --base-paths {folder} && source install/setup.bash"
        )
    distro = os.environ.get("ROS_DISTRO", "DISTRO")
    if package == TF_MESSAGES:
        return f"Install it:\n  sudo apt install ros-{distro}-tf2-msgs"
    return (
        f"This command needs ROS 2. Source yours:\n  source /opt/ros/{distro}/setup.bash\n"
        "or, on Linux x86-64, install this package with the ROS 2 wheels. In its checkout:\n"
        "  pip install '.[ros]'"
    )


def _our_sources() -> Sources:
    root = shipped("interfaces")
    files = [root / "CMakeLists.txt", root / "package.xml", *sorted(root.glob("msg/*.msg"))]
    return {file.relative_to(root).as_posix(): file.read_text(encoding="utf-8") for file in files}


def _tf_sources() -> Sources:
    """The wheels lack tf2_msgs. A message of the same name and field is the same on the wire."""
    recipe = {
        name: text.replace(OUR_MESSAGES, TF_MESSAGES).replace("std_msgs", "geometry_msgs")
        for name, text in _our_sources().items()
        if not name.endswith(".msg")
    }
    return {**recipe, "msg/TFMessage.msg": "geometry_msgs/TransformStamped[] transforms\n"}


def _build_if_outdated(package: str, sources: Sources) -> None:
    stamp = Path(sys.prefix) / f"built-{package}"
    recipe = ascii(sources)

    def outdated() -> bool:
        importlib.invalidate_caches()
        absent = find_spec(package) is None
        # Without our stamp, a package that is present came from elsewhere and is left alone.
        return absent or (stamp.exists() and stamp.read_text() != recipe)

    if not outdated():
        return
    from .message_build import build_lock, build_package

    try:
        with build_lock():
            if outdated():  # Another process may have built it while this one waited.
                stamp.write_text("unfinished")
                build_package(package, sources)
                stamp.write_text(recipe)
    except OSError as error:
        raise UserError(f"cannot build {package} into {sys.prefix}: {error}") from error
    importlib.invalidate_caches()


if __name__ == "__main__":
    try:
        ensure_interfaces()
    except UserError as error:
        sys.exit(f"error: {error}")
