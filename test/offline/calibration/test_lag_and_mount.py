"""A sensor that sits ahead of the base reads like one whose stamps are early."""

import math
import re

import pytest
from driving import message
from recordings import Journey, save, sme

from set_membership_estimator.models.planar.geometry import Pose
from set_membership_estimator.outputs.factory import turn

LANDMARKS = [(8.0, -3.0), (-2.0, 9.0), (12.0, 10.0)]
SENSORS = {
    "position": {},
    "pose": {},
    "range": {"beacon": [6.0, 8.0]},
    "sightings": {"landmarks": [number for index, xy in enumerate(LANDMARKS) for number in (index, *xy)]},
    "imu": {},
}


def readings(journey, kind, lag, mount):
    if kind in ("position", "pose"):
        yield from journey.fixes(lag=lag, mount=mount)
        return
    for time in journey.instants(0.2):
        pose, noise = journey.pose(time - lag).then(Pose(*mount)), journey.random.uniform(-0.02, 0.02, 6)
        if kind == "range":
            content = message("sensor_msgs/Range", time, range=math.dist(pose[:2], (6, 8)) + noise[0])
        elif kind == "imu":
            content = message("sensor_msgs/Imu", time)
            turn(content.orientation, pose.yaw + noise[0])
        else:
            seen = [pose.to(Pose(*landmark)) for landmark in LANDMARKS]
            content = message("set_membership_estimator_msgs/Sightings", time, ids=[0, 1, 2])
            content.ranges = [math.hypot(x, y) for x, y, _ in seen] + noise[:3]
            content.bearings = [math.atan2(y, x) for x, y, _ in seen] + noise[3:] / 4
        yield time, "/gps", content


def found(report, name):
    lag = re.search(rf"adding (\S+) s to {name}.time_offset", report)
    mount = re.search(rf"{name}.mount to \[(\S+), (\S+)\]", report)
    return lag and float(lag[1]), mount and (float(mount[1]), float(mount[2]))


@pytest.fixture
def calibrate(capsys, tmp_path, no_trials):
    def calibrate(messages, kind="position", **keys):
        sensor = {"sensors.gps": {"type": kind, "topic": "/gps"} | SENSORS[kind] | keys}
        words = save(tmp_path, messages, sensor)
        return sme(capsys, "calibrate", *words, "--truth", "/truth", "--output", tmp_path / "new.yaml")

    return calibrate


@pytest.mark.parametrize("kind", ["position", "pose", "range", "sightings"])
@pytest.mark.parametrize("lag, mount", [(0, None), (0.3, None), (0, (0.4, 0)), (-0.2, (0.3, -0.2))])
def test_each_is_told_from_the_other(calibrate, kind, lag, mount):
    journey = Journey(20)
    messages = [*journey.odometry(), *journey.truth(), *readings(journey, kind, lag, mount or (0, 0))]
    report = calibrate(messages, kind)
    assert found(report, "sensors.gps") == (
        pytest.approx(-lag, abs=0.021) if lag else None,
        mount and pytest.approx(mount, abs=0.03),
    )
    assert ("mount" in report.lower(), "time_offset" in report) == (bool(mount), bool(lag))
    assert "Bias" not in report and "either" not in report


def test_a_configured_mount_is_corrected_and_keeps_its_yaw(calibrate):
    journey = Journey(20)
    report = calibrate(
        [*journey.truth(), *journey.odometry(), *journey.fixes(mount=(0.4, 0.1, 1))],
        "pose",
        mount=[0.1, 0.1, 1],
    )
    assert re.search(r"mount to \[0\.(39|40)\d*, 0\.(09|1)\d*\], followed by its yaw", report), report


def test_a_heading_has_a_lag_and_an_offset(calibrate):
    journey = Journey(20)
    report = calibrate(
        [*journey.odometry(), *journey.truth(), *readings(journey, "imu", 0.3, (0, 0, 0.2))], "imu"
    )
    assert found(report, "sensors.gps") == (pytest.approx(-0.3, abs=0.021), None)
    assert float(re.search(r"Adding (\S+) to sensors.gps.yaw_offset", report)[1]) == pytest.approx(
        -0.2, abs=0.01
    )


def test_one_speed_cannot_tell_them_apart(calibrate):
    journey = Journey(20, speed=lambda _: 1.0, turn=lambda t: 0.3 * math.sin(t / 4))
    report = calibrate(journey.odometry() + journey.truth() + journey.fixes(mount=(0.3, 0), noise=0.1))
    assert "cannot tell" in report
    assert found(report, "sensors.gps") == (pytest.approx(0.3, abs=0.03), pytest.approx((0.3, 0), abs=0.04))


@pytest.mark.parametrize("reference", ["truth", "points"])
def test_the_odometry_has_a_lag(calibrate, reference):
    journey = Journey(20)
    report = calibrate(journey.odometry(lag=0.2) + getattr(journey, reference)() + journey.fixes())
    assert found(report, "odometry")[0] == pytest.approx(-0.2, abs=0.021) and "mount" not in report.lower()


def test_a_reference_that_is_off_the_odometrys_frame_is_no_lag(calibrate):
    journey = Journey(20)
    report = calibrate(
        journey.odometry()
        + journey.fixes("/truth", 0, mount=(0.3, 0), period=0.1)
        + journey.fixes(mount=(0.3, 0))
    )
    assert "child frame at (-0.3" in report or "child frame at (-0.29" in report
    assert "time_offset" not in report


def test_a_mount_is_found_against_positions_alone(calibrate):
    journey = Journey(20)
    report = calibrate(journey.odometry() + journey.points() + journey.fixes(mount=(0.4, 0)))
    assert found(report, "sensors.gps") == (None, pytest.approx((0.4, 0), abs=0.03))
