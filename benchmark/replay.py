"""Processor time and memory of a whole `sme replay` to CSV, beside another checkout's.

./run python -m benchmark.replay OTHER_CHECKOUT BAG --config FILE [-p KEY:=VALUE ...]

Give absolute paths in the overrides. The other checkout runs in this environment, built as it stands.
"""

import os
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

HERE = Path(__file__).resolve().parents[1]
RUNS_AROUND = 2  # Of this checkout, before and after the other, as a shared machine's speed drifts.


def replay(checkout, arguments):
    """Seconds of processor time, and the most memory in MB."""
    environment = os.environ | {"PYTHONPATH": str(checkout), "OPENBLAS_NUM_THREADS": "1"}
    with tempfile.TemporaryDirectory() as folder:
        command = [
            sys.executable,
            "-m",
            "set_membership_estimator",
            "replay",
            *arguments,
            "--output",
            "out.csv",
        ]
        process = subprocess.Popen(command, cwd=folder, env=environment, stdout=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"the replay failed in {checkout}")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def compare(other, arguments):
    ours = [replay(HERE, arguments) for _ in range(RUNS_AROUND)]
    their_seconds, their_memory = replay(other, arguments)
    ours += [replay(HERE, arguments) for _ in range(RUNS_AROUND)]
    times, memories = zip(*ours, strict=True)
    seconds = statistics.median(times)
    print(f"this checkout: {seconds:.2f} s ({min(times):.2f} to {max(times):.2f}), {max(memories):.0f} MB")
    print(f"the other: {their_seconds:.2f} s, {their_memory:.0f} MB")
    print(f"{their_seconds / seconds:.1f} times as fast")


if __name__ == "__main__":
    if len(sys.argv) < 3 or not Path(sys.argv[1], "set_membership_estimator").is_dir():
        sys.exit(__doc__)
    words = [str(Path(word).resolve()) if Path(word).exists() else word for word in sys.argv[1:]]
    compare(words[0], words[1:])
