"""The Gramians, the observability tests, the Lyapunov value and the size bounds."""

import numpy as np
import pytest
from core_systems import matrix, point_mass, random_ellipsoid, systems, track, turn
from numpy.testing import assert_allclose
from scipy.linalg import expm, solve_discrete_lyapunov

from set_membership_estimator import Ellipsoid, Estimator, analysis


def test_long_gramians_solve_the_lyapunov_equations():
    A, R, F = 0.8 * turn(0.4) @ np.diag([1, 0.7]), np.array([[1.0], [0.5]]), np.array([[1.0, 2.0]])
    assert_allclose(
        analysis.observability_gramian([A] * 200, [F] * 201), solve_discrete_lyapunov(A.T, F.T @ F)
    )
    reached = analysis.controllability_gramian([A] * 200, [R] * 200, at_end=True)
    assert_allclose(reached, solve_discrete_lyapunov(A, R @ R.T))


def test_time_varying_gramians_measure_energy():
    rng = np.random.default_rng(0)
    As, Rs, x = rng.normal(size=(3, 2, 2)), rng.normal(size=(3, 2, 1)), rng.normal(size=2)
    Fs = [rng.normal(size=(rows, 2)) for rows in (1, 0, 2, 1)]
    flows = [np.eye(2), As[0], As[1] @ As[0], As[2] @ As[1] @ As[0]]
    energy = sum(np.sum((F @ flow @ x) ** 2) for F, flow in zip(Fs, flows, strict=True))
    assert x @ analysis.observability_gramian(As, Fs) @ x == pytest.approx(energy)
    pushes = np.hstack([np.linalg.solve(flow, R) for flow, R in zip(flows[1:], Rs, strict=True)])
    assert_allclose(analysis.controllability_gramian(As, Rs), pushes @ pushes.T)


@pytest.mark.parametrize(("times", "observable"), [([0, 1, 6, 9], True), ([0, 1, 5, 8], False), ([3], False)])
def test_sporadic_observability_depends_on_the_timing(times, observable):
    # Four steps are half a turn, after which a reading repeats the last one.
    directions = [[[1, 0]] if step in times else [] for step in range(10)]
    result = analysis.sporadic_observability([turn(np.pi / 4)] * 9, directions, 2)
    assert result.observable == observable
    if observable:
        assert_allclose([result.least, result.greatest, result.longest], [1 - 0.5**0.5, 1 + 0.5**0.5, 5])


def test_sporadic_observability_does_not_depend_on_units():
    assert analysis.sporadic_observability([[[1, 1e-10], [0, 1]]] * 3, [[1, 0]] * 4, 2).observable


@pytest.mark.parametrize("A", [np.eye(4, k=2), point_mass().A, point_mass(1e-6).A])
@pytest.mark.parametrize(
    ("measured", "hidden"), [([0, 1], []), ([2, 3], [0, 1]), ([0], [1, 3]), ([], range(4))]
)
def test_what_a_point_mass_hides(A, measured, hidden):
    found, expected = analysis.unobservable_directions(A, np.eye(4)[measured]), np.eye(4)[list(hidden)]
    assert_allclose(found.T @ found, expected.T @ expected, atol=1e-9)


def test_a_hidden_direction_need_not_be_a_state():
    found = analysis.unobservable_directions(expm(np.array([[-1.0, 1], [1, -1]])), [1, 1])
    assert_allclose(np.abs(found @ [1, -1]), [2**0.5])


@pytest.mark.parametrize("rank", [0, 2, 3])
def test_the_lyapunov_value_uses_the_pseudo_inverse(rank):
    ellipsoid, _ = random_ellipsoid(np.random.default_rng(rank), 3, rank)
    error = np.array([1.0, -2.0, 0.5])
    expected = error @ np.linalg.pinv(ellipsoid.shape, 1e-12) @ error
    assert analysis.lyapunov_value(ellipsoid, ellipsoid.center + error) == pytest.approx(expected)


def test_without_noise_the_lyapunov_value_never_rises():
    system = systems()["noise-free"]
    estimator = system.estimator("trace", "sigma", tighten=False)
    values = [analysis.lyapunov_value(estimator.ellipsoid, x) for x, *_ in track(system, estimator, 100)]
    assert (np.diff(values) < 1e-9).all() and values[-1] < values[0]


@pytest.mark.parametrize("prediction", ["trace", "volume"])
@pytest.mark.parametrize("correction", ["volume", "trace"])
def test_size_over_its_bound_never_rises(prediction, correction):
    system = point_mass()
    estimator = system.estimator(prediction, correction, tighten=False)
    sets = [estimator.ellipsoid] + [estimator.ellipsoid for _ in track(system, estimator, 60)]
    volume_bounds, trace_bounds = analysis.size_bounds(sets, [system.A] * 60, [system.R] * 60, prediction)
    if correction == "volume":
        ratios = np.sqrt([np.linalg.det(matrix(each)) for each in sets]) / volume_bounds
    else:
        ratios = np.array([np.trace(matrix(each)) for each in sets]) / trace_bounds
    assert (ratios[1:] <= ratios[:-1] * (1 + 1e-8)).all()


def test_the_size_bounds_are_the_papers_formulas():
    rng = np.random.default_rng(1)
    (start, _), A, r = random_ellipsoid(rng, 3), rng.normal(size=(3, 3)), rng.normal(size=3)
    mu = np.sqrt(r @ r / np.trace(A @ matrix(start) @ A.T))
    inflated, W = np.sqrt(1 + mu) * A, (1 + mu) / mu * np.outer(r, r) / start.sigma
    Q = inflated @ start.shape @ inflated.T
    volumes, traces = analysis.size_bounds([start], [A], [r])
    assert volumes[1] ** 2 == pytest.approx(
        np.linalg.det(inflated) ** 2 * np.linalg.det(np.eye(3) + np.linalg.solve(Q, W))
    )
    assert traces[1] == pytest.approx(np.sum(inflated**2) + np.trace(W) / np.trace(start.shape))
    estimator = Estimator(start, tighten=False)
    estimator.predict(A, r)
    assert np.linalg.det(matrix(estimator.ellipsoid)) == pytest.approx(
        volumes[1] ** 2 * np.linalg.det(matrix(start))
    )


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (analysis.observability_gramian, ([np.eye(2)], [[1, 0]])),
        (analysis.observability_gramian, ([np.eye(2)], [[1, 0], [1, 0, 0]])),
        (analysis.controllability_gramian, ([np.zeros((2, 2))], [np.eye(2)])),
        (analysis.controllability_gramian, ([], [])),
        (analysis.sporadic_observability, ([np.eye(2)], [[1, 0]] * 2, 0)),
        (analysis.unobservable_directions, ([[np.nan]], [1])),
        (analysis.size_bounds, ([Ellipsoid([0, 0], np.diag([1, 0]))], [np.eye(2)], [[]])),
    ],
)
def test_malformed_arguments_are_refused(function, arguments):
    with pytest.raises(ValueError):
        function(*arguments)
