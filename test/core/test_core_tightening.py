"""What `tighten=True` adds: sets near the exact ones, in any units, at a bounded cost."""

import pickle

import numpy as np
import pytest
from core_systems import (
    CRITERIA,
    System,
    assert_holds,
    exact_intervals,
    matrix,
    point_mass,
    strip,
    systems,
    track,
    turn,
)
from numpy.testing import assert_allclose
from scipy.linalg import block_diag

from set_membership_estimator import Ellipsoid, Estimator, Outcome


def widths(estimator):
    return np.ptp(estimator.interval(), axis=0)


def extents(estimator):
    return 2 * np.sqrt(matrix(estimator.ellipsoid).diagonal())


@pytest.mark.parametrize(
    ("name", "limit"),
    [("point mass", 1.1), ("singular", 1.1), ("equalities", 1.15), ("rotation", 1.25), ("unstable", 1.3)],
)
def test_intervals_hold_the_exact_set_and_little_more(name, limit):
    system = systems()[name]
    estimator, history, ours, exact = system.estimator(), [], [], []
    for record in track(system, estimator, 150, seed=7):
        history.append(record)
        if len(history) in (90, 111, 132, 149):
            (least, most), (lower, upper) = exact_intervals(system, history), estimator.interval()
            assert (lower <= least + 1e-7).all() and (most - 1e-7 <= upper).all()
            ours.append(upper - lower)
            exact.append(most - least)
    assert np.mean(np.sum(ours, axis=0) / np.sum(exact, axis=0)) < limit


@pytest.mark.parametrize("name", ["point mass", "rotation", "equalities", "twenty"])
def test_millimetres_give_the_same_sets_as_metres(name):
    system = systems()[name]
    results = []
    for units in (np.ones(system.size), np.append(1e3, np.ones(system.size - 1))):
        scaled = system.in_units(units)
        estimator = scaled.estimator()
        sizes = [(widths(estimator), extents(estimator)) for _ in track(scaled, estimator, 200)]
        results.append(np.mean(sizes[50:], axis=0) / units)
    assert_allclose(*results, rtol=0.03)


@pytest.mark.parametrize("size", [4, 18])
@pytest.mark.parametrize("criteria", CRITERIA)
def test_no_criterion_blows_up_an_unmeasured_axis(criteria, size):
    A = block_diag(*(turn(0.1 * (1 + pair)) for pair in range(size // 2)))
    system = System(A, 0.01 * np.eye(size, 2), [strip(row, 0.02, 0.5) for row in np.eye(2, size)])
    estimator = system.estimator(*criteria)
    start = extents(estimator).max()
    sizes = [extents(estimator).max() for _ in track(system, estimator, 400)]
    assert max(sizes[200:]) < 1.5 * max(sizes[:200]) and max(sizes) < 12 * start


@pytest.mark.parametrize("seed", range(6))
def test_a_system_that_forgets_its_past_keeps_a_small_ellipsoid(seed):
    system = systems()["singular"]
    estimator = system.estimator()
    ratios = [extents(estimator) / widths(estimator) for _ in track(system, estimator, 400, seed=seed)]
    assert np.max(ratios) < 20


def test_the_ellipsoid_follows_a_first_fix_at_once():
    estimator = Estimator(Ellipsoid(np.zeros(3), 1e6 * np.eye(3)))
    estimator.correct(np.eye(3), [-0.1] * 3, [0.1] * 3)
    assert (extents(estimator) < 1.2 * np.sqrt(3) * 0.2).all()


def test_memory_is_bounded_with_and_without_predictions():
    rng = np.random.default_rng(0)
    estimator, largest = Estimator(Ellipsoid(np.zeros(6), np.eye(6))), 0
    for step in range(900):
        if step < 150:
            estimator.predict(0.9 * np.linalg.qr(rng.normal(size=(6, 6)))[0], rng.normal(size=(6, step % 50)))
        estimator.correct(rng.normal(size=6), -10 / (1 + step), 10 / (1 + step))
        largest = max(largest, len(pickle.dumps(estimator)))
    assert_holds(estimator, np.zeros(6))
    assert largest < 80_000


def test_a_flood_of_generators_is_taken_in():
    R = np.random.default_rng(0).normal(size=(3, 3000))
    estimator = Estimator(Ellipsoid(np.zeros(3), np.zeros((3, 3))))
    estimator.predict(np.eye(3), R)
    estimator.predict(block_diag(turn(0.8), 1), [])
    exact = 2 * np.abs(block_diag(turn(0.8), 1) @ R).sum(axis=1)
    assert (exact <= widths(estimator)).all() and (widths(estimator) < 1.1 * exact).all()


def test_a_fast_rotation_neither_overflows_nor_widens():
    estimator = Estimator(Ellipsoid([0, 0], np.eye(2)))
    for _ in range(3000):
        estimator.predict(turn(np.pi / 4 + 0.01), [])
    assert_allclose(widths(estimator), 2, rtol=1e-6)


def test_many_small_steps_give_what_a_few_large_ones_do():
    results = []
    for parts in (1, 50):
        system, estimator = point_mass(0.1 / parts), point_mass().estimator()
        for tick in range(20):
            for _ in range(parts):
                estimator.predict(system.A, system.R)
            if tick % 5 == 0:
                estimator.correct(np.eye(2, 4), [-0.1, -0.1], [0.1, 0.1])
        results.append(widths(estimator))
    assert_allclose(*results, rtol=0.05)


def test_dense_readings_and_a_standing_limit_still_tighten():
    system = point_mass(0.005)
    system.sensors = [strip(row, 0.1, 0.5) for row in np.eye(2, 4)]
    results = []
    for tighten in (False, True):
        estimator, sizes = system.estimator(tighten=tighten), []
        for x, *_ in track(system, estimator, 600):
            estimator.correct([0, 0, 1, 1], -np.inf, x[2] + x[3] + 0.1)
            assert_holds(estimator, x)
            sizes.append(widths(estimator))
        results.append(np.mean(sizes[300:], axis=0))
    assert (results[1] < 0.7 * results[0]).all()


def test_a_bound_that_only_the_companions_rule_out_is_a_contradiction():
    estimator = Estimator(Ellipsoid([0, 0], np.eye(2)))
    estimator.correct(np.eye(2), [-0.1, -0.1], [0.1, 0.1])
    assert estimator.ellipsoid.contains([0.12, 0])
    assert estimator.correct([1, 0], 0.11, 1) == [Outcome.CONTRADICTION]


@pytest.mark.parametrize("name", ["point mass", "equalities", "twenty"])
def test_false_bounds_leave_a_valid_estimator(name):
    system, rng = systems()[name], np.random.default_rng(0)
    estimator, outcomes = system.estimator(), []
    for _, F, lower, upper in system.simulate(400):
        error = rng.normal(size=len(F)) * 0.2
        estimator.predict(system.A, system.R)
        outcomes += estimator.correct(F, lower + error, upper + error)
        least, most = estimator.interval()
        assert (least <= estimator.point).all() and (estimator.point <= most).all()
        assert np.isfinite(estimator.ellipsoid.shape).all()
    assert Outcome.CONTRADICTION in outcomes
