import pickle

import numpy as np
import pytest

from set_membership_estimator import Ellipsoid, Estimator, Outcome, RobustEstimator
from set_membership_estimator.core.sets import hull

A, R = np.array([[0.99, 0.1], [-0.1, 0.99]]), 0.02 * np.eye(2)


def started(at_most=2, of=12, **options):
    return RobustEstimator(Estimator(Ellipsoid([0, 0], 50 * np.eye(2)), **options), at_most, of)


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("tighten", [True, False])
def test_the_truth_stays_inside_whatever_the_false_ones_say(seed, tighten):
    random, robust, x = np.random.default_rng(seed), started(tighten=tighten), np.array([3.0, -2.0])
    for step in range(120):
        row = np.eye(2)[step // 3 % 2]
        reading = row @ x + random.choice([-0.1, 0.1]) * 0.999
        if step % 12 < 2:  # It only just touches the best guess, or is far off.
            reading = row @ robust.point + random.choice([0.099, -0.099, 0.15, 50])
        assert robust.correct(row, reading - 0.1, reading + 0.1) is not Outcome.CONTRADICTION
        lower, upper = robust.interval()
        assert robust.ellipsoid.contains(x) and (lower <= x).all() and (x <= upper).all()
        assert robust.ellipsoid.contains(robust.point)
        robust.predict(A, R)
        x = A @ x + R @ random.choice([-1, 1], 2)
    assert (upper - lower).max() < 2.5


def test_an_exhausted_budget_is_a_contradiction_and_a_trusted_bound_counts_at_once():
    robust = started(1, 50)
    assert robust.correct([1, 0], 1, 2, trusted=True) is Outcome.ACCEPTED
    twin = pickle.loads(pickle.dumps(robust.copy()))
    outcomes = [robust.correct([1, 0], 4, 5) for _ in range(2)]
    assert (outcomes, robust.faults, twin.faults) == ([Outcome.ACCEPTED, Outcome.CONTRADICTION], 1, 0)
    assert [end[0] for end in robust.interval()] == pytest.approx([1, 2])


def test_without_a_budget_it_is_the_estimator():
    robust, plain = started(0, 1), Estimator(Ellipsoid([0, 0], 50 * np.eye(2)))
    for each in (robust, plain):
        each.predict(A, R)
        each.correct([1, 1], 0, 1)
    np.testing.assert_array_equal(robust.ellipsoid.shape, plain.ellipsoid.shape)


@pytest.mark.parametrize("at_most, of", [(-1, 5), (21, 99), (2, 2), (1.5, 9), (1, "9")])
def test_a_bad_budget_is_refused(at_most, of):
    with pytest.raises(ValueError, match="must be a whole number"):
        started(at_most, of)


def test_a_bad_argument_changes_nothing():
    robust = started()
    for call in (lambda: robust.correct([1, 0], 2, 1), lambda: robust.predict([1], R)):
        with pytest.raises(ValueError):
            call()
    assert pickle.dumps(robust) == pickle.dumps(started())


@pytest.mark.parametrize("spread, thinness", [(0.01, 1), (0.1, 1e-2), (3, 1), (0.01, 1e-7)])
def test_the_hull_of_many_holds_the_boundary_of_each(spread, thinness):
    random, members, points = np.random.default_rng(0), [], []
    base = random.normal(size=(3, 3)) * [1, 1, thinness]
    for _ in range(8):
        factor, center = (
            base @ (np.eye(3) + spread * random.normal(size=(3, 3))),
            base @ random.normal(0, spread, 3),
        )
        members.append(Estimator(Ellipsoid(center, factor @ factor.T)))
        units = random.normal(size=(40, 3))
        points += list(center + 0.9999 * units / np.linalg.norm(units, axis=1, keepdims=True) @ factor.T)
    assert all(map(hull(members).ellipsoid.contains, points))
