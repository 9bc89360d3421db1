"""Each operation on a polygon, against brute force, linear programming and sampling."""

import itertools

import numpy as np
import pytest
from scipy.optimize import linprog

from set_membership_estimator.models.planar.cuts import cut_by_half_plane, cut_by_ring
from set_membership_estimator.models.planar.geometry import NORMALS, SIDES
from set_membership_estimator.models.planar.polygon import polygon_of, round_off

PAIRS = np.array(list(itertools.combinations(range(SIDES + 1), 2)))
# The number of points that span a polygon, its size, and how far it is from the origin.
SHAPES = {
    "point": (1, 1.0, 3.0),
    "segment": (2, 1.0, 3.0),
    "speck": (5, 1e-4, 3.0),
    "ordinary": (6, 1.0, 3.0),
    "round": (200, 1.0, 3.0),
    "far away": (6, 1.0, 1e7),
    "huge": (6, 1e7, 3.0),
}


def supports_of(points):
    return (points @ NORMALS.T).max(axis=0)


def extent(normals, offsets):
    """The supports, from every crossing of two lines that meets all bounds. None if there is none."""
    pairs = PAIRS[PAIRS[:, 1] < len(normals)]
    pairs = pairs[np.abs(np.linalg.det(normals[pairs])) > 1e-9]
    points = np.linalg.solve(normals[pairs], offsets[pairs][..., None])[..., 0]
    points = points[(points @ normals.T <= offsets + 1e-14 * np.abs(offsets).max()).all(axis=1)]
    return supports_of(points) if len(points) else None


def cases(shape, count=40):
    """Each a generator, a polygon, points in it that include its corners, its size and a tolerance."""
    corners, size, distance = SHAPES[shape]
    for seed in range(count):
        random = np.random.default_rng(seed)
        points = (
            random.normal(size=(corners, 2)) * random.uniform(0.1, 1, 2) * size
            + random.normal(size=2) * distance
        )
        supports = supports_of(points) + round_off(np.abs(points).max())
        one, other = points[random.integers(corners, size=(2, 1000))]
        samples = np.vstack([points, one + random.uniform(size=(1000, 1)) * (other - one)])
        yield random, polygon_of(supports), samples, size, 3e-6 + 1e-9 * np.abs(supports).max()


@pytest.mark.parametrize("seed", range(4))
def test_the_brute_force_oracle_agrees_with_linear_programming(seed):
    offsets = np.random.default_rng(seed).uniform(-0.4, 5, SIDES)
    results = [
        linprog(-normal, NORMALS, offsets, bounds=(None, None), method="highs") for normal in NORMALS[::8]
    ]
    exact = extent(NORMALS, offsets)
    assert results[0].success == (exact is not None)
    assert exact is None or exact[::8] == pytest.approx([-result.fun for result in results])


def test_tightening_finds_the_exact_supports_or_that_there_are_none():
    random, outcomes = np.random.default_rng(0), []
    for _ in range(300):
        supports = NORMALS @ random.normal(size=2) * 100 + random.uniform(-0.6, 5, SIDES)
        polygon, exact = polygon_of(supports), extent(NORMALS, supports)
        outcomes.append(polygon.tighten())
        assert outcomes[-1] == (exact is not None)
        assert (
            exact is None or ((exact - 1e-12 <= polygon.supports) & (polygon.supports <= exact + 1e-8)).all()
        )
    assert 30 < sum(outcomes) < 270


@pytest.mark.parametrize("shape", SHAPES)
def test_tightening_restores_loosened_sides_and_loses_no_point(shape):
    for random, polygon, samples, size, tolerance in cases(shape):
        loose = polygon.supports + size * random.uniform(0, 1, SIDES) * (random.uniform(size=SIDES) < 0.5)
        polygon = polygon_of(loose)
        assert polygon.tighten() and (polygon.supports >= supports_of(samples)).all()
        np.testing.assert_allclose(polygon.supports, extent(NORMALS, loose), rtol=0, atol=tolerance)


