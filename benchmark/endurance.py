"""A million steps with the truth on a corner of every bound, and states from 1e-4 to 1e4 in size.

It fails if the truth is ever outside, or if a true bound is called a contradiction:
python benchmark/endurance.py [--steps N] [--paper] [--prediction NAME] [--correction NAME]
"""

import argparse
import pickle
import sys
from collections.abc import Iterator

import numpy as np

from set_membership_estimator import Ellipsoid, Estimator, Outcome

# An undamped oscillator and a point mass.
UNITS = np.array([1e4, 1e-4, 1e-4, 1e2])
COSINE, SINE = np.cos(0.05), np.sin(0.05)
A = UNITS[:, None] * [[COSINE, SINE, 0, 0], [-SINE, COSINE, 0, 0], [0, 0, 1, 0.02], [0, 0, 0, 0.999]] / UNITS
R = UNITS[:, None] * [[0, 0], [1e-3, 0], [0, 1e-4], [0, 1e-2]]
# Two strips, a one-sided bound and an equality: their rows, widths and chances at each step.
ROWS = np.array([[1, 0, 0, 0], [0, 0, 1, 0], [0, 1, 0, 1], [1, 0, 1, 0]]) / UNITS
WIDTHS = np.array([0.02, 0.1, np.inf, 0.0])
CHANCES = np.array([0.1, 0.1, 0.05, 0.005])


def simulate(steps: int) -> Iterator[tuple[np.ndarray, ...]]:
    """Yields the truth, F, lower and upper. Extra precision keeps its own round-off out of the test."""
    rng = np.random.default_rng(0)
    x, w = UNITS.astype(np.longdouble), np.ones(2, np.longdouble)
    for _ in range(steps):
        w = np.where(rng.random(2) < 0.02, -w, w)
        x = A @ x + R @ w
        seen = rng.random(len(ROWS)) < CHANCES
        values = (ROWS[seen] @ x).astype(float)
        others = values + rng.choice([-1, 1]) * WIDTHS[seen]
        yield x.astype(float), ROWS[seen], np.minimum(values, others), np.maximum(values, others)


def holds(estimator: Estimator, x: np.ndarray) -> bool:
    """Without any tolerance."""
    (lower, upper), ellipsoid = estimator.interval(), estimator.ellipsoid
    widths = np.sqrt(ellipsoid.shape.diagonal())
    error = (x - ellipsoid.center) / widths
    inside = error @ np.linalg.solve(ellipsoid.shape / widths / widths[:, None], error) <= ellipsoid.sigma
    return bool(inside and (lower <= x).all() and (x <= upper).all())


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--steps", type=int, default=1_000_000)
    parser.add_argument("--paper", action="store_true", help="run with tighten=False")
    parser.add_argument("--prediction", default="trace")
    parser.add_argument("--correction", default="trace")
    args = parser.parse_args()
    # The paper's plain trace would see only the largest state.
    weights = 1 / UNITS if args.paper else None
    start = Ellipsoid(np.zeros(4), 4 * np.diag(UNITS**2))
    estimator = Estimator(start, args.prediction, args.correction, not args.paper, weights)

    outside = contradictions = 0
    period, widths = max(args.steps // 10, 1), np.zeros(4)
    print("   step  outside  contradictions  kB  mean half-widths, in each state's unit")
    for step, (x, F, lower, upper) in enumerate(simulate(args.steps), 1):
        estimator.predict(A, R)
        contradictions += estimator.correct(F, lower, upper).count(Outcome.CONTRADICTION)
        outside += not holds(estimator, x)
        least, most = estimator.interval()
        widths += (most - least) / 2 / UNITS / period
        if step % period == 0:
            size = len(pickle.dumps(estimator)) / 1e3
            print(
                f"{step:7} {outside:8} {contradictions:15} {size:3.0f} ",
                *(f"{w:.4f}" for w in widths),
                flush=True,
            )
            widths[:] = 0
    return int(outside + contradictions > 0)


if __name__ == "__main__":
    sys.exit(main())
