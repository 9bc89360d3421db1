"""Time and memory of `sme replay`, for a bag and for one ten times as long.

./run python -m benchmark.scaling
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

from set_membership_estimator.bags.writer import BagWriter
from set_membership_estimator.demo.scenarios import SCENARIOS
from set_membership_estimator.resources import shipped


def replay(name, seconds):
    scenario = SCENARIOS[name]
    with tempfile.TemporaryDirectory() as folder:
        with BagWriter(Path(folder, "bag")) as bag:
            for time, topic, message in scenario.records(bag.new, seconds, 0):
                bag.write(topic, message, time)
        words = ["replay", "bag", "--config", shipped("config", scenario.config), "--output", "out.csv"]
        words += [word for override in scenario.overrides for word in ("-p", override)]
        process = subprocess.Popen(
            [sys.executable, "-m", "set_membership_estimator", *words], cwd=folder, stdout=subprocess.DEVNULL
        )
        _, status, usage = os.wait4(process.pid, 0)
        assert status == 0
        print(
            f"{name}, {seconds} s: {usage.ru_utime + usage.ru_stime:.1f} s of CPU, "
            f"{usage.ru_maxrss / 1e3:.0f} MB at most"
        )


if __name__ == "__main__":
    for name in ("robot", "linear"):
        for seconds in (300, 3000):
            replay(name, seconds)
