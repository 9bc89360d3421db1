"""Extents, hulls and nearest points of whole estimators."""

import numpy as np
import pytest
from core_systems import assert_holds, gauge, matrix, point_mass, random_ellipsoid, systems, track
from numpy.testing import assert_allclose, assert_array_equal

from set_membership_estimator import Ellipsoid, Estimator
from set_membership_estimator.core.sets import extent, hull, nearest

pytestmark = [pytest.mark.filterwarnings("error"), pytest.mark.parametrize("tighten", [False, True])]


def surface(rng, center, factor):
    sphere = rng.normal(size=(300, factor.shape[1]))
    return center + sphere / (np.linalg.norm(sphere, axis=1)[:, None] + 1e-300) @ factor.T * (1 - 1e-9)


def radii(estimator):
    return np.sqrt(matrix(estimator.ellipsoid).diagonal())


@pytest.mark.parametrize("name", ["point mass", "conserved", "mixed sizes", "twenty"])
def test_an_extent_holds_the_truth_and_beats_the_box_and_the_ellipsoid(name, tighten):
    system, rng = systems()[name], np.random.default_rng(0)
    estimator = system.estimator(tighten=tighten)
    for x, *_ in track(system, estimator, 60, corners=True):
        F = rng.normal(size=(3, system.size)) / system.start
        (lower, upper), widths = extent(estimator, F), np.ptp(estimator.interval(), axis=0)
        assert (lower <= F @ x).all() and (F @ x <= upper).all()
        across = 2 * np.sqrt(np.diag(F @ matrix(estimator.ellipsoid) @ F.T))
        assert (upper - lower <= np.minimum(np.abs(F) @ widths, across) * (1 + 1e-9)).all()


@pytest.mark.parametrize("size", [1, 2, 3, 6, 18])
def test_a_hull_holds_sets_of_every_rank_size_and_distance(size, tighten):
    rng = np.random.default_rng(size)
    for _ in range(25 if size < 18 else 4):
        units, parts, clouds = 10 ** rng.uniform(-4, 4, size), [], []
        for _ in range(rng.integers(2, 5)):
            factor = (
                units[:, None] * rng.normal(size=(size, rng.integers(size + 1))) * 10 ** rng.uniform(-3, 1)
            )
            center = units * (5 + rng.normal(size=size) * rng.choice([0, 1e-9, 1e-2, 1, 100]))
            parts.append(Estimator(Ellipsoid(center, factor @ factor.T), tighten=tighten))
            clouds.append(surface(rng, center, factor))
        union, cloud = hull(parts), np.vstack(clouds)
        assert_holds(union, cloud)
        union.predict(0.5 * np.eye(size), [])
        assert_holds(union, 0.5 * cloud)


def test_the_hull_of_a_set_and_one_inside_it_is_that_set(tighten):
    rng = np.random.default_rng(0)
    for _ in range(20):
        outer, factor = random_ellipsoid(rng, 4)
        shift, squeeze = rng.normal(size=4), rng.normal(size=(4, 4))
        inner = factor @ squeeze * 0.55 / np.linalg.norm(squeeze, 2)
        center = outer.center + factor @ shift * 0.44 / np.linalg.norm(shift)
        parts = [Estimator(each, tighten=tighten) for each in (outer, Ellipsoid(center, inner @ inner.T))]
        for order in (parts, parts[::-1]):
            assert_allclose(radii(hull(order)), radii(parts[0]), rtol=1e-4)


def test_the_hull_of_two_balls_is_near_the_best(tighten):
    for gap in (1e-6, 0.1, 1, 30):
        union = hull([Estimator(Ellipsoid([x, 0], np.eye(2)), tighten=tighten) for x in (0, gap)])
        assert radii(union)[0] <= 1.45 * (1 + gap / 2) and radii(union)[0] <= 1 + gap + 1e-5
        assert radii(union)[1] <= np.sqrt(1 + gap / 2) + 1e-5


def test_hulls_taken_again_and_again_do_not_inflate(tighten):
    system = point_mass()
    parts = [system.estimator(tighten=tighten) for _ in range(3)]
    for seed, part in enumerate(parts):
        list(track(system, part, 40, seed=seed))
    union = first = hull(parts)
    for turn in range(60):
        union = hull([union, parts[turn % 3]] if turn % 2 else [parts[turn % 3], union, union])
    assert (radii(union) <= 1.05 * radii(first)).all()
    if tighten:
        lowers, uppers = zip(*(part.interval() for part in parts), strict=True)
        assert_array_equal(union.interval(), (np.min(lowers, axis=0), np.max(uppers, axis=0)))


@pytest.mark.parametrize("name", ["point mass", "equalities", "one-sided", "mixed sizes", "to a point"])
def test_the_nearest_point_is_in_the_set_and_a_point_of_the_set_stays(name, tighten):
    system, rng = systems()[name], np.random.default_rng(0)
    estimator = system.estimator(tighten=tighten)
    for x, F, lower, upper in track(system, estimator, 60):
        least, most = estimator.interval()
        point = nearest(estimator, x + rng.normal(size=system.size) * (most - least))
        tolerance = 1e-8 * np.abs(F) @ (np.abs(point) + most - least)
        assert (lower - tolerance <= F @ point).all() and (F @ point <= upper + tolerance).all()
        assert (least <= point).all() and (point <= most).all()
        assert gauge(estimator.ellipsoid, point) <= 1 + 1e-6
        if (lower < upper).all():
            assert_array_equal(nearest(estimator, x), x)
