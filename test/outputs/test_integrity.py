import math

import numpy as np
import pytest
from driving import CART, ROBOT, Drive, bounds, message, odometry, posed, sensor
from matplotlib.path import Path as Polygon
from pymap3d import enu2geodetic

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.outputs.composer import Composer
from set_membership_estimator.outputs.geofence import Containment
from set_membership_estimator.outputs.integrity import Hazard, Monitor

INSIDE, UNSURE, OUTSIDE = list(Containment)[1:]
OUTLINE = np.array([[0.9, 0.2], [0.1, 0.2], [0.1, -0.2], [0.9, -0.2]])  # The origin need not be within.
U_SHAPE = [[0, 0], [10, 0], [10, 10], [5.05, 10], [5.05, 3], [4.95, 3], [4.95, 10], [0, 10]]
PLANE = {
    "model.type": "linear",
    "model.states": ["v", "x", "y"],
    "model.A": [0] * 9,
    "model.positions": ["x", "y"],
    "initial.center": [0, 2, 2],
}


def parked(x, y, yaw, radius=0.1, yaw_error=0.05, **more):
    start = {"initial.position": [x, y], "initial.radius": radius, "initial.yaw": yaw}
    shape = {"initial.yaw_error": yaw_error, "footprint.corners": OUTLINE.tolist(), "footprint.max_growth": 9}
    drive = Drive(
        ROBOT | start | shape | {key.replace("geofence_", "geofence."): value for key, value in more.items()}
    )
    drive.send("odometry", odometry(0))
    return drive, Monitor(drive.tracker.config)


def assessed(*arguments, **more):
    drive, monitor = parked(*arguments, **more)
    return monitor.assess(drive.tick(0))


def star(random):
    angles = np.linspace(0, math.tau, 12, endpoint=False)[:: random.choice([1, -1])]
    return random.uniform(1, 7, (12, 1)) * np.column_stack([np.cos(angles), np.sin(angles)])


def test_the_verdict_on_a_geofence_is_sound_and_tight():
    random, verdicts = np.random.default_rng(0), []
    for _ in range(150):
        fence, (x, y, yaw) = star(random), random.uniform(-5, 5, 3)
        radius, yaw_error = random.uniform(0.01, 0.4, 2)
        integrity = assessed(
            x, y, yaw, radius, yaw_error, geofence_corners=fence.tolist(), geofence_margin=0.3
        )
        body = np.linspace(OUTLINE, np.roll(OUTLINE, -1, axis=0), 12).reshape(-1, 2) @ (1, 1j)
        places = x + 1j * y + radius * np.exp(1j * np.linspace(0, math.tau, 24))
        points = (
            places[:, None, None] + np.exp(1j * (yaw + yaw_error * np.linspace(-1, 1, 5)))[:, None] * body
        ).ravel()
        inside = Polygon(fence).contains_points(np.column_stack([points.real, points.imag]))
        starts = fence @ (1, 1j)
        sides = np.roll(starts, -1) - starts
        along = (points[:, None] - starts) / sides
        distance = (np.abs(along - np.clip(along.real, 0, 1)) * np.abs(sides)).min()
        verdicts.append(integrity.geofence)
        assert {INSIDE: inside.all(), OUTSIDE: not inside.any(), UNSURE: distance < 0.12}[integrity.geofence]
        if Hazard.GEOFENCE in integrity.hazards:
            assert not inside.all() or distance < 0.42
        else:
            assert inside.all() and distance > 0.3
    assert min(map(verdicts.count, (INSIDE, UNSURE, OUTSIDE))) > 15


@pytest.mark.parametrize(
    "pose, fence, verdict",
    [
        ((4.5, 6, 0), U_SHAPE, UNSURE),  # Every corner is inside, and the slit runs between them.
        ((4.5, 6, math.pi), U_SHAPE, INSIDE),
        ((4.5, 2, 0), U_SHAPE, INSIDE),
        ((0, 0, 0), [[0.4, 0], [0.6, 0], [0.5, 0.1]], UNSURE),  # The fence lies under the robot.
        ((0, 0, 0, 0.001), [[-1, -1], [0.05, -1], [0.05, 1], [-1, 1]], OUTSIDE),  # Only the origin is inside.
    ],
)
def test_the_whole_robot_counts(pose, fence, verdict):
    assert assessed(*pose, geofence_corners=fence).geofence == verdict


def test_a_geofence_never_narrows_the_set():
    (fenced, _), (free, _) = parked(9, 9, 0, 5, geofence_corners=U_SHAPE), parked(9, 9, 0, 5)
    assert np.array_equal(fenced.tick(0).summary.upper, free.tick(0).summary.upper)


@pytest.mark.parametrize("datum", [None, [46.99, 8.01, 0]])
@pytest.mark.parametrize("east, verdict", [(2.0, INSIDE), (4.8, UNSURE), (-2.0, OUTSIDE)])
def test_a_geofence_in_latitude_and_longitude_follows_the_datum(datum, east, verdict):
    def on_earth(x, y):
        return [float(value) for value in enu2geodetic(x, y, 0, 47, 8, 2500)]

    fence = {"geofence.lat_lon": [on_earth(*corner)[:2] for corner in U_SHAPE], "geofence.margin": 0}
    drive = Drive(
        ROBOT | sensor("g", "gnss", error=0.25) | fence | {"model.datum": datum, "model.map_heading": 1}
    )
    monitor = Monitor(drive.tracker.config)
    drive.send("odometry", odometry(0))
    assert monitor.assess(drive.tick(0)).geofence == UNSURE
    drive.send("odometry", odometry(0.1))
    fix = dict(zip(("latitude", "longitude", "altitude"), on_earth(east, 6), strict=True))
    assert monitor.assess(drive.send("g", message("sensor_msgs/NavSatFix", 0.1, **fix))).geofence == verdict


