"""Times one prediction and a two-row correction, beside filterpy's Kalman filter on the same system.

Run it where filterpy imports:  python benchmark/speed.py [--sizes 2 6 200]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["OMP_NUM_THREADS"] = "1"  # read when numpy is imported

import argparse
import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from filterpy.kalman import KalmanFilter

from set_membership_estimator import Ellipsoid, Estimator, Outcome

ERROR = 0.05


@dataclass
class Problem:
    """A stable system with a disturbance on every state, and two readings of it at each step."""

    A: np.ndarray
    R: np.ndarray
    F: np.ndarray
    readings: np.ndarray

    @classmethod
    def random(cls, size: int, steps: int) -> "Problem":
        rng = np.random.default_rng(size)
        spin = rng.normal(size=(size, size)) * 0.02 / size**0.5
        spin -= spin.T
        A = 0.99 * np.linalg.solve(np.eye(size) - spin, np.eye(size) + spin)
        R, F = 0.02 * np.eye(size), rng.normal(size=(2, size))
        x, readings = np.zeros(size), []
        for _ in range(steps):
            x = A @ x + R @ rng.uniform(-1, 1, size)
            readings.append(F @ x + rng.uniform(-ERROR, ERROR, 2))
        return cls(A, R, F, np.array(readings))


def kalman(problem: Problem) -> float:
    size = len(problem.A)
    peer = KalmanFilter(size, 2)
    peer.F, peer.H = problem.A, problem.F
    peer.Q, peer.R = problem.R @ problem.R.T / 3, np.eye(2) * ERROR**2 / 3
    readings = list(problem.readings)
    began = time.process_time()
    for reading in readings:
        peer.predict()
        peer.update(reading)
    return time.process_time() - began


def ours(tighten: bool, used: list[Outcome]) -> Callable[[Problem], float]:
    def run(problem: Problem) -> float:
        size = len(problem.A)
        estimator = Estimator(Ellipsoid(np.zeros(size), np.eye(size)), tighten=tighten)
        bounds = list(zip(problem.readings - ERROR, problem.readings + ERROR, strict=True))
        began = time.process_time()
        for lower, upper in bounds:
            estimator.predict(problem.A, problem.R)
            used.extend(estimator.correct(problem.F, lower, upper))
        return time.process_time() - began

    return run


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--sizes", type=int, nargs="+", default=[2, 4, 6, 12, 25, 50, 100, 200])
    parser.add_argument("--repeats", type=int, default=25, help="the median of this many turns counts")
    args = parser.parse_args()
    print("   n  filterpy us  tighten=False us  ratio  rows used  tighten=True us  ratio")
    for size in args.sizes:
        steps = 400 if size <= 25 else 60
        problem = Problem.random(size, steps)
        # A row that tells nothing is cheap, so the table shows how many did the full work.
        outcomes: list[Outcome] = []
        runners = (kalman, ours(False, outcomes), ours(True, []))
        seconds = np.array([[run(problem) for run in runners] for _ in range(args.repeats)])
        peer, paper, tight = np.median(seconds, axis=0) / steps * 1e6
        # Ratios are taken within a turn, as a shared machine's speed changes from one to the next.
        _, paper_ratio, tight_ratio = np.median(seconds / seconds[:, :1], axis=0)
        used = outcomes.count(Outcome.ACCEPTED) / len(outcomes)
        print(f"{size:4} {peer:12.0f} {paper:17.0f} {paper_ratio:6.2f} {used:10.0%}", end="")
        print(f" {tight:16.0f} {tight_ratio:6.1f}")


if __name__ == "__main__":
    main()
