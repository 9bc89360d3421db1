"""Operations on whole sets of slices, against their definitions and against sampled poses."""

import math

import numpy as np
import pytest

from set_membership_estimator.models.planar.constraints import constraint_of
from set_membership_estimator.models.planar.geometry import NORMALS, SIDES, Pose, wrapped
from set_membership_estimator.models.planar.measurements import Fix, Sighting
from set_membership_estimator.models.planar.odometer import Motion
from set_membership_estimator.models.planar.outline import Outline, hull_of
from set_membership_estimator.models.planar.polygon import polygon_of
from set_membership_estimator.models.planar.slices import every_heading, slices_of
from set_membership_estimator.models.planar.spreading import reached_from_all

COUNT = 24
WIDTH = math.tau / COUNT


def scattered(random, phase=0.0, turn=0.0):
    live = np.sort(random.choice(COUNT, random.integers(1, COUNT + 1), replace=False))
    return slices_of(
        COUNT, phase, turn, live, (random.normal(size=(len(live), 6, 2)) @ NORMALS.T).max(axis=1)
    )


def holds(slices, x, y, yaw):
    headings, supports = slices.rows()
    inside = (NORMALS @ (x, y) <= supports).all(axis=1)
    return (inside & (np.abs(wrapped(headings - yaw)) <= slices.half_width)).any()


def by_definition(slices, motion, index):
    """(M7) for one slice, or None if nothing reaches it."""
    headings, supports = slices.rows()
    apart = np.abs(wrapped(headings - slices.turn - index * WIDTH))
    near = apart < (math.ceil(motion.yaw_error / WIDTH) + 0.5) * WIDTH
    steps = np.array([Pose(0, 0, heading).then(motion.step)[:2] for heading in headings])
    growth = motion.position_error + math.hypot(motion.x, motion.y) * WIDTH / 2
    return (supports + steps @ NORMALS.T)[near].max(axis=0) + growth if near.any() else None


def test_the_prediction_is_what_its_equation_says():
    random = np.random.default_rng(0)
    for _ in range(120):
        sources = [scattered(random, turn=random.normal()) for _ in range(random.integers(1, 4))]
        errors = random.choice([0, 0.1, 0.6, 1.5, 2.8, 3.0, 50], len(sources))
        motions = [Motion(Pose(*random.normal(size=3)), 0.1, error) for error in errors]
        expected = {}
        for index in range(COUNT):
            each = [by_definition(*pair, index) for pair in zip(sources, motions, strict=True)]
            if (
                all(one is not None for one in each)
                and (polygon := polygon_of(np.min(each, axis=0))).tighten()
            ):
                expected[index] = polygon.supports
        headings, supports = reached_from_all(sources, motions, 0.0).rows()
        assert np.rint(headings / WIDTH).tolist() == list(expected)
        np.testing.assert_allclose(supports, np.reshape(list(expected.values()), (-1, SIDES)), atol=1e-7)


@pytest.mark.parametrize("origin", [0.0, 1e7])
@pytest.mark.parametrize("kind", ["fix", "range", "sighting", "bearing"])
def test_a_cut_keeps_a_pose_at_the_edge_of_its_measurement_and_drops_one_well_beyond(kind, origin):
    random = np.random.default_rng(1)
    for _ in range(25):
        pose, mount = (
            Pose(*random.uniform(-2, 2, 2) + origin, random.uniform(-4, 4)),
            Pose(*random.uniform(-0.5, 0.5, 3)),
        )
        sensor, distance, bearing = pose.then(mount), random.uniform(4, 6), random.uniform(-4, 4)
        landmark = sensor.then(Pose(0, 0, bearing)).then(Pose(distance))[:2]
        near, error = distance - random.choice([0, 0.2]), random.choice([-0.1, 0.1])
        measurement = {
            "fix": Fix(landmark, distance, sensor.yaw + error, 0.1, mount),
            "range": Sighting(landmark, near, near + 0.2, mount=mount),
            "sighting": Sighting(landmark, near, near + 0.2, bearing + error, 0.1, mount),
            "bearing": Sighting(landmark, bearing=bearing + error, bearing_error=0.1, mount=mount),
        }[kind]
        before = every_heading(COUNT, random.normal(), 0.0, (origin, origin), 6.0)
        after = before.cut(constraint_of(measurement, before.half_width))
        beyond = sensor.then(Pose(0, 0, bearing)).then(Pose(2, 4) if kind == "bearing" else Pose(-1))
        assert holds(after, *pose)
        assert not holds(after, pose.x + beyond.x - sensor.x, pose.y + beyond.y - sensor.y, pose.yaw)


