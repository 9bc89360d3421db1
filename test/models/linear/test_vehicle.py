"""A body in two and three dimensions, with every error at the edge of its bound."""

import math

import numpy as np
import pytest
from driving import BODY, VEHICLE, Drive, message, sensor, static, width
from pymap3d import enu2geodetic
from scipy.spatial.transform import Rotation

from set_membership_estimator.offline.replay.reference import holds
from set_membership_estimator.outputs.factory import place
from set_membership_estimator.tracker.situation import Status

DT, EDGE = 0.1, 0.99999
MOUNT, DATUM = np.array([0.4, -0.2, 0.3]), (47.0, 8.0, 400.0)
ANCHORS = np.array([[0.0, 0, 0], [9, 0, 4], [9, 8, 0], [0, 8, 4], [4, 4, 6]])
FLAT = {
    "model.states": ["x", "y"],
    "model.positions": ["x", "y"],
    "model.A": [0] * 4,
    "model.R": [1, 0, 0, 1],
    "initial.half_widths": [50, 50],
}


def unit(random, size=3):
    direction = random.normal(size=size)
    return direction / np.linalg.norm(direction)


def edge(random, bound):
    return EDGE * bound * random.choice([-1, 1])


def displaced(random, position, across, up):
    return position + np.append(EDGE * across * unit(random, 2), edge(random, up))


def imu(time, rotation, frame=""):
    sent = message("sensor_msgs/Imu", time, frame)
    sent.orientation.x, sent.orientation.y, sent.orientation.z, sent.orientation.w = rotation.as_quat()
    return sent


def twist(time, velocity, frame=""):
    sent = message("geometry_msgs/TwistStamped", time, frame)
    place(sent.twist.linear, velocity)
    return sent


def ranged(time, distance, **fields):
    return message("sensor_msgs/Range", time, range=distance, **fields)


def gnss(time, at, rotation, random):
    latitude, longitude, altitude = enu2geodetic(*displaced(random, at, 0.3, 0.8), *DATUM)
    yield (
        "s",
        message("sensor_msgs/NavSatFix", time, latitude=latitude, longitude=longitude, altitude=altitude),
    )


def point(time, at, rotation, random):
    sent = message("geometry_msgs/PointStamped", time)
    place(sent.point, displaced(random, at, 0.3, 0.8))
    yield "s", sent


def beacons(time, at, rotation, random):
    for index, anchor in enumerate(ANCHORS):
        yield f"a{index}", ranged(time, math.dist(at, anchor) + 0.1 + edge(random, 0.0999))


def altimeter(time, at, rotation, random):
    yield "s", ranged(time, (at[2] + 9) / rotation.apply([0, 0, 1])[2] + edge(random, 0.0499))


def pressure(time, at, rotation, random):
    yield (
        "s",
        message("sensor_msgs/FluidPressure", time, fluid_pressure=1e5 - 1e4 * (at[2] + edge(random, 0.05))),
    )


def anchors(**keys):
    sensors = [
        sensor(f"a{index}", "range", beacon=list(anchor), error=[0, 0.2], **keys)
        for index, anchor in enumerate(ANCHORS)
    ]
    return {key: value for each in sensors for key, value in each.items()}


FIX = {"error": 0.3, "vertical_error": 0.8, "mount": list(MOUNT)}
DEPTH = {"field": "fluid_pressure", "measures": "z", "scale": -1e-4, "offset": 10, "error": 0.05}
SENSORS = {
    "gnss": (gnss, sensor("s", "gnss", **FIX) | {"model.datum": list(DATUM)}),
    "point": (point, sensor("s", "position", **FIX)),
    "beacons": (beacons, anchors(mount=list(MOUNT))),
    "altimeter": (altimeter, sensor("s", "range", floor=-9, error=0.05, mount=list(MOUNT))),
    "pressure": (pressure, sensor("s", "field", mount=list(MOUNT), **DEPTH)),
}


