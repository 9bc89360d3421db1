"""Nav2 with the estimator in AMCL's place, behind a twist_mux that its stop signal locks.

ros2 launch set_membership_estimator nav2.launch.py config:=robot.yaml map:=map.yaml params_file:=nav2.yaml
"""

import atexit
import os
import tempfile
from importlib.util import find_spec
from pathlib import Path

import yaml
from launch import Action, LaunchContext, LaunchDescription
from launch.actions import DeclareLaunchArgument, IncludeLaunchDescription, OpaqueFunction
from launch.conditions import IfCondition
from launch.launch_description_sources import PythonLaunchDescriptionSource
from launch_ros.actions import Node
from launch_ros.descriptions import ParameterFile

from set_membership_estimator.configuration.config import NODE_NAME, configure, with_paths_from
from set_membership_estimator.configuration.document import read_parameters, read_tree
from set_membership_estimator.resources import shipped
from set_membership_estimator.ros.launching import declare_common_arguments, require, tf_remappings
from set_membership_estimator.ros.nav2_parameters import laid_over, with_footprint

SERVERS = {
    "map_server": "nav2_map_server",
    "planner_server": "nav2_planner",
    "controller_server": "nav2_controller",
}
SERVERS_IF_CONFIGURED = {"behavior_server": "nav2_behaviors", "bt_navigator": "nav2_bt_navigator"}


def generate_launch_description() -> LaunchDescription:
    return LaunchDescription(
        [
            *declare_common_arguments(shipped("config", "gnss.yaml")),
            DeclareLaunchArgument("map", description="The YAML file of the map"),
            DeclareLaunchArgument("params_file", description="Nav2's parameter file"),
            DeclareLaunchArgument(
                "overlay",
                default_value=str(shipped("config", "nav2", "overlay.yaml")),
                description="Parameters that are laid over params_file",
            ),
            DeclareLaunchArgument(
                "local_footprint",
                default_value="false",
                description="true to grow the local costmap's footprint too, if it has a static layer",
            ),
            OpaqueFunction(function=stack),
        ]
    )


def stack(context: LaunchContext) -> list[Action]:
    given = context.launch_configurations
    path, map_file, params_file, overlay = (
        Path(given[name]).expanduser().absolute() for name in ("config", "map", "params_file", "overlay")
    )
    namespace = given["namespace"].strip("/")
    estimator = "/" + "/".join(filter(None, [namespace, NODE_NAME]))
    config = configure(with_paths_from(path.parent, read_parameters(path, estimator)))
    use_sim_time = IfCondition(given["use_sim_time"] or str(config.use_sim_time)).evaluate(context)
    grown = {"planner_server": "global_costmap"}
    if IfCondition(given["local_footprint"]).evaluate(context):
        grown["controller_server"] = "local_costmap"
    own = read_tree(params_file)
    parameters = with_footprint(laid_over(own, read_tree(overlay)), config, grown.values())
    servers = SERVERS | {name: package for name, package in SERVERS_IF_CONFIGURED.items() if name in own}
    merged = write_temporary({namespace: parameters} if namespace else parameters)

    def node(package: str, executable: str, settings: dict, *remappings: tuple, name=None) -> Node:
        require(package, executable)
        return Node(
            package=package,
            executable=executable,
            name=name,
            namespace=namespace or None,
            parameters=[ParameterFile(merged, allow_substs=True), {"use_sim_time": use_sim_time, **settings}],
            remappings=[*tf_remappings(given["tf_topic"]), *remappings],
            output="screen",
        )

    def server(name: str) -> Node:
        settings = {"yaml_filename": str(map_file)} if name == "map_server" else {}
        footprint = [("footprint", f"{estimator}/footprint")] if name in grown else []
        return node(servers[name], name, settings, ("cmd_vel", "cmd_vel_nav"), *footprint)

    def manager(name: str, managed: list[str], **settings: float) -> Node:
        settings = {"autostart": True, "node_names": managed, **settings}
        return node("nav2_lifecycle_manager", "lifecycle_manager", settings, name=f"lifecycle_manager_{name}")

    return [
        IncludeLaunchDescription(
            PythonLaunchDescriptionSource(str(shipped("launch", "estimator.launch.py"))),
            launch_arguments={"autostart": "false", "footprint_topic": "~/footprint"}.items(),
        ),
        *map(server, servers),
        node("twist_mux", "twist_mux", {}, ("cmd_vel_out", "cmd_vel")),
        # A manager gives up on a node that forms no bond, unless it is told to expect none.
        manager("localization", [NODE_NAME], bond_timeout=4.0 if find_spec("bondpy") else 0.0),
        manager("navigation", list(servers)),
    ]


def write_temporary(parameters: dict) -> str:
    descriptor, path = tempfile.mkstemp(prefix="sme-nav2-", suffix=".yaml")
    atexit.register(Path(path).unlink, missing_ok=True)
    with os.fdopen(descriptor, "w", encoding="utf-8") as file:
        yaml.safe_dump(parameters, file, width=2**20)  # A substitution must stay on one line.
    return path