@pytest.mark.parametrize("half_angle", [0.0, 0.2, 2.0, 4.0])
def test_a_sector_agrees_with_sampling(half_angle):
    before = slices_of(COUNT, 0.0, 0.0, [0], np.full((1, SIDES), 9.0))
    after = before.cut(constraint_of(Sighting((0.0, 0.0), 2, 3, 3.0 - math.pi, half_angle), 0.0))
    angles = 3.0 + np.linspace(-half_angle, half_angle, 4001)
    samples = np.vstack([radius * np.column_stack([np.cos(angles), np.sin(angles)]) for radius in (2, 3)])
    np.testing.assert_allclose(after.rows()[1][0], (samples @ NORMALS.T).max(axis=0), atol=1e-5)


@pytest.mark.parametrize("phase", [0.0, 0.1, -7.3, 3 * WIDTH])
def test_a_hull_holds_both_sets_whatever_their_phases(phase):
    random = np.random.default_rng(2)
    for _ in range(8):
        one, other = scattered(random), scattered(random, phase)
        hull, poses = one.hull([other]), random.uniform(-1, 1, (60, 3)) * (1.5, 1.5, 4)
        assert all(holds(hull, *pose) for pose in poses if holds(one, *pose) or holds(other, *pose))
        assert hull.size <= one.size + other.size * (2 if phase else 1)
        assert one.meet(hull) is one


def test_arcs_are_joined_and_intersected_around_the_circle():
    random, angles = np.random.default_rng(3), np.linspace(0, math.tau, 720, endpoint=False)
    for _ in range(300):
        arcs = random.uniform((-9, 0), (9, random.choice([0.5, 3.2])), (3, 2))
        within = np.abs(wrapped(angles - arcs[:, :1])) <= arcs[:, 1:]
        outlines = [Outline(polygon_of(np.ones(SIDES)), *arc) for arc in arcs]
        hull = hull_of(outlines)
        outlines[0].narrow_arc(*arcs[1])
        for outline, held in ((hull, within.any(axis=0)), (outlines[0], within[:2].all(axis=0))):
            assert (np.abs(wrapped(angles[held] - outline.middle)) <= outline.half_angle + 1e-12).all()
        gaps = np.diff(held := angles[within.any(axis=0)], append=held[0] + math.tau)
        assert hull.half_angle <= math.pi - gaps.max() / 2 + 0.01
        assert not within[:2].all(axis=0).any() or outlines[0].half_angle <= arcs[:2, 1].min() + 1e-12


@pytest.mark.parametrize("half_angle", [1e-3, 0.1, 1.0, math.pi / 2, 2.5, math.pi])
@pytest.mark.parametrize("size, origin", [(0.0, 0.0), (1.0, 0.0), (1e-3, 1e7), (1e7, 0.0)])
def test_the_ellipsoid_and_the_box_hold_every_corner_at_every_heading(size, origin, half_angle):
    random = np.random.default_rng(4)
    for count in (2, 3, 30):
        points, middle = random.normal(size=(count, 2)) * size + origin, random.uniform(-4, 4)
        outline = Outline(
            polygon_of((points @ NORMALS.T).max(axis=0) + 1e-14 * (size + origin)), middle, half_angle
        )
        (lower, upper), (_, ellipsoid) = outline.box(), outline.region_and_ellipsoid()
        yaws = middle + np.linspace(-half_angle, half_angle, 21)
        states = np.array([(*point, math.cos(yaw), math.sin(yaw)) for point in points for yaw in yaws])
        offsets = (states - ellipsoid.center).T
        assert (offsets * np.linalg.solve(ellipsoid.sigma * ellipsoid.shape, offsets)).sum(axis=0).max() <= 1
        assert ((lower <= states) & (states <= upper)).all()


def test_sizes_are_checked_before_any_loop():
    ones, motion = np.ones((2, SIDES)), Motion(Pose(), 0.0, 0.0)
    coarse, fine, empty = (
        slices_of(count, 0, 0, live, ones[live]) for count, live in ((8, [0]), (9, [1]), (8, []))
    )
    for mistake in (
        lambda: slices_of(8, 0, 0, [1, 8], ones),
        lambda: slices_of(8, 0, 0, [1, 1], ones),
        lambda: slices_of(8, 0, 0, [1], ones),
        lambda: every_heading(0, 0, 0, (0, 0), 1),
        lambda: coarse.hull([fine]),
        lambda: reached_from_all([coarse, fine], [motion, motion], 0),
        lambda: reached_from_all([coarse], [], 0),
        empty.arc,
        lambda: empty.nearest(0, 0, 0, 1),
    ):
        with pytest.raises(ValueError):
            mistake()
    assert not reached_from_all([coarse, empty], [motion, motion], 0).size
