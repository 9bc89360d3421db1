"""The public contract of Ellipsoid and Estimator."""

import copy
import pickle

import numpy as np
import pytest
from core_systems import CRITERIA, gauge, point_mass, random_ellipsoid, systems, track
from numpy.testing import assert_allclose, assert_array_equal
from scipy.optimize import minimize

from set_membership_estimator import Ellipsoid, Estimator, Outcome

pytestmark = pytest.mark.filterwarnings("error")
EYE, NAN, INF = np.eye(2), np.nan, np.inf
DISC = Ellipsoid([0, 0], EYE)


def published(estimator):
    result = estimator.ellipsoid
    return np.vstack((result.center, result.sigma * result.shape, *estimator.interval(), estimator.point))


@pytest.mark.parametrize(
    "arguments",
    [
        ([], np.zeros((0, 0))),
        ([[0, 0]], EYE),
        ([0, NAN], EYE),
        ([0, 0], np.eye(3)),
        ([0, 0], [[1, 0.5], [0, 1]]),
        ([0, 0], [[1, 2], [2, 1]]),
        ([0, 0], -EYE),
        ([0, 0], [[0, 1], [1, 0]]),
        ([0, 0], EYE * 1j),
        ([0, 0], EYE * 1e300),
        (["a", "b"], EYE),
        ([0, 0], EYE, -1),
        ([0, 0], EYE, INF),
        ([0, 0], EYE, None),
    ],
)
def test_a_malformed_ellipsoid_is_refused(arguments):
    with pytest.raises(ValueError):
        Ellipsoid(*arguments)


def test_an_ellipsoid_cannot_be_changed():
    center = np.zeros(2)
    ellipsoid = Ellipsoid(center, EYE)
    center[0] = 1
    assert ellipsoid.center[0] == 0
    with pytest.raises(AttributeError):
        ellipsoid.sigma = 2
    for twin in (ellipsoid, copy.deepcopy(ellipsoid), Estimator(ellipsoid).ellipsoid):
        with pytest.raises(ValueError):
            twin.shape[0, 0] = 2


@pytest.mark.parametrize("rank", range(4))
def test_rank_and_membership_do_not_depend_on_units(rank):
    rng, units = np.random.default_rng(rank), np.array([1e-6, 1.0, 1e6])
    factor = units[:, None] * rng.normal(size=(3, rank))
    ellipsoid = Ellipsoid(units, factor @ factor.T / 4, 4)
    edge = factor @ np.eye(rank, 1).sum(axis=1)
    assert ellipsoid.rank == rank
    assert ellipsoid.contains(units + edge)
    assert ellipsoid.contains(units + 1.001 * edge) == (rank == 0)
    assert ellipsoid.contains(units + 1e-4 * units * rng.normal(size=3)) == (rank == 3)
    assert_allclose(ellipsoid.interval()[1], units + np.linalg.norm(factor, axis=1))


@pytest.mark.parametrize("tighten", [False, True])
@pytest.mark.parametrize("rank", range(5))
def test_a_singular_transition_lowers_the_rank(rank, tighten):
    rng = np.random.default_rng(rank)
    for basis in (np.eye(4), rng.normal(size=(4, 4))):
        for offset in (0.0, 1.0, 1e4):
            estimator = Estimator(Ellipsoid(np.ones(4), np.eye(4)), tighten=tighten)
            estimator.predict(basis[:, :rank] @ rng.normal(size=(rank, 4)), [], np.eye(4), [offset] * 4)
            assert estimator.ellipsoid.rank == rank


