import numpy as np
import pytest
from scipy.optimize import linprog

from set_membership_estimator.models.planar import geometry
from set_membership_estimator.models.planar.geometry import NORMALS, SIDES

SEEDS = range(12)


def extent(normals, offsets):
    """The supports by linear programming, or None for an empty polygon."""
    results = [linprog(-normal, normals, offsets, bounds=(None, None), method="highs") for normal in NORMALS]
    return np.array([-result.fun for result in results]) if results[0].success else None


def polygon_and_samples(random):
    points = random.normal(size=(5, 2)) * random.uniform(0.1, 3, 2) + random.normal(size=2)
    supports = (points @ NORMALS.T).max(axis=0)
    samples = random.uniform(points.min(axis=0), points.max(axis=0), (20_000, 2))
    return supports, samples[(samples @ NORMALS.T <= supports).all(axis=1)]


@pytest.mark.parametrize("seed", SEEDS)
def test_tightening_agrees_with_linear_programming(seed):
    random = np.random.default_rng(seed)
    supports = NORMALS @ random.normal(size=2) * 100 + random.uniform(-0.4, 5, SIDES)
    (tight,), (alive,) = geometry.tightened(supports[None])
    exact = extent(NORMALS, supports)
    assert alive == (exact is not None)
    if alive:
        np.testing.assert_allclose(tight, exact, atol=1e-6)


@pytest.mark.parametrize("points", [[[3.0, -4.0]], [[1e6, 2e6]], [[0.0, 0.0], [5.0, 0.0]]])
def test_a_point_or_a_segment_is_not_empty(points):
    supports = (np.array(points) @ NORMALS.T).max(axis=0)
    (tight,), (alive,) = geometry.tightened((supports + geometry.round_off(supports))[None])
    assert alive and (tight >= supports).all()


@pytest.mark.parametrize("seed", SEEDS)
def test_clipping_agrees_with_linear_programming(seed):
    random = np.random.default_rng(seed)
    (supports, samples), normal = polygon_and_samples(random), random.normal(size=(1, 2))
    offset = normal @ samples[0]
    exact = extent(np.vstack([NORMALS, normal]), np.append(supports, offset))
    np.testing.assert_allclose(geometry.clipped_supports(supports[None], normal, offset)[0], exact, atol=1e-6)


@pytest.mark.parametrize("seed", SEEDS)
def test_a_ring_keeps_every_sample_and_little_else(seed):
    random = np.random.default_rng(seed)
    (supports, samples), center = polygon_and_samples(random), random.normal(size=2) * random.choice([0.3, 4])
    distances = np.hypot(*(samples - center).T)
    near, far = np.sort(distances[:2]) + (-0.1, 0.1)
    reach = (samples[(near <= distances) & (distances <= far)] @ NORMALS.T).max(axis=0)
    (ring,) = geometry.ring_supports(supports[None], center[None], near, far)
    assert (ring >= reach).all()
    assert np.median(ring - reach) < 0.2
    assert (geometry.ring_supports(supports[None], center[None], 100, 101) == -np.inf).all()


@pytest.mark.parametrize("half_angle", [0.0, 0.2, 2.0, 4.0])
def test_sector_supports_agree_with_sampling(half_angle):
    angles = 3.0 + np.linspace(-half_angle, half_angle, 4001)
    samples = np.vstack([radius * np.column_stack([np.cos(angles), np.sin(angles)]) for radius in (2, 3)])
    (supports,) = geometry.sector_supports(np.array([3.0]), half_angle, 2, 3)
    np.testing.assert_allclose(supports, (samples @ NORMALS.T).max(axis=0), atol=1e-5)


@pytest.mark.parametrize("seed", SEEDS)
def test_no_sample_is_nearer_than_the_nearest_point(seed):
    random = np.random.default_rng(seed)
    (supports, samples), point = polygon_and_samples(random), random.normal(size=2) * 4
    nearest = geometry.nearest_inside(point, supports)
    assert (NORMALS @ nearest <= supports + 1e-9).all()
    assert np.linalg.norm(nearest - point) <= np.linalg.norm(samples - point, axis=1).min() + 1e-9
