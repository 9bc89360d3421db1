"""References that glitch or have no heading, inputs that are broken, and paths."""

import math

import numpy as np
import pytest
import yaml
from driving import message, posed
from recordings import Journey, save, sme

from set_membership_estimator.configuration.config import load_parameters
from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.outputs.factory import turn


@pytest.fixture
def calibrate(capsys, tmp_path, no_trials):
    def calibrate(messages, changes=None, truth=("--truth", "/truth"), code=0):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        words = save(folder, messages, changes)
        report = sme(capsys, "calibrate", *words, *truth, "--output", folder / "new.yaml", code=code)
        return report if code else (load_parameters(folder / "new.yaml"), report)

    return calibrate


def compass(journey, sign=1):
    found = [(time, "/imu", message("sensor_msgs/Imu", time)) for time in journey.instants(0.2)]
    for time, _, imu in found:
        turn(imu.orientation, sign * journey.pose(time).yaw)
    return found


COMPASS = {"sensors.imu": {"type": "imu", "topic": "/imu", "error": 0.1}}


@pytest.mark.parametrize("kind", ["spike", "run", "flip", "zero", "held"])
def test_a_glitch_of_the_reference_is_listed_and_widens_nothing(calibrate, kind):
    journey = Journey(12)
    sensors, truth = journey.odometry() + journey.fixes(), journey.truth()
    clean, _ = calibrate(sensors + truth)
    for index in [60] if kind == "spike" else range(60, 68):
        x, y, yaw = journey.pose(index / 10)
        wrong = {"flip": (x, y, yaw + 3.1), "zero": (0, 0, 0), "held": journey.pose(6)}.get(
            kind, (x + 0.5, y, yaw)
        )
        truth[index] = (index / 10, "/truth", posed("geometry_msgs/PoseStamped", index / 10, *wrong))
    spoilt, report = calibrate(sensors + truth)
    assert "1 glitches, where the reference jumps, are set aside: at 106.00 s" in report
    assert "outliers" not in report
    for key in ("sensors.gps.error", "odometry.position_error.base", "odometry.yaw_error.base"):
        found = np.atleast_1d(spoilt[key])
        assert (found <= 1.25 * np.atleast_1d(clean[key])[: len(found)]).all(), (found, clean[key])


@pytest.mark.parametrize(
    "wrong, missing, change",
    [
        (range(4), (), lambda pose: pose._replace(x=pose.x + 1)),
        (range(195, 201), (), lambda pose: pose._replace(x=pose.x + 1)),
        (range(100, 104), range(90, 100), lambda pose: pose._replace(x=pose.x + 1)),
        (range(60, 130), (), lambda pose: pose._replace(x=pose.x + 1)),
        (range(120, 201), (), lambda pose: Pose()),
        (range(60, 130), (), lambda pose: pose._replace(yaw=0.0)),
    ],
    ids=["first", "last", "after a gap", "long", "lost for good", "no orientation for a while"],
)
def test_a_glitch_widens_nothing_wherever_it_lies(calibrate, wrong, missing, change):
    journey = Journey(20)
    poses = {index: journey.pose(index / 10) for index in range(201) if index not in missing}
    poses |= {index: change(poses[index]) for index in wrong}
    truth = [
        (i / 10, "/truth", posed("geometry_msgs/PoseStamped", i / 10, *pose)) for i, pose in poses.items()
    ]
    fitted, report = calibrate(journey.odometry() + journey.fixes() + truth)
    assert fitted["sensors.gps.error"] < 0.11 and max(fitted["odometry.position_error.base"]) < 1
    assert "outliers" not in report and "2 glitches" not in report


def test_a_reference_in_another_frame_is_said_first(calibrate):
    journey = Journey(8)
    moved = {time: Pose(5, 1, 0.5).then(journey.pose(time)) for time in journey.instants()}
    truth = [(t, "/truth", posed("geometry_msgs/PoseStamped", t, *pose)) for t, pose in moved.items()]
    _, report = calibrate(journey.odometry() + journey.fixes() + truth)
    assert report.startswith("The truth seems to be in another frame") and "turned by 0.50" in report


def test_the_noise_of_a_reference_is_no_time_lag(calibrate):
    journey = Journey(20, speed=lambda t: 0.1 + 0.1 * math.sin(t), turn=lambda t: 0.05)
    truth = journey.fixes("/truth", noise=0.03, period=0.1)
    assert "time_offset" not in calibrate(journey.odometry() + journey.fixes(noise=0.002) + truth)[1]


@pytest.mark.parametrize("form", ["point", "identity"])
def test_positions_alone_fit_the_odometry_and_leave_the_compass(calibrate, form):
    journey = Journey(15, speed=lambda t: -0.7 - 0.5 * math.sin(t))
    sensors = journey.odometry() + journey.fixes() + compass(journey)
    exact, report = calibrate(sensors + journey.truth(), COMPASS)
    assert "no heading" not in report
    truth = journey.points() if form == "point" else journey.truth()
    for _, _, pose in truth if form == "identity" else ():
        turn(pose.pose.orientation, 0.0)
    fitted, report = calibrate(sensors + truth, COMPASS)
    assert "The reference has no heading" in report and fitted["sensors.imu.error"] == 0.1
    assert fitted["sensors.gps.error"] == exact["sensors.gps.error"]
    for key, slack in (("odometry.position_error.base", 0.05), ("odometry.yaw_error.base", 0.1)):
        extra = np.array(fitted[key]) - np.array(exact[key]) / 1.5
        assert (extra >= 0).all() and (np.array(fitted[key]) <= 1.2 * np.array(exact[key]) + slack).all()


