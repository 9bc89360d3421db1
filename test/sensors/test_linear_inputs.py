import math

import numpy as np
import pytest
from driving import CART, LIMITED, STEERED, Drive, bounds, control, message, numbers, sensor, width

from set_membership_estimator import Ellipsoid, Estimator
from set_membership_estimator.bags.message_factory import new_message

INF, NAN = math.inf, math.nan
WIDE = CART | {"initial.half_widths": [100, 100]}


def interval(estimate, state=0):
    return estimate.summary.lower[state], estimate.summary.upper[state]


@pytest.mark.parametrize(
    "name, sent, cause",
    [
        ("a", bounds(1, NAN, 1), "not_finite"),
        ("a", bounds(1, INF, INF), "not_finite"),
        ("a", bounds(1, 2, 1), "reversed_bounds"),
        ("a", bounds(1, [0, 0], [1, 1]), "wrong_size"),
        ("a", bounds(1, [0], [1, 1]), "wrong_size"),
        ("a", bounds(1, [], []), "wrong_size"),
        ("a", bounds(1, 0, 1, [1, 0, 0]), "wrong_size"),
        ("a", bounds(1, 0, 1, [1, NAN]), "not_finite"),
        ("a", bounds(1, 0, 1, [1, 1e300]), "too_large"),
        ("a", bounds(1, [0] * 1001, [1] * 1001), "too_large"),
        ("control", control(1, 1.0, 2.0), "wrong_size"),
        ("control", control(1, NAN), "not_finite"),
        ("control", control(1, 0.5, a=[1, 2, 3]), "wrong_size"),
        ("control", control(1, 0.5, r=[1]), "wrong_size"),
        ("control", control(1, 0.5, b=[0, INF]), "not_finite"),
    ],
)
def test_a_bad_message_is_refused_with_its_cause_and_changes_nothing(name, sent, cause):
    drive = Drive(LIMITED)
    drive.send(name, sent)
    assert drive.tally(name).rejected == {cause: 1}
    np.testing.assert_array_equal(numbers(drive.tick(2)), numbers(Drive(LIMITED).tick(2)))


def test_a_message_with_one_contradicting_row_is_rejected_whole():
    assert width(Drive(CART).send("a", bounds(0, [0, 9], [0.1, 10], [1, 0, 0, 1]))) == pytest.approx(4)


def test_a_command_beyond_its_limits_ends_the_one_before():
    drive = Drive(LIMITED | {"control.timeout": 10, "model.R": [0, 0]})
    drive.send("control", control(0, 0.0))
    drive.send("control", control(1, 50.0))
    assert interval(drive.tick(2), 1) == pytest.approx((-1.5, 1.5))
    assert drive.tally("control").rejected == {"out_of_range": 1}


@pytest.mark.parametrize("kind", ["Twist", "TwistStamped"])
def test_a_twist_is_a_control(kind):
    drive = Drive(STEERED | {"control.fields": ["angular.z"], "control.timeout": 5})
    sent = (
        new_message("geometry_msgs/msg/Twist")
        if kind == "Twist"
        else message("geometry_msgs/TwistStamped", 0)
    )
    getattr(sent, "twist", sent).angular.z = 2.0
    drive.send("control", sent, arrival=0)
    assert drive.tick(1).summary.point == pytest.approx([1, 2], abs=1e-3)


def test_control_changes_the_model():
    drive = Drive(STEERED | {"control.timeout": 5})
    drive.send("control", control(0, 1.0, a=[-1, 0, 0, 0], b=[0, 3], r=[0, 0, 0.25, 0.25]))
    estimate = drive.tick(1)
    assert interval(estimate) == pytest.approx((-2 / math.e, 2 / math.e))
    assert interval(estimate, 1) == pytest.approx((2, 4))


