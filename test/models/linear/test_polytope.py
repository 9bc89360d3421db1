import pickle

import numpy as np
import pytest
from scipy.optimize import linprog

from set_membership_estimator.core.matrix import from_array
from set_membership_estimator.models.linear.spatial.polytope import Polytope, everywhere

AXES = np.vstack([np.eye(3), -np.eye(3)])


def units(random, count):
    directions = random.normal(size=(count, 3))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


def boxed(center, half_widths):
    return everywhere().within(center - half_widths, center + half_widths, (0, 1, 2))


def holds(polytope, point):
    faces = polytope.faces.array()
    return (faces[:, :3] @ point <= faces[:, 3]).all()


@pytest.mark.parametrize("seed", range(12))
def test_supports_are_those_of_a_linear_program(seed):
    random = np.random.default_rng(seed)
    center, half_widths = random.normal(size=3) * 10 ** (seed % 4), np.array([2, 3, seed % 3])
    normals = np.repeat(units(random, 10), 2, axis=0) + random.normal(size=(20, 3)) * 10.0**-seed
    normals = np.vstack([AXES, normals / np.linalg.norm(normals, axis=1, keepdims=True)])
    offsets = normals @ center + np.concatenate([half_widths, half_widths, random.uniform(0, 1, 20)])
    polytope = pickle.loads(pickle.dumps(Polytope(from_array(np.column_stack([normals, offsets])))))
    for direction in [*AXES, *units(random, 2)]:
        exact = -linprog(-direction, normals, offsets, bounds=(None, None)).fun
        assert polytope.reach(*direction) == pytest.approx(exact, abs=1e-6)


def test_spheres_that_do_not_meet_leave_nothing():
    polytope = boxed(np.zeros(3), np.full(3, 9.0))
    for _ in range(3):
        polytope = polytope.cut(np.array([-1.0, -1, -1]), 0.0, 1.5)
    assert polytope.cut(np.array([1.0, 1, 1]), 0.0, 1.5).cut(np.array([-1.0, -1, -1]), 0.0, 1.5) is None
    assert polytope.cut(np.array([-1.0, -1, -1]), 3.0, 4.0) is None


def test_sizes_are_checked():
    with pytest.raises(ValueError, match="expected a box"):
        Polytope(from_array(np.zeros((5, 4))))
    with pytest.raises(ValueError, match="not one of the states"):
        everywhere().strips((0, 3), 3)
    with pytest.raises(ValueError, match="reshape"):
        everywhere().cut(np.zeros(2), 0.0, 1.0)


@pytest.mark.parametrize("distance", [0, 1e-9, 0.3, 2, 1e4])
def test_exact_ranges_keep_a_point_that_moves_by_the_most_allowed(distance):
    random = np.random.default_rng(0)
    for _ in range(10):
        center, half_widths = random.normal(size=3) * 100, random.uniform(0, 2, 3)
        point, polytope = center + half_widths * random.choice([-1, 1, 0.3], 3), boxed(center, half_widths)
        for beacon in center + distance * units(random, 20):
            length, shift = np.linalg.norm(point - beacon), random.normal(size=3) * 0.01
            polytope = polytope.cut(beacon, length * (1 - 1e-15), length * (1 + 1e-15))
            assert holds(polytope, point)
            point, polytope = (
                point + shift + random.choice([-0.01, 0.01], 3),
                polytope.moved(shift, np.full(3, 0.01)),
            )