def fly(parameters, measure, seed=0, steps=40, start=(3.0, 2.0, 1.0), log=(0, 0, 0), silent=(), wander=0.0):
    """Each estimate with its truth. The body's errors all push one way. `log` is the velocity's mount."""
    random, drive, position = np.random.default_rng(seed), Drive(VEHICLE | parameters), np.array(start)
    tilt = Rotation.from_rotvec(np.append(EDGE * 0.02 * unit(random, 2), 0))
    error, slip = Rotation.from_rotvec([0, 0, edge(random, 0.05)]) * tilt, EDGE * 0.02 * unit(random)
    rotations = Rotation.from_euler(
        "xyz", np.outer(np.arange(steps + 1) * DT, [0.1, -0.05, 0.5]) + [0, 0, seed]
    )
    for index in range(steps):
        time, rotation = index * DT, rotations[index]
        step = DT * rotation.apply([0.7, 0.1, -0.2])
        of_log = step + rotations[index + 1].apply(log) - rotation.apply(log) + wander * (-1) ** index * EDGE
        if "attitude" in drive.tracker.inputs:
            drive.send("attitude", imu(time, error.inv() * rotation))
        if "velocity" in drive.tracker.inputs:
            lost = math.nan if index in silent else 0.0
            drive.send("velocity", twist(time, rotation.inv().apply(of_log) / DT + slip + lost))
        for name, sent in (
            measure(time, position + rotation.apply(MOUNT), rotation, random) if index % 3 == 0 else ()
        ):
            estimate = drive.send(name, sent)
            assert not drive.tally(name).rejected.keys() - {"tolerated"}
        yield drive.tick(time + 1e-8) or estimate, position
        position = position + step


def checked(flight):
    for estimate, truth in flight:
        summary = estimate.summary
        assert estimate.status is Status.GUARANTEED
        assert holds(summary, truth[: len(summary.point)])
        assert summary.ellipsoid.contains(summary.point)
        assert (summary.lower <= summary.point).all() and (summary.point <= summary.upper).all()
    return estimate


def silence(*_):
    return ()


@pytest.mark.parametrize("body", [{}, BODY], ids=["limits", "velocity"])
@pytest.mark.parametrize("kind", SENSORS)
def test_the_truth_and_the_point_are_inside(kind, body):
    measure, keys = SENSORS[kind]
    last = checked(fly(keys | body, measure, seed=len(kind)))
    if body:
        assert width(last, 2) < 0.6
    elif kind != "altimeter":  # Without an attitude, that gives an upper bound alone.
        assert width(last, 2) < 3.6


@pytest.mark.parametrize(
    "keys",
    [
        {"estimator.tighten": False},
        {"faults.outliers.at_most": 2, "faults.outliers.of": 15},
        {"faults.bursts.longest": 0.5, "faults.bursts.apart": 2},
        {"model.dt": DT, "model.A": np.eye(3).tolist(), "model.R": (DT * np.eye(3)).tolist()},
        {f"sensors.a{index}.timing_error": 0.05 for index in range(5)},
    ],
)
def test_ranges_hold_from_an_unknown_start_at_a_beacon(keys):
    flight = fly(
        anchors(mount=list(MOUNT)) | keys | {"initial.half_widths": [1e4] * 3}, beacons, start=-MOUNT
    )
    assert width(checked(flight)) < 10


def test_two_dimensions():
    def measure(time, at, rotation, random):
        for index, anchor in enumerate(ANCHORS[:3]):
            yield f"a{index}", ranged(time, math.hypot(*(at - anchor)[:2], 2.0) + edge(random, 0.099))

    keys = FLAT | BODY
    for index, anchor in enumerate(ANCHORS[:3]):
        keys |= sensor(f"a{index}", "range", beacon=list(anchor[:2]), height=2, error=0.1, mount=list(MOUNT))
    assert width(checked(fly(keys, measure))) < 0.5