@pytest.mark.parametrize(
    "options",
    [
        {"initial": EYE},
        {"prediction": "sigma"},
        {"correction": None},
        {"weights": [1, 2, 3]},
        {"weights": [0, 0]},
        {"weights": [1, NAN]},
    ],
)
def test_malformed_options_are_refused(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        Estimator(**{"initial": DISC, **options})


@pytest.mark.parametrize(
    "variant", [("trace", "trace", True), ("trace", "trace", False), ("volume", "volume", True)]
)
@pytest.mark.parametrize(
    ("method", "arguments", "cause"),
    [
        ("predict", (np.eye(3), EYE), "A must"),
        ("predict", ([[1, 0], [0, "one"]], EYE), "A must"),
        ("predict", ([[1, 0], [0, NAN]], EYE), "A must"),
        ("predict", (EYE, np.eye(3)), "R must"),
        ("predict", (EYE, [INF, 0]), "R must"),
        ("predict", (EYE, [NAN, 0]), "R must"),
        ("predict", (EYE, None), "R must"),
        ("predict", (EYE, EYE, EYE), "together"),
        ("predict", (EYE, EYE, EYE, [1]), "u must"),
        ("predict", (EYE, EYE, EYE, [1, NAN]), "u must"),
        ("predict", (EYE * 1e300, EYE), "overflow"),
        ("predict", (EYE, EYE * 1e200), "overflow"),
        ("predict", (EYE, EYE, EYE * 1e200, [1e200, 0]), "overflow"),
        ("correct", (np.eye(3), [0] * 3, [1] * 3), "F must"),
        ("correct", ([[1, 0], [NAN, 0]], [0, 0], [0.1, 0.1]), "F must"),
        ("correct", ([[1, 0], [INF, 0]], [0, 0], [0.1, 0.1]), "F must"),
        ("correct", ([1e300, 0], 0, 1), "overflow"),
        ("correct", (EYE, [0], [1, 1]), "lower must"),
        ("correct", (EYE, [0, 1], [0.1, 0]), "row 1"),
        ("correct", (EYE, [0, NAN], [0.1, 0]), "row 1"),
        ("correct", (EYE, [0, INF], [0.1, INF]), "row 1"),
    ],
)
def test_a_malformed_call_names_its_cause_and_changes_nothing(variant, method, arguments, cause):
    estimator = Estimator(DISC, *variant)
    before = published(estimator)
    with pytest.raises(ValueError, match=cause):
        getattr(estimator, method)(*arguments)
    assert_array_equal(published(estimator), before)


@pytest.mark.parametrize("tighten", [False, True])
@pytest.mark.parametrize("criteria", CRITERIA)
def test_a_diverging_set_is_refused_before_it_overflows(criteria, tighten):
    estimator = Estimator(DISC, *criteria, tighten)
    with pytest.raises(ValueError, match="overflow"):
        for _ in range(400):
            estimator.predict([[10, 1], [0, 0.5]], EYE)
            estimator.correct([0, 1], -0.1, 0.2)
    assert np.isfinite(published(estimator)).all()


@pytest.mark.parametrize("tighten", [False, True])
def test_each_row_has_its_own_outcome(tighten):
    estimator = Estimator(DISC, tighten=tighten)
    outcomes = estimator.correct([[1, 0]] * 4 + [[0, 0]], [0.2, -5, -3, -INF, 0], [0.3, 5, -2, INF, 0])
    assert [outcome.name[0] for outcome in outcomes] == list("AUCUU")
    assert estimator.correct([], [], []) == []
    assert [estimator.correct([0, 1], 0.1, 0.1) for _ in range(2)] == [
        [Outcome.ACCEPTED],
        [Outcome.UNINFORMATIVE],
    ]


@pytest.mark.parametrize("system", [point_mass(), systems()["twenty"]])
def test_copies_and_snapshots_are_independent_and_runs_repeat(system):
    estimator = system.estimator("trace", "volume")
    list(track(system, estimator, 50))
    twins, snapshot, before = (
        (estimator.copy(), pickle.loads(pickle.dumps(estimator))),
        estimator.ellipsoid,
        published(estimator),
    )
    for array in (*estimator.interval(), estimator.point):
        array[:] = NAN
    for runner in (estimator, *twins):
        assert_array_equal(published(runner), before)
        for _ in range(70):
            runner.predict(system.A, system.R)
            runner.correct(np.eye(1, system.size), runner.point[0], INF)
        assert_allclose(published(runner), published(estimator), atol=1e-9)
    assert_array_equal(published(twins[0]), published(estimator))
    assert_array_equal(snapshot.center, before[0])


def test_looking_ahead_changes_no_result():
    system = point_mass()
    plain, busy = system.estimator(), system.estimator()
    for _ in zip(track(system, plain, 300), track(system, busy, 300), strict=True):
        busy.copy().predict(system.A, 2 * system.R)
        assert_array_equal(published(busy), published(plain))


def test_arguments_are_neither_changed_nor_kept():
    estimator, F, R = Estimator(DISC), np.array([[1.0, 1.0]]), 0.1 * np.eye(2)
    estimator.predict(EYE, R)
    estimator.correct(F, [1], [INF])
    before = published(estimator)
    assert (F == 1).all() and (R == 0.1 * EYE).all()
    F[:], R[:] = -1, 5
    assert_array_equal(published(estimator), before)


def test_the_point_is_the_nearest_that_meets_the_bounds():
    rng = np.random.default_rng(0)
    for _ in range(25):
        start, factor = random_ellipsoid(rng, 4)
        F = rng.normal(size=(8, 4))
        lower = F @ (start.center + factor @ rng.uniform(-0.5, 0.5, 4)) - rng.uniform(0, 0.2, 8)
        estimator = Estimator(start, tighten=False)
        for row, low in zip(F, lower, strict=True):
            estimator.correct(row, low, INF)
        result = estimator.ellipsoid
        root = np.linalg.cholesky(result.sigma * result.shape)
        meets = {"type": "ineq", "fun": lambda u, G=F @ root, gap=lower - F @ result.center: G @ u - gap}
        best = minimize(lambda u: u @ u, np.zeros(4), constraints=meets, tol=1e-12).fun
        assert (F @ estimator.point >= lower - 1e-9).all()
        assert gauge(result, estimator.point) == pytest.approx(best, abs=1e-6)