@pytest.mark.parametrize("shape", SHAPES)
def test_a_half_plane_cuts_exactly(shape):
    for random, polygon, samples, _, tolerance in cases(shape):
        angle = random.choice([random.uniform(0, 7), random.integers(SIDES) * 2 * np.pi / SIDES])
        normal, before = np.array([np.cos(angle), np.sin(angle)]), np.array(polygon.supports)
        offset = (samples @ normal)[random.integers(len(samples))]
        assert not cut_by_half_plane(polygon_of(before), *normal, before.min() - 3 * np.abs(before).max() - 1)
        assert cut_by_half_plane(polygon, *normal, offset)
        assert (polygon.supports >= supports_of(samples[samples @ normal <= offset])).all()
        looser = extent(np.vstack([NORMALS, normal]), np.append(before, offset + tolerance) + tolerance)
        assert (polygon.supports <= looser + tolerance).all()


def ring_extent(supports, center, near, far):
    """Of the polygon's overlap with a ring, from dense samples of every boundary. None if none is in it."""
    following = np.roll(np.arange(SIDES), -1)
    lines = np.stack([NORMALS, NORMALS[following]], axis=1)
    local = supports - NORMALS @ center
    corners = np.linalg.solve(lines, np.column_stack([local, local[following]])[..., None])[..., 0]
    edges = (corners + np.linspace(0, 1, 150)[:, None, None] * (corners[following] - corners)).reshape(-1, 2)
    circle = np.column_stack([part(np.linspace(0, 2 * np.pi, 3000)) for part in (np.cos, np.sin)])
    arcs, distances = np.vstack([near * circle, far * circle]), np.hypot(*edges.T)
    points = np.vstack(
        [edges[(near <= distances) & (distances <= far)], arcs[(arcs @ NORMALS.T <= local).all(axis=1)]]
    )
    return supports_of(points + center) if len(points) else None


@pytest.mark.parametrize("shape", SHAPES)
def test_a_ring_keeps_every_sample_and_little_else(shape):
    for random, polygon, samples, size, tolerance in cases(shape, 25):
        center, before = (
            samples[-1] + random.normal(size=2) * size * random.choice([0, 0.3, 3]),
            np.array(polygon.supports),
        )
        distances = np.hypot(*(samples - center).T)
        near, far = np.sort(random.choice(distances[: random.choice([6, 1000])], 2))  # Often through corners.
        assert cut_by_ring(polygon, *center, near, far)
        assert (polygon.supports >= supports_of(samples[(near <= distances) & (distances <= far)])).all()
        slack = 0.03 * size + tolerance
        looser = ring_extent(before, center, max(near - slack, 0), far + slack)
        assert (polygon.supports <= looser + slack).all()
        sampled = ring_extent(before, center, near, far)
        assert sampled is None or (polygon.supports >= sampled - 1e-14 * np.abs(before).max()).all()


@pytest.mark.parametrize(
    "center, near, far, is_left",
    [
        ((0, 0), 1.1, 9, False),
        ((3, 0), 0, 1.9, False),
        ((3, 0), 0, 2, True),
        ((3, 0), 4, 4, True),
        ((0, 0), 0, 0, True),
    ],
)
def test_a_ring_that_only_touches_leaves_something_and_one_that_misses_does_not(center, near, far, is_left):
    assert cut_by_ring(polygon_of(np.ones(SIDES)), *center, near, far) == is_left


@pytest.mark.parametrize("shape", SHAPES)
def test_no_sample_is_nearer_than_the_nearest_point(shape):
    for random, polygon, samples, size, tolerance in cases(shape):
        point = samples[0] + random.normal(size=2) * 2 * size
        nearest = np.array(polygon.nearest(*point))
        assert (NORMALS @ nearest <= np.array(polygon.supports) + tolerance).all()
        assert np.hypot(*(nearest - point)) <= np.hypot(*(samples - point).T).min() + tolerance


@pytest.mark.parametrize("supports", [np.ones(SIDES - 1), np.ones((2, SIDES)), np.full(SIDES, np.nan)])
def test_malformed_supports_are_refused(supports):
    with pytest.raises(ValueError, match="32 finite supports"):
        polygon_of(supports)
