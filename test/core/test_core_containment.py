"""The promise: whatever the criteria, the published sets hold every state that agrees with the data."""

import itertools

import numpy as np
import pytest
from core_systems import CRITERIA, System, assert_holds, gauge, random_ellipsoid, strip, systems, track, turn

from set_membership_estimator import Ellipsoid, Estimator, Outcome

both_ways = pytest.mark.parametrize("tighten", [False, True])


@both_ways
@pytest.mark.parametrize("name", systems())
def test_the_truth_stays_inside_and_the_point_meets_the_bounds(name, tighten):
    system = systems()[name]
    for seed, criteria in enumerate(CRITERIA):
        estimator = system.estimator(*criteria, tighten=tighten)
        for step, (x, F, lower, upper) in enumerate(
            track(system, estimator, 80, seed=seed, corners=seed != 1)
        ):
            assert_holds(estimator, x)
            if step % 4 == 0:
                point, (least, most) = estimator.point, estimator.interval()
                tolerance = 1e-8 * np.abs(F) @ (np.abs(point) + most - least)
                assert (lower - tolerance <= F @ point).all() and (F @ point <= upper + tolerance).all()
                assert (least <= point).all() and (point <= most).all()
                assert gauge(estimator.ellipsoid, point) <= 1 + 1e-6


@both_ways
@pytest.mark.parametrize("criteria", CRITERIA)
def test_a_whole_cloud_of_extreme_states_stays_inside(criteria, tighten):
    rng = np.random.default_rng(0)
    for size, rank in itertools.product((2, 3, 5), (1, 2, None)):
        start, factor = random_ellipsoid(rng, size, rank)
        sphere = rng.normal(size=(400, factor.shape[1]))
        cloud = start.center + sphere / np.linalg.norm(sphere, axis=1)[:, None] @ factor.T * (1 - 1e-12)
        estimator = Estimator(start, *criteria, tighten=tighten)
        for _ in range(8):
            A, R, f = (
                rng.normal(size=(size, size)),
                rng.normal(size=(size, rng.integers(3))),
                rng.normal(size=size),
            )
            cloud = cloud @ A.T + rng.choice([-1, 1], (len(cloud), R.shape[1])) @ R.T
            estimator.predict(A, R)
            assert_holds(estimator, cloud)
            lower, upper = np.quantile(cloud @ f, np.sort(rng.uniform(0, 1, 2)) * 0.3 + [0, 0.7])
            cloud = cloud[(lower <= cloud @ f) & (cloud @ f <= upper)]
            estimator.correct(f, lower, upper)
            assert_holds(estimator, cloud)


@both_ways
@pytest.mark.parametrize("criterion", ["trace", "volume"])
def test_a_set_of_1e4_is_cut_to_1e_minus_4(criterion, tighten):
    x, F = np.array([7000.0, -7000.0]), np.array([[1.0, 1.0], [1.0, -1.0]])
    estimator = Estimator(Ellipsoid([0, 0], 1e8 * np.eye(2)), correction=criterion, tighten=tighten)
    for _ in range(12):
        estimator.correct(F, F @ x, F @ x + 2e-4)
        estimator.predict(np.eye(2), [])
        assert_holds(estimator, x)
    assert np.ptp(estimator.interval(), axis=0).max() < 1e-3


@both_ways
@pytest.mark.parametrize("scale", [1e-100, 1e100])
def test_extreme_scales(scale, tighten):
    system = systems()["rotation"].in_units([scale, scale])
    estimator = system.estimator(tighten=tighten)
    for x, *_ in track(system, estimator, 150, corners=True):
        assert_holds(estimator, x)
    assert np.ptp(estimator.interval(), axis=0).max() < 3 * scale


@both_ways
def test_a_set_that_decays_below_the_smallest_float_still_holds(tighten):
    estimator, x = Estimator(Ellipsoid([0, 0], np.eye(2)), tighten=tighten), np.array([1.0, 0.0])
    for _ in range(150):
        x = 1e-3 * turn(1) @ x
        estimator.predict(1e-3 * turn(1), [])
        assert_holds(estimator, x)
    assert estimator.correct([1, 0], 0, 0) != [Outcome.CONTRADICTION]


@both_ways
def test_a_long_run_on_the_corners_stays_inside_and_small(tighten):
    sensors = [strip([1, 0], 1e-4, 0.3), strip([1, 1], 0, 0.01)]
    system = System(turn(0.05), 1e-5 * np.eye(2), sensors, start=1.0, middle=1e4)
    estimator = system.estimator(tighten=tighten)
    for step, (x, *_) in enumerate(track(system, estimator, 6000, corners=True)):
        if step % 5 == 0:
            assert_holds(estimator, x)
    assert np.ptp(estimator.interval(), axis=0).max() < 3e-3


@both_ways
def test_a_constant_stays_flat_while_the_rest_is_cut_and_grown(tighten):
    A = np.array([[1.0, 0.01], [0.0, 1.0]])
    system = System(
        A, np.array([[0.05], [0.0]]), [strip([1, 0], 0.1, 0.5)], start=np.array([1.0, 0.0]), middle=1.0
    )
    estimator = system.estimator(tighten=tighten)
    for x, *_ in track(system, estimator, 1000):
        assert_holds(estimator, x)
    assert estimator.ellipsoid.rank == 1
    assert np.ptp(estimator.interval(), axis=0)[1] < 1e-9
