"""One test for each erratum in docs/mathematics.md, and for each case that the paper leaves out."""

import numpy as np
import pytest
from core_reference import Reference
from core_systems import CRITERIA, assert_holds, matrix, random_ellipsoid
from numpy.testing import assert_allclose

from set_membership_estimator import Ellipsoid, Estimator, Outcome, analysis

DISC = Ellipsoid([0, 0], np.eye(2))
every_variant = pytest.mark.parametrize(
    "variant", [(*pair, tight) for pair in CRITERIA for tight in (False, True)]
)


def cut(criterion, lower, upper):
    estimator = Estimator(DISC, correction=criterion, tighten=False)
    estimator.correct([1, 0], lower, upper)
    return estimator.ellipsoid


def test_1_and_5_a_centred_strip_by_volume_keeps_its_corners():
    result = cut("volume", -0.1, 0.1)
    assert_allclose(matrix(result), np.diag([0.02, 1.98]), atol=1e-10)
    assert result.contains([0.1, 0.99])


def test_2_and_6_a_centred_strip_by_trace():
    assert_allclose(matrix(cut("trace", -0.1, 0.1)), np.diag([0.10950, 1.08950]), atol=1e-5)


@pytest.mark.parametrize(
    ("criterion", "center", "axes"),
    [("sigma", 0.5, [0.25, 0.75]), ("volume", 2 / 3, [1 / 9, 1]), ("trace", 0.57846, [0.17769, 0.77692])],
)
def test_a_half_space(criterion, center, axes):
    result = cut(criterion, 0.5, np.inf)
    assert_allclose(result.center, [center, 0], atol=1e-5)
    assert_allclose(matrix(result), np.diag(axes), atol=1e-5)


def test_3_volume_prediction_goes_on_after_a_generator_raises_the_rank():
    rng = np.random.default_rng(0)
    start, _ = random_ellipsoid(rng, 4, 1)
    R = rng.normal(size=(4, 2)) @ [[1, 2, 0, 1], [0, 0, 1, 1]]
    ours, paper = (
        Estimator(start, "volume", tighten=False),
        Reference(start.center, start.shape, start.sigma, "volume"),
    )
    ours.predict(np.eye(4), R)
    paper.predict(np.eye(4), R)
    assert_allclose(matrix(ours.ellipsoid), paper.sigma * paper.P, atol=1e-8)
    assert ours.ellipsoid.rank == 3


@pytest.mark.parametrize("criteria", CRITERIA)
def test_4_and_10_only_the_product_of_sigma_and_shape_matters(criteria):
    results = []
    for sigma in (1.0, 1e-14, 1e13):
        estimator = Estimator(Ellipsoid([0, 0], np.eye(2) / sigma, sigma), *criteria, tighten=False)
        for _ in range(3):
            estimator.predict([[1, 0.3], [0, 1]], [0.1, 0.2])
            estimator.correct([1, 0], 0.3, 0.5)
        results.append(matrix(estimator.ellipsoid))
    assert_allclose(results[1:], [results[0]] * 2, rtol=1e-9)


@pytest.mark.parametrize("weights", [[1, 0], [[1, 0]]])
def test_7_a_generator_that_the_weights_cannot_see(weights):
    estimator = Estimator(DISC, tighten=False, weights=weights)
    estimator.predict(np.eye(2), np.eye(2))
    assert_holds(estimator, np.array([[2.0, 1.0], [1.0, -2.0]]))
    assert estimator.interval()[1][0] == pytest.approx(2, rel=1e-5)


@every_variant
def test_8_a_contradiction_is_named_and_changes_nothing(variant):
    estimator = Estimator(Ellipsoid([0, 0], np.diag([1.0, 0.0])), *variant)
    before = estimator.ellipsoid
    outcomes = estimator.correct([[1, 0], [1, 0], [0, 1], [0, 0]], [1.1, -2, 0.1, 1], [np.inf, -2, 0.2, 2])
    assert outcomes == [Outcome.CONTRADICTION] * 4
    assert (estimator.ellipsoid.shape == before.shape).all() and (estimator.point == 0).all()


def test_9_volume_correction_uses_the_rank_after_trace_prediction():
    estimator = Estimator(Ellipsoid([0, 0, 0], np.eye(3)), "trace", "volume", False)
    estimator.predict(np.diag([1.0, 1.0, 0.0]), [])
    estimator.correct([1, 0, 0], -0.1, 0.1)
    assert_allclose(matrix(estimator.ellipsoid), np.diag([0.02, 1.98, 0]), atol=1e-9)


