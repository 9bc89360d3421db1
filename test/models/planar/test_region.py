from fractions import Fraction

import numpy as np
import pytest

from set_membership_estimator.models.planar.geometry import NORMALS
from set_membership_estimator.models.planar.region import clean_corners, float32_polygon

SHAPES = {
    "point": lambda random: np.zeros((1, 2)),
    "segment": lambda random: random.normal(size=(2, 2)),
    "level segment": lambda random: np.array([[-2.0, 0.0], [3.0, 0.0]]),
    "speck": lambda random: random.normal(size=(9, 2)) * 1e-7,
    "triangle": lambda random: random.normal(size=(3, 2)) * 100,
    "disc": lambda random: NORMALS * 0.05,
    "huge": lambda random: random.normal(size=(20, 2)) * 1e7,
}


def turn(a, b, c):
    (ax, ay), (bx, by), (cx, cy) = (map(Fraction, point) for point in (a, b, c))
    return (bx - ax) * (cy - ay) - (by - ay) * (cx - ax)


def assert_strictly_convex_around(corners, points):
    """In exact arithmetic."""
    following = np.roll(corners, -1, axis=0)
    assert 3 <= len(corners) <= len(NORMALS)
    for a, b, c in zip(corners, following, np.roll(corners, -2, axis=0), strict=True):
        assert turn(a, b, c) > 0
        assert turn(a, b, min(points, key=lambda point: (point - a) @ ((b - a)[::-1] * (-1, 1)))) >= 0


@pytest.mark.parametrize("center", [(0, 0), (127.99999, -3), (1e7, -8388607.9)])
@pytest.mark.parametrize("shape", SHAPES)
def test_published_polygons_are_strictly_convex_and_close_around_the_set(shape, center):
    random = np.random.default_rng(0)
    for _ in range(3):
        points = SHAPES[shape](random) + center
        supports, width = (points @ NORMALS.T).max(axis=0), np.ptp(points, axis=0).max()
        region = clean_corners(supports)
        assert_strictly_convex_around(region, points)
        assert np.hypot(*(region - np.roll(region, 1, axis=0)).T).min() > 1e-7
        assert ((region @ NORMALS.T).max(axis=0) - supports).max() < 1e-4 * width + 2e-6 + 1e-10 * center[0]
        rounded = float32_polygon(region)
        assert (rounded.astype(np.float32) == rounded).all()
        assert_strictly_convex_around(rounded, region)
        spacing = np.spacing(np.float32(np.abs(rounded).max()))
        assert (np.ptp(rounded, axis=0) < np.ptp(region, axis=0) + 10 * spacing + 1e-4 * width + 2e-6).all()
