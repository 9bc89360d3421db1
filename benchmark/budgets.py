"""Fault budgets against brute force over every pattern of faults that they allow.

./run python -m benchmark.budgets [SEEDS]
"""

import itertools
import math
import sys

import numpy as np
from scipy.optimize import linprog

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.configuration.config import configure
from set_membership_estimator.models.base import SECOND
from set_membership_estimator.outputs.factory import place, stamp
from set_membership_estimator.tracker.tracker import Tracker

COUNT, ERROR = 12, 0.5  # Measurements, one a second, and their bound.
BUDGETS = {
    "1 of 6": {"faults.outliers.at_most": 1, "faults.outliers.of": 6},
    "2 of 10": {"faults.outliers.at_most": 2, "faults.outliers.of": 10},
    "bursts of 2 s, 7 s apart": {"faults.bursts.longest": 2, "faults.bursts.apart": 7},
}
A, R = np.array([[1.0, 1.0], [0.0, 1.0]]), np.array([0.025, 0.05])
CART = {
    "model.type": "linear",
    "model.states": ["x", "v"],
    "model.dt": 1,
    "model.A": A.tolist(),
    "model.R": R.tolist(),
    "initial.half_widths": [5, 1],
    "sensors.s.type": "bounds",
    "sensors.s.topic": "/s",
    "sensors.s.measures": ["x"],
}
ROBOT = {
    "model.type": "planar",
    "initial.radius": 2,
    "odometry.topic": "/odom",
    "odometry.timeout": 2,
    "odometry.position_error.base": 0,
    "odometry.yaw_error.base": 0,
    "sensors.s.type": "position",
    "sensors.s.topic": "/s",
    "sensors.s.error": ERROR,
}


def allowed_patterns(budget):
    """One row for each, true where the measurement is false."""
    patterns = np.array(list(itertools.product([False, True], repeat=COUNT)))
    if "faults.outliers.of" in budget:
        windows = np.lib.stride_tricks.sliding_window_view(patterns, budget["faults.outliers.of"], axis=1)
        return patterns[windows.sum(axis=2).max(axis=1) <= budget["faults.outliers.at_most"]]

    def is_allowed(times):
        bursts = np.split(times, np.flatnonzero(np.diff(times) >= budget["faults.bursts.apart"]) + 1)
        return all(np.ptp(burst) <= budget["faults.bursts.longest"] for burst in bursts if len(burst))

    return patterns[[is_allowed(np.flatnonzero(pattern)) for pattern in patterns]]


def readings(random, truths, patterns):
    """With one of the patterns that have the most faults, each of them close to the truth."""
    false = random.choice(patterns[patterns.sum(axis=1) >= patterns.sum(axis=1).max() - 1])
    directions = random.normal(size=truths.shape)
    sizes = ERROR * np.where(false, random.uniform(1, 3, COUNT), random.uniform(0, 1, COUNT))
    return truths + directions * (sizes / np.linalg.norm(directions, axis=1))[:, None]


def cart(budget, seed):
    """The last summary, and states that brute force finds: the extremes of each pattern's polytope."""
    random, patterns = np.random.default_rng(seed), allowed_patterns(budget)
    flows = [np.eye(2, COUNT + 1)]  # Each state, from the first one and the disturbances.
    for step in range(COUNT - 1):
        flows.append(A @ flows[-1] + np.outer(R, np.eye(COUNT + 1)[2 + step]))
    seen, reach = np.array(flows)[:, 0], np.array([5, 1, *[1] * (COUNT - 1)])
    values = readings(random, (seen @ (reach * random.uniform(-1, 1, COUNT + 1)))[:, None], patterns)[:, 0]
    tracker = Tracker(configure(CART | budget), SECOND)
    for second, value in enumerate(values, 1):
        sent = stamp(new_message("set_membership_estimator_msgs/msg/Bounds"), second * SECOND)
        sent.lower, sent.upper = [value - ERROR], [value + ERROR]
        estimate = tracker.receive("sensors.s", sent, second * SECOND)
    # A pattern within another adds nothing.
    widest = patterns[(patterns[:, None] <= patterns[None]).all(axis=2).sum(axis=1) == 1]
    states = []
    for true, cost in itertools.product(~widest, [*flows[-1], *-flows[-1]]):
        rows, ends = np.vstack([seen[true], -seen[true]]), np.append(values[true], -values[true]) + ERROR
        result = linprog(cost, rows, ends - 1e-6, bounds=np.column_stack([-reach, reach]))
        states += [flows[-1] @ result.x] if result.success else []
    return estimate, np.array(states)


def robot(budget, seed):
    """The same for a robot with exact odometry, by a fine grid of first poses."""
    random, patterns = np.random.default_rng(seed), allowed_patterns(budget)
    travelled = 0.3 * np.arange(COUNT)
    values = readings(random, np.outer(travelled, [math.cos(seed), math.sin(seed)]), patterns)
    tracker = Tracker(configure(ROBOT | budget), SECOND)
    for second, value in enumerate(values, 1):
        wheels = stamp(new_message("nav_msgs/msg/Odometry"), second * SECOND)
        fix = stamp(new_message("geometry_msgs/msg/PointStamped"), second * SECOND)
        wheels.pose.pose.position.x = travelled[second - 1]
        place(fix.point, value)
        tracker.receive("odometry", wheels, second * SECOND)
        estimate = tracker.receive("sensors.s", fix, second * SECOND)
    x, y, yaw = np.mgrid[-1.4:1.4:71j, -1.4:1.4:71j, seed - 1.2 : seed + 1.2 : 81j].reshape(3, -1)
    codes = np.zeros(len(x), int)
    for distance, (east, north) in zip(travelled, values, strict=True):
        codes = 2 * codes + (
            np.hypot(x + distance * np.cos(yaw) - east, y + distance * np.sin(yaw) - north) > ERROR
        )
    x, y, yaw = (each[np.isin(codes, patterns @ 2 ** np.arange(COUNT)[::-1])] for each in (x, y, yaw))
    return estimate, np.column_stack([x + travelled[-1] * np.cos(yaw), y + travelled[-1] * np.sin(yaw), yaw])


if __name__ == "__main__":
    for problem, name in itertools.product((cart, robot), BUDGETS):
        ratios = []
        for seed in range(int(sys.argv[1]) if len(sys.argv) > 1 else 20):
            estimate, states = problem(BUDGETS[name], seed)
            lower, upper = estimate.summary.lower[:2], estimate.summary.upper[:2]
            assert (lower <= states[:, :2]).all() and (states[:, :2] <= upper).all()
            ratios.append(np.mean((upper - lower) / np.ptp(states[:, :2], axis=0)))
        print(f"{problem.__name__}, {name}: {np.median(ratios):.2f} times exact, at most {max(ratios):.2f}")