@pytest.mark.parametrize(
    "initial, verdict, error",
    [
        ({"initial.half_widths": [9, 1.2, 1.6]}, INSIDE, 2.0),
        ({"initial.half_widths": [0, 2.1, 0]}, UNSURE, 2.1),
        ({"initial.shape": [1, 0, 0, 0, 2.25, 0, 0, 0, 2.25]}, INSIDE, 1.5),
    ],
)
def test_a_linear_model_with_positions_has_a_geofence_and_an_error(initial, verdict, error):
    drive = Drive(PLANE | initial | {"geofence.corners": U_SHAPE})
    integrity = Monitor(drive.tracker.config).assess(drive.tick(0))
    assert (integrity.geofence, integrity.footprint_covers) == (verdict, None)
    assert error <= integrity.position_error < error * 1.001


def test_the_errors_are_the_largest_possible():
    integrity = assessed(3, 4, math.pi, 0.5, 0.2)
    assert 0.5 <= integrity.position_error < 0.51 and 0.2 <= integrity.heading_error < 0.26


@pytest.mark.parametrize("is_planar", [True, False])
def test_the_errors_are_those_of_the_pose_that_went_out_when_a_correction_repeats_its_stamp(is_planar):
    if is_planar:
        drive, _ = parked(2, 2, 3, 1.5, 0.5, **sensor("p", "pose", error=0.1, yaw_error=0.05))
        drive.send("odometry", odometry(0.1))
        fix = posed("geometry_msgs/PoseStamped", 0.1, 3, 2, 3.4)
    else:
        drive = Drive(PLANE | {"initial.half_widths": [0, 1.5, 0]} | sensor("p", "bounds", measures=["x"]))
        fix = bounds(0.1, 2.9, 3.1)
    composer = Composer(drive.tracker.config, new_message)
    first = dict(composer.messages(drive.tick(0.1), lambda _: True))
    again = dict(composer.messages(drive.send("p", fix), lambda _: True))
    assert first["pose"].pose.pose.position.x == pytest.approx(2, abs=0.01) and "pose" not in again
    assert 1.09 < again["integrity"].position_error < 1.2
    assert not is_planar or 0.449 < again["integrity"].heading_error < 0.5


def test_a_doubted_set_stops_the_robot_and_is_certain_of_nothing():
    drive, monitor = parked(2, 2, 0, geofence_corners=U_SHAPE, **sensor("p", "position", error=0.2))
    history = []
    for tenth in range(1, 80):
        drive.send("odometry", odometry(tenth / 10))
        fix = posed("geometry_msgs/PoseStamped", tenth / 10, 2 + 5 * (tenth == 10) + tenth / 1e4, 2, 0)
        estimate = drive.send("p", fix)
        integrity = monitor.assess(estimate)
        assert integrity.geofence == (UNSURE if estimate.status else INSIDE)
        history.append((estimate.status > 0, integrity.stopped_by is Hazard.STATUS))
    doubted, stopped = (np.flatnonzero(column) for column in np.array(history).T)
    assert stopped.tolist() == list(range(doubted[0], doubted[-1] + 20))


def test_a_flickering_hazard_makes_one_stop():
    drive = Drive(
        PLANE
        | {"initial.half_widths": [0, 1, 1], "model.R": [0, 1, 0], "geofence.corners": U_SHAPE}
        | sensor("a", "bounds", measures=["x"])
    )
    monitor, history = Monitor(drive.tracker.config), []
    for tenth in range(150):
        fixed = (
            drive.send("a", bounds(tenth / 10, 0.9, 1.1))
            if tenth > 10 and tenth % (9 if tenth < 90 else 2) == 0
            else None
        )
        integrity = monitor.assess(fixed or drive.tick(tenth / 10))
        history.append((bool(integrity.hazards), integrity.stopped_by is not None))
    flickers, toggles = np.count_nonzero(np.diff(history, axis=0), axis=0)
    assert flickers > 10 and toggles == 2


def test_the_messages_tell_the_status_its_reason_and_the_stop():
    drive = Drive(CART)
    composer = Composer(drive.tracker.config, new_message)
    fine = dict(composer.messages(drive.tick(0.1), lambda _: True))
    doubted = dict(composer.messages(drive.send("a", bounds(0.1, 50, 51)), lambda _: True))
    assert (fine["stop"].data, fine["integrity"].stop, fine["integrity"].stop_reason) == (False, False, "")
    told = doubted["integrity"]
    assert (doubted["stop"].data, told.stop, told.status, told.geofence) == (True, True, told.SUSPECT, 0)
    assert "sensors.a" in told.reason and "GUARANTEED" in told.stop_reason
    assert all(getattr(told, each.name) == each for each in Containment)
