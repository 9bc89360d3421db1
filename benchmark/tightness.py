"""Divides the estimator's widths by those of the exact feasible set, which linear programming finds.

No sound set is narrower than that one, so it fails if a ratio is below 1, or if the truth is ever outside:
python benchmark/tightness.py [--seeds N] [--criteria]
"""

import argparse
import itertools
import sys
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.linalg import expm
from scipy.optimize import linprog

from set_membership_estimator import Ellipsoid, Estimator

STEPS = 500
COMPARED = range(199, STEPS, 75)


@dataclass
class Sensor:
    """With some chance at each step, it bounds row·x: at most `below` under the truth and `above` over it."""

    row: list[float]
    below: float
    above: float
    chance: float


@dataclass
class System:
    """dx/dt = drift x + noise w, with w held over each step. It starts within the unit cube."""

    drift: Any
    noise: Any
    period: float
    sensors: list[Sensor]


SPIN, PUSH = np.array([[0.0, -1.0], [1.0, 0.0]]), 0.2 * np.eye(2)
SYSTEMS = {
    "vehicle": System(
        np.eye(4, k=2),
        0.6 * np.eye(4, 2, -2),
        0.05,
        [
            Sensor(list(row), *rest)
            for row, rest in zip(np.eye(4), [(1.5, 1.5, 0.04)] * 2 + [(0.3, 0.3, 0.2)] * 2, strict=True)
        ],
    ),
    "springs": System(
        [[0, 0, 1, 0], [0, 0, 0, 1], [-5, 2, -0.3, 0], [2, -2, 0, -0.3]],
        0.25 * np.eye(4, 2, -2),
        0.05,
        [Sensor([1, 0, 0, 0], 0.1, 0.1, 0.15)],
    ),
    "tanks": System(
        [[-0.4, 0.4, 0], [0.4, -0.6, 0.2], [0, 0.2, -0.35]],
        np.diag([0.1, 0.03, 0.05]),
        0.1,
        [
            Sensor([1, 1, 1], 0, 0, 0.02),
            Sensor([1, 0, 0], 0.2, 0.2, 0.05),
            Sensor([0, 0, 1], 0.1, np.inf, 0.2),
        ],
    ),
    "fast spin": System(7 * SPIN, PUSH, 0.1, [Sensor([1, 0], 0.1, 0.1, 0.2)]),
    "unstable": System(SPIN + 0.1 * np.eye(2), PUSH, 0.1, [Sensor([1, 1], 0.1, 0.1, 0.4)]),
    "one-sided": System(
        SPIN / 2 - 0.1 * np.eye(2),
        PUSH,
        0.1,
        [Sensor([1, 0], 0.2, np.inf, 0.3), Sensor([1, 0.5], np.inf, 0.2, 0.3)],
    ),
    "undisturbed": System(3 * SPIN, np.zeros((2, 0)), 0.1, [Sensor([1, 0], 0.1, 0.1, 0.3)]),
}


class Trial:
    """One simulated run, and the exact widths at the steps that are compared."""

    def __init__(self, system: System, seed: int) -> None:
        rng, (size, count) = np.random.default_rng(seed), system.noise.shape
        flow = expm(system.period * np.pad(np.hstack((system.drift, system.noise)), ((0, count), (0, 0))))
        self.A, self.R = flow[:size, :size], flow[:size, size:]
        self.records, x = [], rng.uniform(-1, 1, size)
        for step in range(STEPS):
            if step % 25 == 0:
                w = rng.uniform(-1, 1, count)
            x = self.A @ x + self.R @ w
            seen = [sensor for sensor in system.sensors if rng.random() < sensor.chance]
            F, part = (
                np.reshape([sensor.row for sensor in seen], (len(seen), size)),
                rng.uniform(size=len(seen)),
            )
            lower = F @ x - part * [sensor.below for sensor in seen]
            self.records.append((x, F, lower, F @ x + (1 - part) * [sensor.above for sensor in seen]))
        self.exact = self._exact_widths()

    def _exact_widths(self) -> np.ndarray:
        """The state is linear in the start and in every disturbance, all of which lie in [-1, 1]."""
        size, count = self.R.shape
        state, cuts, limits, widths = np.eye(size, size + count * STEPS), [], [], []
        for step, (_, F, lower, upper) in enumerate(self.records):
            state, used = self.A @ state, size + count * (step + 1)
            state[:, used - count : used] = self.R
            cuts += [*(F @ state), *(-F @ state)]
            limits += [*upper, *-lower]
            if step in COMPARED:
                finite = np.isfinite(limits)
                problem = np.array(cuts)[finite, :used], np.array(limits)[finite] + 1e-9
                ends = [
                    linprog(row[:used], *problem, bounds=(-1, 1), method="highs").fun
                    for row in (*state, *-state)
                ]
                widths.append(-np.reshape(ends, (2, size)).sum(axis=0))
        return np.array(widths)

    def ratios(self, *options: Any) -> np.ndarray:
        """The interval's mean width over the exact one, and the ellipsoid's, averaged over the states."""
        size, widths = len(self.A), []
        estimator = Estimator(Ellipsoid(np.zeros(size), size * np.eye(size)), *options)
        for step, (x, *bounds) in enumerate(self.records):
            estimator.predict(self.A, self.R)
            estimator.correct(*bounds)
            lower, upper = estimator.interval()
            if (x < lower - 1e-9).any() or (x > upper + 1e-9).any():
                sys.exit(f"the truth is outside at step {step}")
            if step in COMPARED:
                widths.append((upper - lower, np.ptp(estimator.ellipsoid.interval(), axis=0)))
        if (np.array(widths)[:, 0] < self.exact - 1e-6).any():
            sys.exit("an interval is narrower than the exact one")
        return (np.mean(widths, axis=0) / self.exact.mean(axis=0)).mean(axis=1)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--seeds", type=int, default=3, help="each ratio is the mean over so many runs")
    parser.add_argument("--criteria", action="store_true", help="compare all pairs of criteria")
    args = parser.parse_args()
    pairs = list(itertools.product(("trace", "volume"), ("trace", "volume", "sigma")))
    print("system       prediction  correction  interval  ellipsoid  tighten=False")
    for name, system in SYSTEMS.items():
        trials = [Trial(system, seed) for seed in range(args.seeds)]
        for pair in pairs if args.criteria else pairs[:1]:
            (interval, ellipsoid), (paper, _) = (
                np.mean([trial.ratios(*pair, tighten) for trial in trials], axis=0)
                for tighten in (True, False)
            )
            print(
                f"{name:12} {pair[0]:11} {pair[1]:10} {interval:9.2f} {ellipsoid:10.2f} {paper:14.3g}",
                flush=True,
            )


if __name__ == "__main__":
    main()
