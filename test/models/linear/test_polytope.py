import numpy as np
import pytest
from scipy.optimize import linprog

from set_membership_estimator.models.linear.spatial.polytope import AXES, Polytope, shell_faces
from set_membership_estimator.models.linear.spatial.simplex import supports


def units(random, count):
    directions = random.normal(size=(count, 3))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)


@pytest.mark.parametrize("seed", range(12))
def test_supports_are_those_of_a_linear_program(seed):
    random = np.random.default_rng(seed)
    center, half_widths = random.normal(size=3) * 10 ** (seed % 4), np.array([2, 3, seed % 3])
    normals = np.repeat(units(random, 10), 2, axis=0) + random.normal(size=(20, 3)) * 10.0**-seed
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    offsets, directions = normals @ center + random.uniform(0, 1, 20), np.vstack([AXES, units(random, 2)])
    box = AXES @ center + np.tile(half_widths, 2)
    found = Polytope(np.column_stack([normals, offsets])).reach(box, directions)
    exact = [
        -linprog(-each, normals, offsets, bounds=np.array([-box[3:], box[:3]]).T).fun for each in directions
    ]
    assert found == pytest.approx(exact, abs=1e-6)


def test_the_supports_of_an_empty_polytope_are_crossed():
    faces = np.array([[0.6, 0.8, 0, -0.1], [-0.6, -0.8, 0, -0.1]])
    reach = Polytope(faces).reach(np.ones(6))
    assert (reach[:3] + reach[3:]).min() < 0


def test_sizes_are_checked():
    with pytest.raises(ValueError, match="expected a box"):
        supports(np.zeros((5, 4)), AXES, np.zeros(6))


@pytest.mark.parametrize("distance", [0, 1e-9, 0.3, 2, 1e4])
def test_a_shells_faces_keep_each_point_that_lies_on_either_sphere(distance):
    random = np.random.default_rng(0)
    for _ in range(100):
        beacon, half_widths = random.normal(size=3) * 100, random.uniform(0, 2, 3)
        center = beacon + distance * units(random, 1)[0]
        point = center + half_widths * random.choice([-1, 1, random.uniform(-1, 1)], 3)
        length = np.linalg.norm(point - beacon)
        faces = shell_faces(AXES @ center + np.tile(half_widths, 2), beacon, length, length)
        assert (faces[:, :3] @ point <= faces[:, 3]).all()
