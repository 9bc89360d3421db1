"""The loops and the BLAS calls behind the estimator, on either side of each size at which they change."""

import copy
import inspect
import pickle
from fractions import Fraction

import numpy as np
import pytest
from core_reference import Reference
from core_systems import matrix, point_mass, random_ellipsoid, systems, track
from numpy.testing import assert_allclose, assert_array_equal

from set_membership_estimator import Ellipsoid, Estimator
from set_membership_estimator.core.factored import factored
from set_membership_estimator.core.matrix import from_array

pytestmark = pytest.mark.filterwarnings("error")


@pytest.mark.parametrize("is_diagonal", [False, True])
@pytest.mark.parametrize("size", [3, 7, 20, 33, 50])
def test_every_size_follows_the_paper(size, is_diagonal):
    rng = np.random.default_rng(size)
    start, _ = random_ellipsoid(rng, size)
    estimator, reference = Estimator(start, tighten=False), Reference(start.center, start.shape, start.sigma)
    for _ in range(4):
        A, f = np.linalg.qr(rng.normal(size=(size, size)))[0], rng.normal(size=size)
        R = np.diag(rng.uniform(0.1, 1, size)) if is_diagonal else rng.normal(size=(size, size + 1))
        for each in (estimator, reference):
            each.predict(A, R)
        middle = f @ reference.c
        for each in (estimator, reference):
            each.correct(f, middle, middle + 1)
    expected = reference.sigma * reference.P
    assert_allclose(matrix(estimator.ellipsoid), expected, atol=1e-7 * expected.max())
    assert_allclose(estimator.ellipsoid.center, reference.c, atol=1e-6)


@pytest.mark.parametrize("size", [3, 40])
def test_the_layout_and_type_of_an_array_do_not_matter(size):
    rng = np.random.default_rng(0)
    A = rng.integers(-3, 4, (size, size)).astype(float)
    unaligned = np.frombuffer(b"\0" + A.tobytes(), offset=1).reshape(A.shape)
    strided, backwards = A.repeat(2, axis=1)[:, ::2], A[::-1].copy()[::-1]
    results = []
    for form in (A, np.asfortranarray(A), unaligned, strided, backwards, A.astype(">f8"), A.astype("i1")):
        estimator = Estimator(Ellipsoid(np.ones(size), np.eye(size)))
        estimator.predict(form, form, form, form[0])
        estimator.correct(form[:2], form[1, :2] - 1e3, form[1, :2])
        results.append(estimator.interval())
    for result in results:
        assert_array_equal(result, results[0])


@pytest.mark.parametrize("tighten", [False, True])
def test_exact_arithmetic_stays_inside_a_set_that_is_all_round_off(tighten):
    rng, exact = np.random.default_rng(0), np.vectorize(Fraction)
    start = rng.normal(size=3) * 1e3
    estimator, x = Estimator(Ellipsoid(start, 1e-24 * np.eye(3)), tighten=tighten), exact(start)
    for _ in range(60):
        A, R = np.linalg.qr(rng.normal(size=(3, 3)))[0], rng.normal(size=(3, 4)) * 1e-12
        B, u, f = rng.normal(size=(3, 2)), rng.normal(size=2) * 1e3, rng.normal(size=3)
        x = exact(A) @ x + exact(B) @ exact(u) + exact(R) @ exact(rng.choice([-1.0, 1.0], 4))
        estimator.predict(A, R, B, u)
        estimator.correct(f, *np.nextafter(float(exact(f) @ x), [-np.inf, np.inf]))
        lower, upper = estimator.interval()
        assert (exact(lower) <= x).all() and (x <= exact(upper)).all()
    assert (upper - lower).max() < 1e-6


def test_parts_that_do_not_fit_are_refused_before_any_loop():
    two, three = from_array(np.ones(2)), from_array(np.ones(3))
    for center, factor, error in ((two, three, two), (three, three, two), (three, two, three)):
        with pytest.raises(ValueError, match="size"):
            factored(center, factor, 1.0, error, None, 0)


@pytest.mark.parametrize("tighten", [False, True])
@pytest.mark.parametrize("system", [point_mass(), systems()["conserved"], systems()["twenty"]])
def test_every_kind_of_copy_goes_on_exactly_alike(system, tighten):
    estimator = system.estimator("trace", "sigma", tighten)
    list(track(system, estimator, 30))
    twins = copy.copy(estimator), copy.deepcopy(estimator), pickle.loads(pickle.dumps(estimator))
    for each in (estimator, *twins):
        for _ in range(20):
            each.predict(system.A, system.R)
            each.correct(np.eye(1, system.size), each.point[0], np.inf)
        assert_array_equal(each.interval(), estimator.interval())


def test_compiling_keeps_the_signatures_and_their_documentation():
    assert list(inspect.signature(Estimator.predict).parameters) == ["self", "A", "R", "B", "u"]
    assert "one-sided" in Estimator.correct.__doc__ and "best guess" in Estimator.point.__doc__
