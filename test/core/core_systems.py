"""Simulated systems for the core's tests, and oracles that share no code with the estimator."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.linalg import block_diag, expm
from scipy.optimize import linprog

from set_membership_estimator import Ellipsoid, Estimator, Outcome

CRITERIA = list(itertools.product(("trace", "volume"), ("trace", "volume", "sigma")))


@dataclass
class System:
    """x⁺ = A x + R w from the box `middle` ± `start`. A sensor is (row, below, above, chance)."""

    A: np.ndarray
    R: np.ndarray
    sensors: list
    start: np.ndarray | float = 1.0
    middle: np.ndarray | float = 0.0

    def __post_init__(self):
        self.size = len(self.A)
        self.start, self.middle = self.start * np.ones(self.size), self.middle * np.ones(self.size)

    def estimator(self, *criteria, **options) -> Estimator:
        return Estimator(Ellipsoid(self.middle, self.size * np.diag(self.start**2)), *criteria, **options)

    def in_units(self, units) -> "System":
        """The same system with state i multiplied by units[i]."""
        units = np.asarray(units, float)
        sensors = [(row / units, *rest) for row, *rest in self.sensors]
        A, R = units[:, None] * self.A / units, units[:, None] * self.R
        return System(A, R, sensors, self.start * units, self.middle * units)

    def simulate(self, steps: int, seed: int = 0, corners: bool = False) -> Iterator[tuple]:
        """Yields the truth, F, lower and upper. With `corners` the truth rides the edge of every bound."""
        rng = np.random.default_rng(seed)

        def draw(count):
            return rng.choice([-1.0, 1.0], count) if corners else rng.uniform(-1, 1, count)

        # Extra precision keeps the simulation's own round-off out of the comparison.
        x = (self.middle + self.start * draw(self.size)).astype(np.longdouble)
        for step in range(steps):
            if step % 20 == 0:
                w = draw(self.R.shape[1])
            x = self.A @ x + self.R @ w.astype(np.longdouble)
            F, lower, upper = [], [], []
            for row, below, above, chance in self.sensors:
                if rng.random() < chance:
                    value, part = float(row @ x), (1 + draw(1)[0]) / 2
                    F.append(row)
                    lower.append(value - below * part if below < np.inf else -np.inf)
                    upper.append(value + above * (1 - part) if above < np.inf else np.inf)
            yield x.astype(float), np.reshape(F, (len(F), self.size)), np.array(lower), np.array(upper)


def turn(angle: float) -> np.ndarray:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def strip(row, width: float, chance: float) -> tuple:
    return np.array(row, float), width, width, chance


def point_mass(dt: float = 0.05) -> System:
    A, R = np.eye(4) + dt * np.eye(4, k=2), 0.5 * np.vstack((np.eye(2) * dt * dt / 2, np.eye(2) * dt))
    axes = np.eye(4)
    return System(
        A, R, [strip(axes[i], 2.0, 0.04) for i in (0, 1)] + [strip(axes[i], 0.4, 0.2) for i in (2, 3)]
    )


def chain(size: int) -> System:
    """Masses on springs, with every third state read."""
    half = size // 2
    stiffness = 2 * np.eye(half) - np.eye(half, k=1) - np.eye(half, k=-1)
    A = expm(0.1 * np.block([[np.zeros((half, half)), np.eye(half)], [-stiffness, -0.5 * np.eye(half)]]))
    return System(A, 0.02 * np.eye(size, half, -half), [strip(row, 0.1, 0.2) for row in np.eye(size)[::3]])


def systems() -> dict[str, System]:
    mixing = np.array([[0.875, 0.125, 0.0], [0.125, 0.75, 0.125], [0.0, 0.125, 0.875]])  # keeps the total
    one_sided = [(np.array([1.0, 0.0]), 0.2, np.inf, 0.3), (np.array([1.0, 0.5]), np.inf, 0.2, 0.3)]
    nothing = np.zeros((2, 0))
    return {
        "point mass": point_mass(),
        "rotation": System(turn(0.7), 0.02 * np.eye(2), [strip([1, 0], 0.1, 0.2)]),
        "unstable": System(1.02 * turn(0.1), 0.02 * np.eye(2), [strip([1, 1], 0.1, 0.4)]),
        "singular": System(
            np.eye(3, k=1) + np.diag([0.9, 0, 0]), 0.1 * np.eye(3, 1, -2), [strip([1, 0, 1], 0.1, 0.3)]
        ),
        "one-sided": System(0.99 * turn(0.05), 0.02 * np.eye(2), one_sided),
        "equalities": System(mixing, 0.02 * np.eye(3), [strip([1, 1, 1], 0, 0.2), strip([1, 0, -1], 0, 0.1)]),
        "conserved": System(
            mixing, np.array([[1.0], [-1], [0]]) / 32, [strip([1, 1, 1], 0, 0.5), strip([0, 0, 1], 0.1, 0.2)]
        ),
        "noise-free": System(turn(0.3), nothing, [strip([1, 0], 0.1, 0.3)]),
        "to a point": System(turn(0.3), nothing, [strip([1, 0], 0, 0.1), strip([1, 1], 0.1, 0.2)]),
        "scalar": System(np.array([[0.98]]), np.array([[0.03, 0.01]]), [strip([2], 0.3, 0.2)]),
        "mixed sizes": point_mass().in_units([1e4, 1e-4, 1e-4, 1e4]),
        "small and far": System(
            np.eye(2), 1e-5 * np.eye(2), [strip([1, 1], 1e-4, 0.3), strip([1, -1], 1e-4, 0.1)], 1e4
        ),
        "half hidden": System(
            block_diag(turn(0.2), turn(0.5)), 0.01 * np.eye(4), [strip([1, 0, 0, 0], 0.05, 0.5)]
        ),
        "twelve": chain(12),
        "twenty": chain(20),
    }


def track(system: System, estimator: Estimator, steps: int, **simulation) -> Iterator[tuple]:
    """Runs the estimator, and yields what `simulate` does after each step."""
    for x, F, lower, upper in system.simulate(steps, **simulation):
        estimator.predict(system.A, system.R)
        assert Outcome.CONTRADICTION not in estimator.correct(F, lower, upper)
        yield x, F, lower, upper


def matrix(ellipsoid: Ellipsoid) -> np.ndarray:
    return ellipsoid.sigma * ellipsoid.shape


def gauge(ellipsoid: Ellipsoid, points: np.ndarray) -> np.ndarray:
    """At most 1 for the points inside. No tolerance: a published set must cover its own round-off."""
    widths = np.sqrt(matrix(ellipsoid).diagonal())
    errors = (np.atleast_2d(points) - ellipsoid.center) / widths
    root = np.linalg.cholesky(matrix(ellipsoid) / widths / widths[:, None])
    return (np.linalg.solve(root, errors.T) ** 2).sum(axis=0)


def assert_holds(estimator: Estimator, points: np.ndarray) -> None:
    lower, upper = estimator.interval()
    assert (lower <= points).all() and (points <= upper).all()
    assert gauge(estimator.ellipsoid, points).max() <= 1


def random_ellipsoid(
    rng: np.random.Generator, size: int, rank: int | None = None
) -> tuple[Ellipsoid, np.ndarray]:
    """An ellipsoid and a factor L, with L Lᵀ its matrix."""
    factor, sigma = rng.normal(size=(size, size if rank is None else rank)), rng.uniform(0.3, 3)
    return Ellipsoid(rng.normal(size=size), factor @ factor.T / sigma, sigma), factor


def exact_intervals(system: System, history: list[tuple]) -> tuple[np.ndarray, np.ndarray]:
    """The extent of the exact feasible set after `history`, by linear programming."""
    generators, center, cuts, limits = np.diag(system.start), system.middle, [], []
    total = system.size + system.R.shape[1] * len(history)
    for _, F, lower, upper in history:
        generators, center = np.hstack((system.A @ generators, system.R)), system.A @ center
        rows = np.pad(F @ generators, ((0, 0), (0, total - generators.shape[1])))
        cuts += [*rows, *-rows]
        limits += [*(upper - F @ center), *(F @ center - lower)]
    finite = np.isfinite(limits)
    problem = {"A_ub": np.array(cuts)[finite], "b_ub": np.array(limits)[finite], "bounds": (-1, 1)}
    ends = [
        [sign * linprog(sign * row, **problem, method="highs").fun for row in generators] for sign in (1, -1)
    ]
    return center + ends[0], center + ends[1]