def test_the_inner_sphere_pushes_the_set_away_from_a_beacon():
    keys = {"initial.center": [10, 0, 0], "initial.half_widths": [3, 1, 1]}
    drive = Drive(VEHICLE | keys | sensor("r", "range", beacon=[0, 0, 0], error=0.1))
    summary = drive.send("r", ranged(0, 11.0)).summary
    assert 10.5 < summary.lower[0] <= math.sqrt(10.9**2 - 2) and summary.upper[0] == pytest.approx(11.1)


KNOWN = {"initial.center": [3, 2, 1], "initial.half_widths": [0, 0, 0]}


@pytest.mark.parametrize("seed", range(4))
def test_dead_reckoning_with_a_mounted_log_that_wanders_and_loses_its_lock(seed):
    keys = BODY | KNOWN | {"velocity.mount": [1, 0.5, -0.3], "velocity.position_error": 0.02 * math.sqrt(3)}
    flight = list(fly(keys, silence, seed, log=np.array([1, 0.5, -0.3]), silent=range(20, 30), wander=0.02))
    checked(flight)
    before, after = width(flight[20][0]), width(flight[29][0])
    assert before < 1 and after - before == pytest.approx(1.8, abs=1e-3)


def test_a_velocity_that_stops_coming_falls_back_on_the_speed_limits():
    drive = Drive(VEHICLE | BODY | KNOWN)
    drive.send("attitude", imu(0, Rotation.identity()))
    drive.send("velocity", twist(0, [0, 0, 0]))
    assert width(drive.tick(2.4)) == pytest.approx(2 * (0.4 * 0.02 + 2))


def test_mounts_come_from_tf_and_ned_from_the_frame():
    drive = Drive(VEHICLE | BODY | KNOWN | {"attitude.tilt_error": 0, "attitude.yaw_error": 0})
    drive.send("tf_static", static(("base_link", "dvl", (0, 0, 0), (math.pi, 0, math.pi / 2))), arrival=0)
    drive.send("attitude", imu(0, Rotation.from_euler("y", 0.5), "imu_ned"))  # North, with its nose up.
    drive.send("velocity", twist(0, [0, 1, 0], "dvl"))  # Straight ahead.
    assert drive.tick(0.4).summary.point == pytest.approx(
        [3, 2 + 0.4 * math.cos(0.5), 1 + 0.4 * math.sin(0.5)]
    )


def test_without_an_attitude_a_mount_widens_the_bound_by_its_length():
    drive = Drive(VEHICLE | sensor("p", "position", error=0.1, mount=[0, 3, 4]))
    sent = message("geometry_msgs/PointStamped", 0)
    assert width(drive.send("p", sent), 2) == pytest.approx(10.2)


def test_a_fix_without_an_altitude_says_nothing_of_z():
    drive = Drive(VEHICLE | sensor("g", "gnss", error=1) | {"model.datum": list(DATUM)})
    estimate = drive.send(
        "g", message("sensor_msgs/NavSatFix", 0, latitude=47.0, longitude=8.0, altitude=math.nan)
    )
    assert (width(estimate, 0), width(estimate, 2)) == pytest.approx((2, 100))


@pytest.mark.parametrize("body", [{}, BODY], ids=["limits", "velocity"])
def test_a_frozen_range_is_named_and_not_built_on(body):
    random, drive = np.random.default_rng(0), Drive(VEHICLE | body | anchors())
    for time in np.arange(0, 6, DT):
        position = np.array([2 + 0.7 * time, 3, 2])
        for name, sent in (
            ("attitude", imu(time, Rotation.identity())),
            ("velocity", twist(time, [0.7, 0, 0])),
        ):
            if body:
                drive.send(name, sent)
        for index, anchor in enumerate(ANCHORS):
            is_stuck = index == 0 and time > 1
            distance = math.dist([2.7, 3, 2] if is_stuck else position, anchor)
            estimate = drive.send(
                f"a{index}", ranged(time, distance + (0.1 if is_stuck else random.uniform(0.08, 0.12)))
            )
            assert estimate.status is Status.GUARANTEED and holds(estimate.summary, position)
    assert drive.tally("a0").rejected.keys() == {"frozen"}