def test_a_robot_that_only_turns_gives_no_heading(calibrate):
    journey = Journey(6, speed=lambda _: 0.0)
    fitted, report = calibrate(journey.odometry() + journey.fixes() + journey.points())
    assert "Nor does its path give one" in report and fitted["odometry.position_error.per_metre"] == 0.05


def frozen(fixes, start):
    for _, _, fix in fixes[start:]:
        fix.pose = fixes[start][2].pose
    return fixes


def twist_only(journey):
    found = [(time, "/odom", posed("nav_msgs/Odometry", time, 0, 0, 0)) for time in journey.instants()]
    for _, _, odometry in found:
        odometry.twist.twist.linear.x = 0.7
    return found


def test_against_the_truth_no_bound_covers_a_broken_input(calibrate):
    journey = Journey(12)
    messages = twist_only(journey) + frozen(journey.fixes(), 30) + compass(journey, -1) + journey.truth()
    fitted, report = calibrate(messages, COMPASS)
    assert "odometry is broken" in report.splitlines()[0] and "odometry.use" in report.splitlines()[0]
    assert (
        "sensors.imu is broken" in report and "turns against" in report and "30 readings are frozen" in report
    )
    assert fitted["sensors.gps.error"] < 0.11 and fitted["sensors.imu.error"] == 0.1
    assert "odometry.times" not in fitted


def test_a_jump_of_the_odometry_is_not_part_of_its_envelope(calibrate):
    journey = Journey(12)
    odometry = journey.odometry()
    for _, _, each in odometry[50:]:
        each.pose.pose.position.x += 5
    fitted, report = calibrate(odometry + journey.fixes() + journey.truth())
    assert "1 jump" in report and max(fitted["odometry.position_error.base"]) < 0.5


@pytest.mark.parametrize(
    "broken, cause", [("odometry", "odometry.use"), ("gps", "frozen"), ("imu", "reversed")]
)
def test_scaling_refuses_a_broken_input(calibrate, broken, cause):
    journey = Journey(8, turn=lambda _: 0.5)
    messages = twist_only(journey) if broken == "odometry" else journey.odometry()
    messages += frozen(journey.fixes(), 10 if broken == "gps" else 40) + compass(
        journey, -1 if broken == "imu" else 1
    )
    report = calibrate(messages, COMPASS, truth=(), code=2)
    assert f"{broken} is broken" in report and cause in report


def test_scaling_does_not_cover_a_gross_outlier(calibrate):
    journey = Journey(4)
    fitted, report = calibrate(journey.odometry() + journey.fixes(offset=lambda t: 8 * (t == 2)), truth=())
    assert report.startswith("Gross outliers are not covered: 1 of sensors.gps")
    assert fitted["sensors.gps.error"] == 0.2


def test_scaling_singles_out_the_sensor_that_disagrees_with_the_rest(calibrate):
    journey = Journey(2)
    messages = (
        journey.odometry() + journey.fixes() + journey.fixes("/b") + journey.fixes("/c", offset=lambda _: 3)
    )
    more = {f"sensors.{name}": {"type": "position", "topic": f"/{name}", "error": 0.2} for name in "bc"}
    fitted, report = calibrate(messages, more, truth=())
    assert report.startswith("sensors.c disagrees with the rest")
    assert fitted["sensors.gps.error"] == fitted["sensors.b.error"] == 0.2 and fitted["sensors.c.error"] > 3


def test_relative_paths_stay_relative(capsys, tmp_path, monkeypatch, no_trials):
    journey, robot = Journey(1), tmp_path / "robot"
    camera = {"type": "sightings", "topic": "/seen", "range_error": 1}
    given = {"near": "maps/a.csv", "fixed": str(robot / "maps" / "a.csv"), "given": "replaced.csv"}
    changes = {f"sensors.{name}": camera | {"landmarks": path} for name, path in given.items()}
    seen = (0, "/seen", message("set_membership_estimator_msgs/Sightings", 0))
    words = save(robot, [*journey.odometry(), *journey.fixes(), *journey.truth(), seen], changes)
    for folder in (robot / "maps", tmp_path / "other"):
        folder.mkdir()
    (robot / "maps" / "a.csv").write_text("id,x,y\n1,2,3")
    monkeypatch.chdir(tmp_path)
    words += ["--truth", "/truth", "-p", "sensors.given.landmarks:=robot/maps/a.csv"]
    for output, relative in (("robot/new.yaml", "maps/a.csv"), ("other/new.yaml", "../robot/maps/a.csv")):
        sme(capsys, "calibrate", *words, "--output", output)
        sensors = yaml.safe_load((tmp_path / output).read_text())["set_membership_estimator"][
            "ros__parameters"
        ]["sensors"]
        assert [sensors[name]["landmarks"] for name in given] == [relative, given["fixed"], relative]
        sme(capsys, "check", output)
