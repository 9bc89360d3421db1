"""A robot's ROS lacks the packages that only pip has."""

import subprocess
import sys

from set_membership_estimator.resources import shipped

SCRIPT = """
import sys
sys.modules.update(rosbags=None, mcap=None)
from set_membership_estimator.cli import main
import set_membership_estimator.offline.replay.recorder  # All that the demo takes from offline/.
config = sys.argv[1]
commands = [["check", config], ["check", config, "bag"]]
commands += [[name, "bag", "--config", config] for name in ("replay", "calibrate")]
print([main(command) for command in commands])
"""


def test_each_command_works_or_names_what_is_missing():
    command = [sys.executable, "-c", SCRIPT, shipped("config", "gnss.yaml")]
    done = subprocess.run(command, capture_output=True, text=True, timeout=60, cwd=shipped())
    assert "will stay bounded" in done.stdout and done.stdout.endswith("[0, 2, 2, 2]\n"), done.stderr
    assert done.stderr.count("pip install rosbags mcap") == 3 and "Traceback" not in done.stderr
