"""`tighten=False` is the paper: by a transcription, by brute force, and by its stated properties."""

import numpy as np
import pytest
from core_reference import Reference, rank
from core_systems import CRITERIA, matrix, point_mass, random_ellipsoid, track, turn
from numpy.testing import assert_allclose
from scipy.optimize import minimize, minimize_scalar

from set_membership_estimator import Ellipsoid, Estimator


def log_volume(shape, dimensions):
    return np.log(np.linalg.eigvalsh(shape)[-dimensions:]).sum()


def least(cost, low, high):
    """A grid, then a local search around its best point."""
    grid = np.linspace(low, high, 200)
    best = int(np.argmin([cost(value) for value in grid]))
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, 199)]
    return min(
        cost(grid[best]), minimize_scalar(cost, bounds=bounds, method="bounded", options={"xatol": 1e-12}).fun
    )


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("criteria", CRITERIA)
def test_a_time_varying_run_matches_the_transcription(criteria, weighted):
    rng = np.random.default_rng(1)
    start, _ = random_ellipsoid(rng, 4)
    weights = rng.normal(size=(5, 4)) if weighted else None
    ours = Estimator(start, *criteria, tighten=False, weights=weights)
    paper, x = Reference(start.center, start.shape, start.sigma, *criteria, weights), start.center
    for step in range(60):
        A, R = 0.9 * np.linalg.qr(rng.normal(size=(4, 4)))[0], 0.2 * rng.normal(size=(4, 2 + step % 3))
        B, u, F = rng.normal(size=(4, 2)), rng.normal(size=2), rng.normal(size=(3, 4))
        x = A @ x + B @ u + R @ rng.uniform(-1, 1, R.shape[1])
        lower, upper = F @ x - [0.3, np.inf, 0.0], F @ x + [0.1, 0.2, 0.0 if step % 7 == 0 else 0.5]
        ours.predict(A, R, B, u)
        paper.predict(A, R, B @ u)
        ours.correct(F, lower, upper)
        for row in zip(F, lower, upper, strict=True):
            paper.correct(*row)
        size = paper.sigma * np.trace(paper.P)
        assert_allclose(matrix(ours.ellipsoid), paper.sigma * paper.P, atol=1e-9 * size, rtol=0)
        assert_allclose(ours.ellipsoid.center, paper.c, atol=1e-9 * size**0.5, rtol=0)
        assert ours.ellipsoid.rank == rank(paper.P)


@pytest.mark.parametrize("dimensions", [2, 4])
@pytest.mark.parametrize("criterion", ["trace", "volume", "sigma"])
def test_beta_is_the_best_of_its_family(criterion, dimensions):
    rng = np.random.default_rng(2)
    for _ in range(15):
        start, _ = random_ellipsoid(rng, 4, dimensions)
        f, P, sigma = rng.normal(size=4), start.shape, start.sigma
        alpha = 1 / (f @ P @ f)
        low, high = np.sort(rng.uniform(-1, 1, 2)) * np.sqrt(sigma / alpha)

        def measure(shape, level):
            sizes = {"trace": level * np.trace(shape), "sigma": level}
            return sizes[criterion] if criterion in sizes else log_volume(level * shape, dimensions)

        def cost(beta, P=P, f=f, alpha=alpha, sigma=sigma, low=low, high=high):
            level = sigma + alpha * beta * ((high - low) ** 2 / (1 - beta) - (high + low) ** 2) / 4
            return measure(P - alpha * beta * np.outer(P @ f, P @ f), level)

        estimator = Estimator(start, correction=criterion, tighten=False)
        estimator.correct(f, f @ start.center + low, f @ start.center + high)
        result = estimator.ellipsoid
        assert measure(result.shape, result.sigma) == pytest.approx(least(cost, 0, 1 - 1e-9), abs=1e-6)


@pytest.mark.parametrize(("dimensions", "inside"), [(4, True), (2, True), (1, True), (2, False), (1, False)])
def test_mu_gives_the_least_pseudo_volume(dimensions, inside):
    rng = np.random.default_rng(3)
    for _ in range(8):
        start, factor = random_ellipsoid(rng, 4, dimensions)
        r = factor @ rng.normal(size=dimensions) if inside else rng.normal(size=4)
        after = dimensions + (not inside)

        def cost(log_mu, Q=factor @ factor.T, r=r, after=after):
            return log_volume((1 + np.exp(log_mu)) * (Q + np.outer(r, r) / np.exp(log_mu)), after)

        estimator = Estimator(start, "volume", tighten=False)
        estimator.predict(np.eye(4), r)
        assert estimator.ellipsoid.rank == after
        assert log_volume(matrix(estimator.ellipsoid), after) == pytest.approx(least(cost, -8, 8), abs=1e-7)


