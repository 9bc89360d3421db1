"""A linear model in three dimensions, whose sensors' errors are known."""

import math

import numpy as np
import pytest
from driving import VEHICLE, message, sensor
from pymap3d import enu2geodetic
from recordings import rows, save, sme
from scipy.spatial.transform import Rotation

from set_membership_estimator.configuration.config import load_parameters
from set_membership_estimator.offline.plots.data import read_run
from set_membership_estimator.outputs.factory import place

DATUM, BEACON, MOUNT = (47.0, 8.0, 400.0), (9.0, -4.0, 3.0), [0.4, -0.2, 0.3]
BARE = (
    {"model": {}, "odometry": {}, "sensors.gps": {}, "model.datum": list(DATUM)}
    | {key: value for key, value in VEHICLE.items() if key != "model.R"}
    | {"velocity.topic": "/velocity", "velocity.mount": MOUNT, "attitude.topic": "/attitude"}
    | sensor("fix", "gnss", mount=MOUNT)
    | sensor("beacon", "range", beacon=list(BEACON), mount=MOUNT)
    | sensor("floor", "range", floor=-9, mount=MOUNT)
    | sensor("depth", "field", field="fluid_pressure", measures="z", scale=-1e-4, offset=10, mount=MOUNT)
)


def body(time, lever=(0, 0, 0)):
    """The place of a point of it, and its rotation. Its top speeds are 1.2 m/s across and 0.3 m/s up."""
    rotation = Rotation.from_euler("xyz", [0.1 * math.sin(time), 0.2 * math.cos(time / 2), 0.4 * time])
    position = [0.6 * (time + math.sin(time)), 0.0, 0.6 * math.sin(time / 2)]
    return position + rotation.apply(lever), rotation


def orient(quaternion, rotation):
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = rotation.as_quat()


def reference(time, form):
    position, rotation = body(time)
    if form == "fix":
        return fix(time, position)
    if form == "point":
        place((sent := message("geometry_msgs/PointStamped", time)).point, position)
        return sent
    place((sent := message("geometry_msgs/PoseStamped", time)).pose.position, position)
    orient(sent.pose.orientation, rotation)
    return sent


def fix(time, position):
    latitude, longitude, altitude = enu2geodetic(*position, *DATUM)
    return message("sensor_msgs/NavSatFix", time, latitude=latitude, longitude=longitude, altitude=altitude)


def dive(form="pose"):
    random, wrong = np.random.default_rng(0), Rotation.from_euler("xz", [0.03, 0.1])
    for index in range(121):
        time, noise = index / 10, random.uniform(-1, 1, 5)
        (at, rotation), (later, _) = body(time, MOUNT), body(time + 0.1, MOUNT)
        imu, twist = message("sensor_msgs/Imu", time), message("geometry_msgs/TwistStamped", time)
        orient(imu.orientation, wrong.inv() * body(time + 0.05)[1])
        place(twist.twist.linear, body(time + 0.05)[1].inv().apply(10 * (later - at) + [0, 0.02, 0]))
        yield from [
            (time, "/truth", reference(time, form)),
            (time, "/attitude", imu),
            (time, "/velocity", twist),
        ]
        if index % 2 == 0:
            yield time, "/fix", fix(time, at + [0.3 * math.cos(index), 0.3 * math.sin(index), 0.8 * noise[0]])
            yield (
                time,
                "/beacon",
                message("sensor_msgs/Range", time, range=math.dist(at, BEACON) + 0.2 + 0.1 * noise[1]),
            )
            slant = (at[2] + 9) / rotation.apply([0, 0, 1])[2]
            yield time, "/floor", message("sensor_msgs/Range", time, range=slant + 0.05 * noise[2])
            pressure = 1e5 - 1e4 * (at[2] + 0.02 * noise[3])
            yield time, "/depth", message("sensor_msgs/FluidPressure", time, fluid_pressure=pressure)


