"""Whether the truth is inside, and what is said when the comparison cannot be trusted."""

import numpy as np
import pytest
from driving import posed, static
from recordings import Journey, rows, save, sme
from scipy.spatial import ConvexHull

from set_membership_estimator.core.ellipsoid import Ellipsoid
from set_membership_estimator.models.base import PlanarSummary, Summary
from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.offline.replay.reference import hold, holds
from set_membership_estimator.outputs.factory import place


def with_region(corners):
    planar = PlanarSummary(0.0, -0.5, 0.5, np.array(corners, float), None, (0.0, 0.0, 0.0))
    wide = np.full(4, 1e9)
    return Summary(0, Ellipsoid(np.zeros(4), np.diag(wide**2)), -wide, wide, np.zeros(4), planar)


@pytest.mark.parametrize("size, centre", [(0.01, 0), (200, 50), (3, 5e6)])
def test_a_region_is_its_hull_however_untidy_its_corners(size, centre):
    random = np.random.default_rng(0)
    clean = random.normal(size=(9, 2))
    sides = ConvexHull(clean).equations
    points = random.normal(size=(400, 2))
    expected = (points @ sides[:, :2].T + sides[:, 2] <= 0).all(axis=1)
    untidy = random.permutation(clean.repeat(3, axis=0)) + 1e-11 * random.normal(size=(27, 2))
    summaries = [with_region(centre + size * corners) for corners in (untidy, clean)] * 200
    found = hold(summaries, np.column_stack([centre + size * points, np.zeros(400)]))
    assert found.tolist() == expected.tolist() and 50 < expected.sum() < 350


@pytest.mark.parametrize(
    "corners, truth, inside",
    [
        ([[1, 1]], [1, 1, 0], True),
        ([[1, 1], [1, 1]], [1, 1.001, 0], False),
        ([[0, 0], [3, 1]], [1, 1 / 3, 0], True),
        ([[0, 0], [3, 1], [3, 1]], [6, 2, 0], False),
        ([[0, 0], [1, 0], [0, 1]], [1, 0, 2 * np.pi - 0.5], True),
        ([[0, 0], [1, 0], [0, 1]], [0.2, 0.2, 0.6], False),
        ([[0, 0], [1, 0], [0, 1]], [0.2, 0.2, np.nan], True),
    ],
)
def test_flat_regions_borders_and_unknown_headings(corners, truth, inside):
    assert holds(with_region(corners), np.array(truth)) is inside


def test_a_column_marks_each_miss(capsys, tmp_path):
    journey = Journey(3)
    truth = journey.truth()[:-5]
    truth[10][2].pose.position.x += 1
    words = save(tmp_path, journey.odometry() + journey.fixes() + truth)
    summary = sme(capsys, "replay", *words, "--truth", "/truth", "--output", tmp_path / "out.csv")
    table = rows(tmp_path / "out.csv")
    assert list(table[0])[-1] == "inside"
    assert [row["inside"] for row in table] == ["1"] * 10 + ["0"] + ["1"] * 15 + [""] * 5
    assert "25 of 26" in summary and summary.startswith("Replayed")


@pytest.mark.parametrize("form", ["point", "identity", "zeros"])
def test_a_truth_of_positions_has_no_heading(capsys, tmp_path, form):
    journey = Journey(3)
    truth = journey.points() if form == "point" else journey.truth()
    for _, _, pose in truth if form != "point" else ():
        pose.pose.orientation.z, pose.pose.orientation.w = 0.0, float(form == "identity")
    words = save(tmp_path, journey.odometry() + journey.fixes() + truth)
    summary = sme(capsys, "replay", *words, "--truth", "/truth")
    assert "31 of 31" in summary and summary.rstrip().endswith("no truth")


@pytest.mark.parametrize("frame, said", [("world", "'world'"), ("map", "turned by 0.50 rad and moved by (")])
def test_a_truth_in_another_frame_is_said_first(capsys, tmp_path, frame, said):
    journey = Journey(6)
    truth = journey.points()
    for time, _, point in truth:
        place(point.point, Pose(3, -4, 0.5).then(journey.pose(time))[:2])
        point.header.frame_id = frame
    words = save(tmp_path, journey.odometry() + journey.fixes(noise=0.001) + truth)
    first = sme(capsys, "replay", *words, "--truth", "/truth").splitlines()[0]
    assert "another frame" in first and said in first


def test_berlin_has_no_miss(capsys, data):
    words = [data / "berlin" / "second", "--config", data / "berlin" / "robot.yaml", "-p", "model.slices:=36"]
    assert "690 of 690" in sme(capsys, "replay", *words, "--truth", "/truth")


def test_a_reference_that_is_too_slow_says_so(capsys, tmp_path):
    journey = Journey(4)
    words = save(tmp_path, journey.odometry() + journey.fixes() + journey.truth()[::10])
    assert sme(capsys, "replay", *words, "--truth", "/truth").startswith(
        "The truth has a sample only every 1 s"
    )


@pytest.mark.parametrize("parent, child", [("world", "base_link"), ("map", "prism"), ("world", "prism")])
def test_tf_static_takes_the_truth_to_the_base_in_the_map(capsys, tmp_path, parent, child):
    journey, places = Journey(3), {"world": Pose(5, 1, 0.5), "prism": Pose(0.6, 0.1, -1)}
    links = static(
        ("world", "map", (5, 1, 0), (0, 0, 0.5)), ("base_link", "prism", (0.6, 0.1, 1), (0, 0, -1))
    )
    messages = [(0, "/tf_static", links), *journey.odometry(), *journey.fixes()]
    for time in journey.instants():
        pose = places.get(parent, Pose()).then(journey.pose(time)).then(places.get(child, Pose()))
        truth = posed("nav_msgs/Odometry", time, *pose)
        truth.header.frame_id, truth.child_frame_id = parent, child
        messages.append((time, "/truth", truth))
    summary = sme(capsys, "replay", *save(tmp_path, messages), "--truth", "/truth")
    assert "31 of 31" in summary and summary.startswith("The truth is in another") == (parent == "world")
