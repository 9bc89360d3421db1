import numpy as np
import pytest
from pymap3d import enu2geodetic
from recordings import options, record, sme, truth_options

from set_membership_estimator.bags.reader import Bag
from set_membership_estimator.bags.writer import BagWriter
from set_membership_estimator.configuration.config import load_parameters
from set_membership_estimator.demo.scenarios import DATUM
from set_membership_estimator.offline.calibration import fitting
from set_membership_estimator.outputs.factory import stamp

pytestmark = pytest.mark.usefixtures("no_trials")


def calibrated(capsys, tmp_path, bag, *words):
    report = sme(capsys, "calibrate", bag, *words, "--output", tmp_path / "new.yaml")
    return load_parameters(tmp_path / "new.yaml"), report


@pytest.mark.parametrize(
    "name, key, expected",
    [("robot", "sensors.gnss.error", 1.48), ("linear", "sensors.wheels.error", [-0.15, 0.15])],
)
def test_measured_bounds_hold_the_truth_in_another_run(capsys, tmp_path, name, key, expected):
    parameters, report = calibrated(capsys, tmp_path, record(tmp_path / "first", name, 25), *options(name))
    assert parameters[key] == pytest.approx(expected, rel=0.05)
    assert "evidence, not proof" in report
    assert "lag" not in report and "outliers" not in report
    other = record(tmp_path / "second", name, 8, seed=1)
    summary = sme(capsys, "replay", other, "--config", tmp_path / "new.yaml", *truth_options(name))
    assert "(100.00%)" in summary
    assert "contradiction" not in summary


def test_outliers_bias_and_lag_are_pointed_out(capsys, tmp_path):
    def spoil(time, topic, message):
        if topic == "/odom":
            message.twist.twist.linear.x += 50 * (time == 1004 * 10**9)
            stamp(message, time + 4 * 10**8)
        elif topic == "/sonar":
            message.range += 0.2
        return time

    parameters, report = calibrated(
        capsys, tmp_path, record(tmp_path / "bag", "linear", 30, edit=spoil), *options("linear")
    )
    assert "1 gross outliers set aside, at 1004.40 s" in report
    assert "Bias: the value reads +0." in report
    assert float(report.split("Time lag: adding ")[-1].split()[0]) == pytest.approx(-0.4, abs=0.05)
    assert max(map(abs, parameters["sensors.wheels.error"])) < 1


def test_a_first_configuration_needs_no_bounds(capsys, tmp_path):
    config = tmp_path / "bare.yaml"
    config.write_text(
        "model: {type: planar, datum: [48, 2]}\nodometry.topic: /odom\n"
        "sensors.gnss: {type: gnss, topic: /fix}\n"
    )
    parameters, _ = calibrated(
        capsys, tmp_path, record(tmp_path / "bag", "robot", 6), "--config", config, "--truth", "/truth"
    )
    assert len(parameters["odometry.times"]) == len(parameters["odometry.yaw_error.base"]) == 7


def test_without_a_reference_the_scaling_is_a_lower_limit(capsys, tmp_path):
    too_small = ["-p", "sensors.gnss.error:=0.25", "-p", "rate:=1"]
    bag = record(tmp_path / "bag", "robot", 10)
    parameters, report = calibrated(capsys, tmp_path, bag, *options("robot", truth=False), *too_small)
    factor = float(report.split("without a contradiction is ")[1].split(".\n")[0])
    assert 2 < factor < 4.2  # The true errors reach four times the bound given.
    assert "lower limit" in report
    assert parameters["sensors.gnss.error"] == pytest.approx(0.25 * factor * 1.5, rel=0.02)


@pytest.mark.parametrize("seed", range(5))
def test_a_heavy_tail_is_not_taken_for_outliers(seed):
    errors = np.random.default_rng(seed).laplace(size=2000)
    assert not fitting.gross_outliers(errors).any()
    assert fitting.gross_outliers(np.append(errors, [60, -70, 65])).sum() == 3


def test_a_bound_that_grows_with_range_is_found():
    random = np.random.default_rng(0)
    distances = random.uniform(0.5, 10, 5000)
    errors = random.uniform(-1, 1, 5000) * (0.2 + 0.03 * distances)
    constant, share = fitting.bound_growing_with(distances, errors)
    assert (np.abs(errors) <= constant + share * distances + 1e-12).all()
    assert (constant, share) == pytest.approx((0.2, 0.03), rel=0.15)


def test_an_rtk_reference_measures_the_gnss_and_the_odometry(capsys, tmp_path):
    with Bag(record(tmp_path / "bag", "robot", 20)) as bag, BagWriter(tmp_path / "rtk") as out:
        for topic, time, message in bag.messages(bag.topics):
            if topic == "/truth":
                place, message = message.pose.pose.position, stamp(out.new("sensor_msgs/msg/NavSatFix"), time)
                message.status.status = 0
                message.latitude, message.longitude, _ = enu2geodetic(place.x, place.y, 0, *DATUM)
            out.write(topic, message, time)
    parameters, report = calibrated(capsys, tmp_path, tmp_path / "rtk", *options("robot"))
    assert 1.4 < parameters["sensors.gnss.error"] < 1.5
    assert parameters["odometry.position_error.base"][-1] == pytest.approx(1.5 * 0.015 * 16, rel=0.3)
    assert "Headings are taken from its path" in report
