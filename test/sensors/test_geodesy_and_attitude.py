import math

import numpy as np
import pytest
from driving import ROBOT, ROBOT_LIMITS, Drive, at, message, odometry, sensor, static
from pymap3d import enu2geodetic
from scipy.spatial.transform import Rotation

from set_membership_estimator.tracker.situation import Status

SITE = (47.0, 8.0, 1500.0)
GNSS = ROBOT | ROBOT_LIMITS | sensor("g", "gnss", error=1) | {"model.slices": 36}


def fix(time, east=0.0, north=0.0, status=0, **fields):
    place = dict(zip(("latitude", "longitude", "altitude"), enu2geodetic(east, north, 0, *SITE), strict=True))
    sent = message("sensor_msgs/NavSatFix", time, **(place | fields))
    sent.status.status = status
    return sent


def located(keys, *fixes):
    drive = Drive(GNSS | keys)
    drive.send("odometry", odometry(0))
    return [drive.send("g", each) for each in fixes][-1].summary.point[:2]


@pytest.mark.parametrize(
    "datum, fields", [(SITE[:2], {}), (SITE, {}), (SITE, {"altitude": math.nan}), (SITE, {"altitude": 0.0})]
)
def test_a_fix_is_projected_from_its_own_altitude_or_else_the_datums(datum, fields):
    assert located({"model.datum": list(datum)}, fix(0, 4000, 3000, **fields)) == pytest.approx(
        [4000, 3000], abs=0.01
    )


def test_the_map_may_be_turned():
    keys = {"model.datum": list(SITE), "model.map_heading": math.pi / 2}
    assert located(keys, fix(0, 10, 20, status=-2)) == pytest.approx([20, -10], abs=0.01)


def test_zeros_are_no_fix_and_no_origin():
    assert located({}, fix(0, latitude=0.0, longitude=0.0), fix(0)) == pytest.approx([0, 0], abs=0.01)


def parked(drive, start, end, east):
    for time in np.arange(start, end, 0.25):
        drive.send("odometry", odometry(time))
        estimate = drive.send("g", fix(time, east + 0.3 * math.sin(9 * time))) or drive.tick(time)
    return estimate


@pytest.mark.parametrize(
    "keys, wrong_for, distance, within",
    [
        ({}, 0.2, 40, 10),
        ({}, 3, 3e4, 10),
        ({}, 3, 3e6, 10),
        ({}, 3, 200, 40),
        ({}, 70, 3e4, 40),
        ({"faults.outliers.at_most": 1, "faults.outliers.of": 10}, 0.2, 3e6, 5),
    ],
)
def test_an_automatic_origin_that_proves_wrong_is_chosen_again(keys, wrong_for, distance, within):
    drive = Drive(GNSS | keys)
    parked(drive, 0, wrong_for, distance)
    estimate = parked(drive, math.ceil(wrong_for), wrong_for + within, 0)
    assert estimate.status is Status.GUARANTEED and np.abs(estimate.summary.point[:2]).max() < 1
    assert estimate.datum.origin[1] == pytest.approx(SITE[1], abs=1e-5)


def test_a_proven_origin_outlasts_an_outlier_and_a_kidnapping_but_not_a_reset():
    drive = Drive(GNSS | {"faults.settle_time": 4})
    for start, end, east in ((0, 2, 0), (2, 2.2, 5e4), (2.25, 10, 0), (10, 18, 40)):
        estimate = parked(drive, start, end, east)
    assert (estimate.status, estimate.summary.point[0]) == (Status.GUARANTEED, pytest.approx(40, abs=1))
    drive.tracker.reset(at(17.9))
    assert parked(drive, 18, 19, 40).summary.point[0] == pytest.approx(0, abs=1)


YAW, NED, HALF_ROLL = (
    0.4,
    Rotation.from_matrix([[0, 1, 0], [1, 0, 0], [0, 0, -1]]),
    Rotation.from_euler("x", math.pi),
)
ASKEW = Rotation.from_euler("z", 0.3)


@pytest.mark.parametrize(
    "kind, field", [("sensor_msgs/Imu", "orientation"), ("geometry_msgs/QuaternionStamped", "quaternion")]
)
@pytest.mark.parametrize(
    "keys, frame, links, mounted, is_ned",
    [
        (
            {},
            "imu",
            {"imu": Rotation.from_euler("xyz", (2, 1, 3))},
            Rotation.from_euler("xyz", (2, 1, 3)),
            False,
        ),
        ({}, "imu_ned", {}, HALF_ROLL, True),
        ({}, "imu_ned", {"imu_ned": ASKEW * HALF_ROLL}, ASKEW * HALF_ROLL, True),
        ({}, "imu_ned", {"imu": ASKEW}, ASKEW * HALF_ROLL, True),
        ({"convention": "NED", "mount_rpy": [0, 0, 0.3]}, "imu", {}, ASKEW * HALF_ROLL, True),
        ({"convention": "enu"}, "imu_ned", {}, Rotation.identity(), False),
    ],
)
def test_a_heading_is_read_in_either_convention_through_any_mount(
    kind, field, keys, frame, links, mounted, is_ned
):
    declination, turned = 0.1, 0.5
    compass = sensor("i", "imu", error=0.01, yaw_offset=-declination, **keys)
    drive = Drive(ROBOT | compass | {"model.map_heading": turned, "model.slices": 720})
    links = [("base_link", name, (0, 0, 0), each.as_euler("xyz")) for name, each in links.items()]
    drive.send("tf_static", static(*links), arrival=0)
    drive.send("odometry", odometry(0))
    # Magnetic north lies clockwise of true north, so every heading looks further counter-clockwise.
    reported, sent = Rotation.from_euler("z", YAW + turned + declination) * mounted, message(kind, 0, frame)
    quaternion = getattr(sent, field)
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = (
        NED * reported if is_ned else reported
    ).as_quat()
    assert drive.send("i", sent).summary.planar.yaw == pytest.approx(YAW, abs=0.02)


def test_a_fix_is_frozen_although_its_altitude_changes():
    drive = Drive(GNSS | {"model.datum": list(SITE)})
    for time in np.arange(0, 6, 0.25):
        drive.send("odometry", odometry(time, 0.5 * time))
        drive.send("g", fix(time, 50, altitude=1500 + time))
    assert drive.tally("g").rejected.keys() == {"frozen"}
