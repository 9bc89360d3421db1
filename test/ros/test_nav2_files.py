"""The files that start Nav2 and RViz, as far as they can be checked without those."""

import json
import re
import subprocess
import sys

import psutil
import pytest
from driving import ROBOT

from set_membership_estimator.configuration.config import NODE_NAME, configure
from set_membership_estimator.configuration.document import read_tree
from set_membership_estimator.errors import UserError
from set_membership_estimator.outputs.composer import TOPICS
from set_membership_estimator.resources import shipped
from set_membership_estimator.ros.nav2_parameters import laid_over, with_footprint

OVERLAY = read_tree(shipped("config", "nav2", "overlay.yaml"))
CORNERS = [[0.4, 0.3], [-0.4, 0.3], [-0.4, -0.3], [0.4, -0.3]]


def costmap(name, **parameters):
    return {name: {name: {"ros__parameters": parameters}}}


@pytest.mark.parametrize("max_growth, least, most", [(0.5, 2.5, 2.5), (4.0, 4.5, 4.6)])
def test_the_inflation_is_raised_to_what_the_footprint_needs_and_all_else_is_kept(max_growth, least, most):
    layer = {"plugin": "nav2_costmap_2d::InflationLayer", "inflation_radius": 0.7, "cost_scaling_factor": 3.0}
    own = costmap("global_costmap", resolution=0.05, inflation_layer=layer) | costmap(
        "local_costmap", halo=layer
    )
    config = configure(ROBOT | {"footprint.corners": CORNERS, "footprint.max_growth": max_growth})
    merged = with_footprint(laid_over(own, OVERLAY), config, ["global_costmap"])
    result = merged["global_costmap"]["global_costmap"]["ros__parameters"]
    assert least <= result["inflation_layer"].pop("inflation_radius") <= most
    assert result["inflation_layer"].items() < layer.items() and result["resolution"] == 0.05
    assert json.loads(result["footprint"]) == CORNERS
    assert merged["local_costmap"] == own["local_costmap"]
    local = with_footprint(own, config, ["local_costmap"])["local_costmap"]["local_costmap"][
        "ros__parameters"
    ]
    assert local["halo"]["inflation_radius"] > max_growth + 0.5 and "inflation_layer" not in local


def test_the_inflation_allows_for_a_costmaps_own_padding():
    config = configure(ROBOT | {"footprint.corners": CORNERS})
    merged = with_footprint(costmap("global_costmap", footprint_padding=0.3), config, ["global_costmap"])
    layer = merged["global_costmap"]["global_costmap"]["ros__parameters"]["inflation_layer"]
    assert 1.0 + 0.3 * 2**0.5 < layer["inflation_radius"] < 1.5


def test_a_configuration_without_a_footprint_is_refused():
    with pytest.raises(UserError, match="footprint.corners"):
        with_footprint(OVERLAY, configure(ROBOT), ["global_costmap"])


def test_the_lock_hears_the_stop_signal_and_its_silence_and_outranks_only_nav2():
    mux = OVERLAY["twist_mux"]["ros__parameters"]
    (lock,) = mux["locks"].values()
    assert lock["topic"] == TOPICS["stop"][0].replace("~", NODE_NAME) and lock["timeout"] > 0
    assert mux["topics"]["navigation"]["priority"] < lock["priority"] < mux["topics"]["operator"]["priority"]


def test_rviz_takes_its_topics_from_its_namespace():
    topics = re.findall(r"Topic:\s+Value: (\S+)", shipped("config", "estimator.rviz").read_text())
    assert topics == [f"{NODE_NAME}/markers", f"{NODE_NAME}/pose", "initialpose"]


def test_without_rviz_the_launch_says_so_and_starts_nothing(ros, tmp_path):
    pytest.importorskip("launch_ros", reason="needs launch_ros")
    from ament_index_python import get_packages_with_prefixes

    if "rviz2" in get_packages_with_prefixes() or NODE_NAME not in get_packages_with_prefixes():
        pytest.skip("needs the package in a sourced workspace, and no RViz")
    program = """
import sys, launch
service = launch.LaunchService()
arguments = {"rviz": "true", "config": sys.argv[2]}.items()
source = launch.launch_description_sources.PythonLaunchDescriptionSource(sys.argv[1])
include = launch.actions.IncludeLaunchDescription(source, launch_arguments=arguments)
service.include_launch_description(launch.LaunchDescription([include]))
sys.exit(service.run())
"""
    (config := tmp_path / "robot.yaml").write_text(shipped("config", "gnss.yaml").read_text())
    command = [sys.executable, "-c", program, shipped("launch", "gnss.launch.py"), config]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=tmp_path)
    assert done.returncode and "rviz2 is not installed" in done.stdout + done.stderr
    assert not [
        each for each in psutil.process_iter(["cmdline"]) if str(config) in (each.info["cmdline"] or ())
    ]