@pytest.mark.parametrize("weights", [None, [1.0, 30.0, 0.1], [[1.0, 2, 0], [0, 1, 5], [3, 0, 1]]])
def test_the_mus_together_give_the_least_weighted_trace(weights):
    rng = np.random.default_rng(4)
    start, factor = random_ellipsoid(rng, 3)
    R = rng.normal(size=(3, 3))
    C = np.eye(3) if weights is None else np.diag(weights) if np.ndim(weights) == 1 else np.array(weights)

    def cost(log_mus):
        Q = factor @ factor.T
        for mu, r in zip(np.exp(log_mus), R.T, strict=True):
            Q = (1 + mu) * (Q + np.outer(r, r) / mu)
        return np.log(np.trace(C @ Q @ C.T))

    estimator = Estimator(start, tighten=False, weights=weights)
    estimator.predict(np.eye(3), R)
    found = np.log(np.trace(C @ matrix(estimator.ellipsoid) @ C.T))
    assert found == pytest.approx(minimize(cost, np.zeros(3), tol=1e-10).fun, abs=1e-8)


@pytest.mark.parametrize("tighten", [False, True])
def test_sigma_never_rises_under_the_sigma_criterion(tighten):
    system = point_mass()
    estimator = system.estimator("trace", "sigma", tighten=tighten)
    sigmas = [estimator.ellipsoid.sigma for _ in track(system, estimator, 500, corners=True)]
    assert (np.diff(sigmas) <= 0).all() and 0 < sigmas[-1] < sigmas[0]


@pytest.mark.parametrize("criteria", CRITERIA)
def test_it_is_a_kalman_filter_with_an_inflated_covariance(criteria):
    rng = np.random.default_rng(5)
    start, _ = random_ellipsoid(rng, 3)
    ours = Estimator(start, *criteria, tighten=False)
    paper = Reference(start.center, start.shape, start.sigma, *criteria)  # supplies only μ and β
    x, mean, covariance = start.center, start.center, start.shape
    for _ in range(10):
        A, R, f = np.linalg.qr(rng.normal(size=(3, 3)))[0], 0.1 * rng.normal(size=(3, 2)), rng.normal(size=3)
        x = A @ x + R @ [1, -1]
        ours.predict(A, R)
        paper.predict(A, R)
        chi = np.cumprod(1 + np.array(paper.mus)[::-1])[::-1]
        mean, covariance = A @ mean, chi[0] * A @ covariance @ A.T + R * (chi / paper.mus) @ R.T / paper.sigma

        ours.correct(f, f @ x - 0.05, f @ x + 0.1)
        alpha, beta, reading = paper.correct(f, f @ x - 0.05, f @ x + 0.1)
        if beta > 0:
            gain = covariance @ f / (f @ covariance @ f + (1 - beta) / (alpha * beta))
            mean, covariance = mean + gain * (reading - f @ mean), covariance - np.outer(gain, f @ covariance)
        assert_allclose(ours.ellipsoid.center, mean, atol=1e-8)
        assert_allclose(ours.ellipsoid.shape, covariance, atol=1e-8 * np.trace(covariance))


@pytest.mark.parametrize(
    ("criterion", "size"), [("sigma", np.linalg.eigvalsh), ("volume", np.linalg.det), ("trace", np.trace)]
)
def test_without_noise_a_contraction_never_grows_the_set(criterion, size):
    rng = np.random.default_rng(6)
    estimator, x = Estimator(Ellipsoid([0, 0], np.eye(2)), "trace", criterion, False), np.array([0.6, -0.7])
    sizes = []
    for _ in range(100):
        A, f, error = turn(rng.uniform(0, 1)) * rng.uniform(0.99, 1), rng.normal(size=2), rng.uniform(0, 0.2)
        x = A @ x
        estimator.predict(A, [])
        estimator.correct(f, f @ x - error, f @ x - error + 0.2)
        sizes.append(size(matrix(estimator.ellipsoid)))
    assert (np.array(sizes[1:]) <= np.array(sizes[:-1]) * (1 + 1e-9)).all()
    assert np.all(sizes[-1] < 0.5 * sizes[0])