def test_an_attitude_that_freezes_while_its_gyroscope_turns_is_refused():
    drive = Drive(VEHICLE | BODY)
    for time in np.arange(0, 1, DT):
        sent = imu(time, Rotation.identity())
        sent.angular_velocity.z = 0.5 * (time > 0.45)
        drive.send("attitude", sent)
    assert drive.tally("attitude").rejected == {"frozen": 5}


@pytest.mark.parametrize("keys", [{}, {"typical_error": [0.02, 0.01]}])
def test_the_point_is_good_although_the_bounds_are_lopsided(keys):
    random, position = np.random.default_rng(0), np.array([3.0, 2.0, 1.0])
    drive = Drive(VEHICLE | anchors(**keys) | {f"sensors.a{index}.error": [-0.1, 2] for index in range(5)})
    for time in np.arange(0, 4, DT):
        for index, anchor in enumerate(ANCHORS):
            estimate = drive.send(
                f"a{index}", ranged(time, math.dist(position, anchor) + random.normal(0.02, 0.01))
            )
    assert math.dist(estimate.summary.point, position) < (0.05 if keys else 0.15)


def test_a_clock_that_jumps_back_loses_the_set():
    drive = Drive(VEHICLE | BODY | anchors())
    drive.tick(60)
    assert drive.tick(30).status is Status.LOST


def test_a_velocity_far_beyond_the_limits_is_a_dropout():
    drive = Drive(VEHICLE | BODY | KNOWN)
    drive.send("attitude", imu(0, Rotation.identity()))
    drive.send("velocity", twist(0, [-32.768] * 3))
    assert drive.tally("velocity").rejected == {"out_of_range": 1} and width(
        drive.tick(0.3)
    ) == pytest.approx(0.6)


def test_noise_free_ranges_at_rest_are_not_frozen():
    drive = Drive(VEHICLE | anchors())
    for time in np.arange(0, 2, DT):
        for index, anchor in enumerate(ANCHORS):
            estimate = drive.send(f"a{index}", ranged(time, math.dist([7, 1, 1], anchor) + 0.1))
            assert not drive.tally(f"a{index}").rejected
    assert width(estimate) < 1


def test_a_fix_that_holds_only_its_height_is_frozen():
    drive = Drive(VEHICLE | BODY | sensor("p", "position", error=0.2))
    for time in np.arange(0, 5, DT):
        drive.send("attitude", imu(time, Rotation.identity()))
        drive.send("velocity", twist(time, [0.3, 0, 0.2]))
        sent = message("geometry_msgs/PointStamped", time)
        place(sent.point, [0.3 * time, 0.1 * math.sin(time), -0.199])
        assert holds(drive.send("p", sent).summary, np.array([0.3 * time, 0, 0.2 * time]))
    assert drive.tally("p").rejected.keys() == {"frozen"}


@pytest.mark.parametrize(
    "before, after, is_frozen",
    [("noisy", 0.5, True), ("noisy", 0.0, False), ("smooth", 0.5, False), ("coarse", 0.5, False)],
)
def test_a_noisy_velocity_that_becomes_steady_is_frozen(before, after, is_frozen):
    random, drive, x = np.random.default_rng(0), Drive(VEHICLE | BODY | {"initial.half_widths": [0.1] * 3}), 0
    for time in np.arange(0, 5, DT):
        speed = 0.5 * min(time / 2, 1) if before == "smooth" else 0.5 if time < 2 else after
        noise = {"noisy": random.uniform(-0.01, 0.01), "smooth": 0, "coarse": edge(random, 0.01)}[before]
        drive.send("attitude", imu(time, Rotation.identity()))
        drive.send("velocity", twist(time, [speed + noise * (time < 2), 0, 0]))
        assert holds(drive.tick(time).summary, np.array([x, 0, 0]))
        x += DT * (-0.5 if is_frozen and time > 2.5 else speed)
    assert drive.tally("velocity").rejected.keys() == ({"frozen"} if is_frozen else set())