def test_a_discrete_model_is_the_core_step_for_step_whatever_the_phase_and_jitter():
    A, R, random = np.array([[0.9, 0.2], [-0.2, 0.9]]), np.array([[0.1], [0.05]]), np.random.default_rng(0)
    keys = {"model.dt": 0.07, "model.A": A.tolist(), "model.R": R.tolist(), "estimator.tighten": False}
    drive = Drive(
        CART | keys | {"initial.half_widths": None, "initial.shape": [4, 0, 0, 1], "initial.sigma": 2}
    )
    core = Estimator(Ellipsoid([0, 0], np.diag([4.0, 1.0]), 2.0), tighten=False)
    for step in range(1, 30):
        core.predict(A, R)
        if step % 3 == 1:
            core.correct([[1, 0]], [-0.1], [0.2])
            estimate = drive.send("a", bounds(0.07 * step + 0.02 + random.uniform(-0.012, 0.012), -0.1, 0.2))
            np.testing.assert_allclose(estimate.summary.ellipsoid.center, core.ellipsoid.center, atol=1e-12)
            np.testing.assert_allclose(estimate.summary.upper, core.interval()[1], atol=1e-12)


@pytest.mark.parametrize(
    "reading, limits, keys, expected",
    [
        (2.0, (0, 0), {}, (1.5, 2.1)),
        (2.0, (0.2, 4), {}, (1.5, 2.1)),
        (INF, (0.2, 4), {"infinities": True}, (3.5, 100)),
        (4.0, (0.2, 4), {"infinities": True}, (3.5, 100)),
        (-INF, (0.2, 4), {"infinities": True}, (-100, 0.3)),
        (-INF, (1, 1), {"infinities": True}, (-100, 1.1)),
        (INF, (0, 0), {"infinities": True, "max_range": 7}, (6.5, 100)),
        (INF, (0, 0), {"infinities": True}, "unknown_limit"),
        (INF, (0.2, 4), {}, "out_of_range"),
        (4.0, (0.2, 4), {}, "out_of_range"),
        (5.0, (0.2, 4), {"infinities": True}, "out_of_range"),
        (1.0, (1, 1), {"infinities": True}, "out_of_range"),
        (NAN, (0.2, 4), {}, "not_finite"),
        (2.0, (0.2, INF), {}, (1.5, 2.1)),
        (2.0, (-INF, 3.4e38), {}, (1.5, 2.1)),
        (2.0, (NAN, NAN), {}, (1.5, 2.1)),
        (-0.1, (-1, 4), {}, (-0.6, 0.0)),
        (INF, (0.2, INF), {"infinities": True}, "unknown_limit"),
    ],
)
def test_a_range_follows_rep_117(reading, limits, keys, expected):
    drive = Drive(WIDE | sensor("r", "range", measures=["x"], error=[-0.1, 0.5], **keys))
    estimate = drive.send(
        "r", message("sensor_msgs/Range", 0, range=reading, min_range=limits[0], max_range=limits[1])
    )
    if isinstance(expected, str):
        assert drive.tally("r").rejected == {expected: 1}
    else:
        assert interval(estimate) == pytest.approx(expected, abs=1e-5)


JOINTS = message("sensor_msgs/JointState", 0, name=["hip", "knee.left"], position=[1.0, 3.0])


@pytest.mark.parametrize(
    "sent, keys, middle",
    [
        (JOINTS, {"field": "position[knee.left]"}, 3),
        (JOINTS, {"field": "position[0]"}, 1),
        (
            message("sensor_msgs/FluidPressure", 0, fluid_pressure=1.5e5),
            {"field": "fluid_pressure", "scale": 1e-4, "offset": -10},
            5,
        ),
    ],
)
def test_a_field_of_any_message_is_a_sensor(sent, keys, middle):
    estimate = Drive(WIDE | sensor("f", "field", measures="x", error=0.1, **keys)).send("f", sent)
    assert interval(estimate) == pytest.approx((middle - 0.1, middle + 0.1))


@pytest.mark.parametrize("path", ["position[elbow]", "velocity[hip]", "position", "pose.x", "name[0]"])
def test_a_missing_field_is_named(path):
    drive = Drive(WIDE | sensor("f", "field", measures="x", error=0.1, field=path))
    drive.send("f", JOINTS)
    assert path in drive.tally("f").details["missing_field"]


def test_a_standing_equality_keeps_the_set_flat():
    total = {
        "constraints.total.directions": [1, 1],
        "constraints.total.lower": 1,
        "constraints.total.upper": 1,
    }
    summary = Drive(CART | total | {"model.A": [0, 0, 0, 0], "model.R": [0.1, -0.1]}).tick(20).summary
    assert (summary.ellipsoid.rank, summary.point.sum()) == (1, pytest.approx(1))