def test_11_the_centre_can_miss_a_bound_that_the_point_meets():
    estimator = Estimator(DISC, correction="sigma", tighten=False)
    estimator.correct([[1, 0], [-1, 1]], [0.3, 0.1], [np.inf, np.inf])
    assert_allclose(estimator.ellipsoid.center, [0.16, 0.26], atol=0.005)
    assert_allclose(estimator.point, [0.3, 0.4], atol=1e-9)


def test_12_sigma_bounds_the_weighted_error_without_being_its_maximum():
    estimator = Estimator(DISC, tighten=False)
    estimator.correct(np.eye(2), [-0.1, -0.1], [0.1, 0.1])
    result = estimator.ellipsoid
    assert analysis.lyapunov_value(result, [0.1, 0.1]) < 0.9 * result.sigma


def test_13_the_sigma_criterion_need_not_bound_an_observable_system():
    estimator = Estimator(DISC, correction="sigma", tighten=False)
    for _ in range(200):
        estimator.predict(np.eye(2), np.eye(2))
        estimator.correct(np.eye(2), [-1, -1], [1, 1])
    assert estimator.interval()[1].min() > 200


def test_14_an_equality_can_raise_the_pseudo_volume():
    estimator = Estimator(Ellipsoid([0, 0], 0.01 * np.eye(2)), correction="volume", tighten=False)
    estimator.correct([1, 0], 0, 0)
    assert 2 * estimator.interval()[1][1] > np.pi * 0.01


@every_variant
def test_down_to_a_point_and_back(variant):
    estimator, x = Estimator(Ellipsoid(np.zeros(3), np.eye(3)), *variant), np.array([0.2, -0.3, 0.1])
    for row, rank in (([1, 1, 0], 2), ([-2, -2, 0], 2), ([0, -1, 1], 1), ([1, 0, 1], 1), ([1, 2, 3], 0)):
        before = estimator.ellipsoid.rank
        (outcome,) = estimator.correct(row, x @ row, x @ row)
        assert outcome is Outcome.ACCEPTED if rank < before else outcome is not Outcome.CONTRADICTION
        estimator.predict(np.eye(3), [])
        assert estimator.ellipsoid.rank == rank
        assert_holds(estimator, x)
    assert_allclose(estimator.interval(), [x, x], atol=1e-11)
    for rank in (1, 2, 3):
        estimator.predict(np.eye(3), np.eye(3)[rank - 1])
        assert estimator.ellipsoid.rank == rank
    assert_holds(estimator, x + 1)


@every_variant
def test_a_segment_is_cut_exactly(variant):
    estimator = Estimator(Ellipsoid([0, 0], [[1, 2], [2, 4]]), *variant)
    estimator.correct([1, 0], -0.2, 0.5)
    assert_allclose(estimator.ellipsoid.interval(), [[-0.2, -0.4], [0.5, 1.0]], atol=1e-9)


@every_variant
def test_one_state_is_interval_arithmetic(variant):
    estimator = Estimator(Ellipsoid([1], [[4]]), *variant)
    estimator.predict([[-2]], [[0.5, 0.25]], [[1]], [3])
    estimator.correct([[2]], [-2], [np.inf])
    assert_allclose(estimator.ellipsoid.interval(), [[-1], [5.75]], atol=1e-9)


@every_variant
@pytest.mark.parametrize("upper", [1.0, 2.0, np.inf])
def test_a_tangent_bound_leaves_a_point(variant, upper):
    estimator = Estimator(DISC, *variant)
    assert estimator.correct([0.6, 0.8], 1, upper) == [Outcome.ACCEPTED]
    assert estimator.ellipsoid.rank == 0
    assert_allclose(estimator.interval(), [[0.6, 0.8]] * 2, atol=1e-5)
    assert_holds(estimator, np.array([0.6, 0.8]))


@every_variant
@pytest.mark.parametrize(
    ("start", "A"),
    [(Ellipsoid([1, 2], np.eye(2), 0), np.eye(2)), (DISC, np.zeros((2, 2)))],
    ids=["sigma", "A"],
)
def test_a_point_grows_into_exactly_the_disturbance(variant, start, A):
    estimator = Estimator(start, *variant)
    estimator.predict(A, [[0, 3, 0], [0, 4, 0]])
    assert_allclose(matrix(estimator.ellipsoid), [[9, 12], [12, 16]], atol=1e-9)
    assert estimator.ellipsoid.rank == 1