def calibrated(capsys, tmp_path, form, changes=()):
    words = save(tmp_path, list(dive(form)), BARE | dict(changes))
    report = sme(
        capsys, "calibrate", *words, "--truth", "/truth", "--margin", "1.1", "--output", tmp_path / "new.yaml"
    )
    return load_parameters(tmp_path / "new.yaml"), report


def test_every_bound_is_measured_and_then_holds_the_truth(capsys, tmp_path, no_trials):
    fitted, report = calibrated(capsys, tmp_path, "pose")
    expected = {
        "model.R": [1.32, 0, 0, 0, 1.32, 0, 0, 0, 0.33],
        "sensors.fix.error": 0.33,
        "sensors.fix.vertical_error": 0.88,
        "sensors.fix.typical_error": [0.3 / math.sqrt(2)],
        "sensors.beacon.error": [0.09, 0.31],
        "sensors.floor.error": [-0.055, 0.055],
        "sensors.depth.error": [-0.022, 0.022],
        "attitude.tilt_error": 1.1 * 0.035,
        "attitude.yaw_error": 1.1 * 0.12,
        "velocity.error": 0.022,
        "velocity.position_error": 0,
    }
    for key, value in expected.items():
        assert fitted[key] == pytest.approx(value, rel=0.08, abs=0.005), key
    assert fitted["sensors.beacon.typical_error"] == pytest.approx([0.2, 0.1 / math.sqrt(3)], abs=0.02)
    assert "mount" not in report and "time_offset" not in report
    words = [tmp_path / "bag", "--config", tmp_path / "new.yaml", "--output", tmp_path / "out.csv"]
    summary = sme(capsys, "replay", *words, "--truth", "/truth")
    assert "100.0% GUARANTEED" in summary and "121 of 121" in summary
    assert float(rows(tmp_path / "out.csv")[-1]["z_truth"]) == pytest.approx(0.6 * math.sin(6))
    assert [band.name for band in read_run(tmp_path / "out.csv").bands] == ["x", "y", "z"]
    assert "every state is observed" in sme(capsys, "check", tmp_path / "new.yaml", tmp_path / "bag")


@pytest.mark.parametrize("form", ["point", "fix"])
def test_without_an_orientation_the_attitude_stays_as_given(capsys, tmp_path, no_trials, form):
    given = {"attitude.tilt_error": 0.04, "attitude.yaw_error": 0.2, "sensors.fix.vertical_error": math.inf}
    fitted, report = calibrated(capsys, tmp_path, form, given)
    assert all(fitted[key] == value for key, value in given.items()) and "with an orientation" in report
    assert 0.33 <= fitted["sensors.fix.error"] < 0.4 and fitted["model.R"][-1] == pytest.approx(
        0.33, rel=0.02
    )
    summary = sme(capsys, "replay", tmp_path / "bag", "--config", tmp_path / "new.yaml", "--truth", "/truth")
    assert "100.0% GUARANTEED" in summary and "121 of 121" in summary and fitted["velocity.error"] < 0.15


def test_a_wrong_mount_on_a_body_is_found(capsys, tmp_path, no_trials):
    _, report = calibrated(capsys, tmp_path, "pose", {"sensors.fix.mount": [-0.6, -0.2, 0.3]})
    found = report.split("sensors.fix.mount to [")[1].split("]")[0].split(",")
    assert list(map(float, found)) == pytest.approx(MOUNT, abs=0.1)


def test_a_velocity_that_points_backwards_gets_no_bound(capsys, tmp_path, no_trials):
    given = {"velocity.mount_rpy": [0, 0, math.pi], "velocity.error": 0.05}
    fitted, report = calibrated(capsys, tmp_path, "pose", given)
    assert report.startswith("velocity is broken") and fitted["velocity.error"] == 0.05


def test_an_attitude_that_is_right_at_its_stamp_has_no_lag(capsys, tmp_path, no_trials):
    messages = list(dive())
    for time, _, imu in (each for each in messages if each[1] == "/attitude"):
        orient(imu.orientation, body(time)[1])
    report = sme(capsys, "calibrate", *save(tmp_path, messages, BARE), "--truth", "/truth")
    assert "attitude.time_offset" not in report
