import numpy as np
import pytest
from core_systems import System, strip, track

from set_membership_estimator import Ellipsoid, Estimator, Outcome


@pytest.mark.parametrize("tighten", [False, True])
def test_a_flat_start_with_one_short_axis_keeps_its_states(tighten):
    long, short = np.array([-4.0, -4, -3]), np.array([3.0, 1, 4]) / 4096
    estimator = Estimator(
        Ellipsoid([0, 0, 0], np.outer(long, long) + np.outer(short, short)), tighten=tighten
    )
    outcomes = estimator.correct(np.cross(long, short * 4096), 0, 0) + estimator.correct(
        np.eye(3), short / 2, short / 2
    )
    assert Outcome.CONTRADICTION not in outcomes


def test_an_entry_that_is_negative_by_round_off_does_not_erase_a_narrow_state():
    estimator = Estimator(Ellipsoid([0, 0, 0], np.diag([1e8, 1e-8, -1e-30])))
    assert estimator.correct([0, 1, 0], 4e-5, 6e-5) != [Outcome.CONTRADICTION]


def test_volume_prediction_takes_a_state_that_is_tiny_beside_its_disturbance():
    estimator = Estimator(Ellipsoid([0, 0], np.eye(2)), "volume")
    estimator.predict([[0, 2 * np.exp(-50)], [1, 2]], np.eye(2))
    assert estimator.ellipsoid.contains([1, 3])


def test_the_point_meets_a_bound_after_a_nearly_tangent_one():
    estimator = Estimator(Ellipsoid(np.zeros(3), 1e8 * np.eye(3)))
    estimator.correct([[1, 0, 0], [0, 1, 1]], [1e4 - 1e-9, 2e-3], [np.inf, 2.1e-3])
    assert 2e-3 - 1e-9 <= estimator.point[1:].sum() <= 2.1e-3 + 1e-9


def test_a_nan_in_b_is_refused_even_if_u_is_zero():
    with pytest.raises(ValueError, match="B"):
        Estimator(Ellipsoid([0, 0], np.eye(2))).predict(np.eye(2), [], [[np.nan], [1]], [0])


@pytest.mark.parametrize("error", [0, 1e-7, 1e-5])
@pytest.mark.parametrize("size", [2, 4])
def test_precise_readings_of_a_chain_do_not_widen_it(size, error):
    system = System(
        np.eye(size) + 0.1 * np.eye(size, k=1), 1e-3 * np.eye(size), [strip(np.eye(size)[0], error, 1)]
    )
    estimator = system.estimator()
    widths = [np.ptp(estimator.interval(), axis=0).max() for _ in track(system, estimator, 100)]
    assert max(widths) < 5 and widths[-1] < 1


def test_a_point_that_nothing_disturbs_is_not_taken_for_empty():
    estimator = Estimator(Ellipsoid([1, 2], np.zeros((2, 2))))
    for _ in range(50):
        estimator.predict(np.eye(2), [])
        assert not estimator.contradicted


def test_the_blur_of_a_tangent_bound_stays_in_the_ellipsoid():
    estimator = Estimator(Ellipsoid([0, 0], 1e12 * np.eye(2)))
    estimator.correct(np.eye(2), [1e6, -1e-3], [np.inf, 1e-3])
    for _ in range(30):
        estimator.predict(np.eye(2), [])
    assert estimator.interval()[1][1] < 1.1e-3


@pytest.mark.parametrize(("size", "weights"), [(1e20, [1, 1]), (1e90, [1e90, 1e-90])])
def test_states_of_very_unlike_size_keep_their_intervals(size, weights):
    units = np.array([1 / size, size])
    estimator = Estimator(Ellipsoid([0, 0], np.diag(units**2)), weights=weights)
    for _ in range(40):
        estimator.predict(0.9 * np.eye(2), 0.1 * np.diag(units))
    np.testing.assert_allclose(estimator.interval()[1], units, rtol=1e-6)


def test_a_disturbance_whose_square_underflows_is_negligible():
    estimator = Estimator(Ellipsoid([0, 0], 1e-240 * np.eye(2)))
    estimator.predict(np.eye(2), np.diag([1e-120, 1e-165]))
    assert estimator.ellipsoid.interval()[1].max() < 3e-120
