"""Bags whose stamps and recording times disagree."""

import pytest
from driving import at, message
from recordings import Journey, rows, save, sme

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.outputs.factory import stamp

SECOND = 10**9
WEEKS = 21 * 86_400 * SECOND
YEARS = 100 * WEEKS


@pytest.fixture
def trip():
    journey = Journey(4)
    return journey.odometry() + journey.fixes() + journey.truth()


def restamped(messages, shift, topics=("/odom", "/gps", "/truth")):
    for seconds, topic, content in messages:
        if topic in topics:
            stamp(content, at(seconds) + shift)
    return messages


def replayed(capsys, tmp_path, words, *more):
    summary = sme(capsys, "replay", *words, "--truth", "/truth", "--output", tmp_path / "out.csv", *more)
    return summary, rows(tmp_path / "out.csv")


def assert_sound(summary, table, count=41):
    assert summary.count(", 0 rejected") == 2, summary
    assert [row["inside"] for row in table].count("1") >= count - 2 and "(100.00%)" in summary
    assert float(table[-1]["x_upper"]) - float(table[-1]["x_lower"]) < 0.5


@pytest.mark.parametrize(
    "shift, recorded, said",
    [
        (WEEKS, lambda t, _: at(t), "21.0 days ahead of"),
        (0, lambda t, _: at(t) + WEEKS, "21.0 days behind"),
        (-at(0) + 1, lambda t, _: at(t) + 9 * YEARS, "years behind"),
        (0, lambda t, _: at(3 * t) + WEEKS, "behind"),
        (0, lambda t, _: at(t / 5) + WEEKS, "behind"),
        (0, lambda t, topic: at(t + 30 * (t > 1.95) - 0.001 * (topic == "/gps")) + WEEKS, "behind"),
    ],
    ids=["ahead", "behind", "simulated from zero", "slow", "fast", "paused"],
)
def test_stamps_of_another_clock_are_followed(capsys, tmp_path, trip, shift, recorded, said):
    summary, table = replayed(capsys, tmp_path, save(tmp_path, restamped(trip, shift), recorded=recorded))
    assert said in summary.splitlines()[0]
    assert_sound(summary, table)
    assert float(table[-1]["time"]) == pytest.approx((at(4) + shift) / SECOND)


def test_check_and_calibrate_follow_them_too(capsys, tmp_path, trip):
    bag, _, config = words = save(tmp_path, restamped(trip, WEEKS))
    report = sme(capsys, "check", config, bag)
    assert "follows the stamps" in report and "without any measurement is 0.2 s" in report
    assert "21 readings compared" in sme(capsys, "calibrate", *words, "--truth", "/truth")


@pytest.mark.parametrize("truth_too", [True, False])
def test_a_time_offset_for_them_keeps_working(capsys, tmp_path, trip, truth_too):
    offsets = dict.fromkeys(("odometry.time_offset", "sensors.gps.time_offset"), -WEEKS / SECOND)
    shifted = restamped(trip, WEEKS, ("/odom", "/gps", "/truth" * truth_too))
    summary, table = replayed(capsys, tmp_path, save(tmp_path, shifted, offsets))
    assert_sound(summary, table)
    assert summary.startswith("Replayed") and table[0]["time"] == "100.000000000"


def test_a_truth_with_a_clock_of_its_own_is_dated_by_arrival(capsys, tmp_path, trip):
    summary, table = replayed(capsys, tmp_path, save(tmp_path, restamped(trip, WEEKS, ["/truth"])))
    assert_sound(summary, table)
    assert "dated by its arrival" in summary


@pytest.mark.parametrize("common", [0, WEEKS])
@pytest.mark.parametrize("own", [3 * SECOND // 2, 3 * SECOND, WEEKS])
def test_one_sensor_that_is_ahead_is_named_and_not_followed(capsys, tmp_path, trip, common, own):
    shifted = restamped(restamped(trip, common), common + own, ["/gps"])
    summary, _ = replayed(capsys, tmp_path, save(tmp_path, shifted))
    assert summary.startswith("No measurement was used") and "sensors.gps.time_offset" in summary
    assert "21 future_stamp" in summary and "41 accepted" in summary


def test_the_only_sensor_is_not_followed_for_a_few_seconds(capsys, tmp_path):
    fixes = restamped(Journey(4).fixes(), 3 * SECOND)
    assert "21 future_stamp" in sme(capsys, "replay", *save(tmp_path, fixes, {"odometry": {}}))


def test_one_wild_stamp_does_not_move_the_clock(capsys, tmp_path, trip):
    stamp(restamped(trip, WEEKS)[20][2], 2 * WEEKS)
    summary, _ = replayed(capsys, tmp_path, save(tmp_path, trip))
    assert "40 accepted" in summary and "1 future_stamp" in summary and "100.0% GUARANTEED" in summary


def test_headerless_and_latched_messages_join_the_followed_clock(capsys, tmp_path):
    journey = Journey(4, speed=lambda _: 0.5, turn=lambda _: 0.2)
    twist, transforms = new_message("geometry_msgs/msg/Twist"), new_message("tf2_msgs/msg/TFMessage")
    twist.linear.x, twist.angular.z = 0.5, 0.2
    transforms.transforms = [link := message("geometry_msgs/TransformStamped", -99, child_frame_id="antenna")]
    link.header.frame_id, link.transform.translation.x = "base_link", 1.0
    fixes = []
    for time, topic, fix in journey.fixes(mount=(1, 0)):
        fixes.append((time, topic, message("nav_msgs/Odometry", time, child_frame_id="antenna")))
        fixes[-1][2].pose.pose = fix.pose
    trip = [(time, "/odom", twist) for time in journey.instants()] + fixes + journey.truth()
    words = save(tmp_path, [*trip, (3, "/tf_static", transforms)], recorded=lambda t, _: at(t) + WEEKS)
    summary, _ = replayed(capsys, tmp_path, words)
    assert summary.count(", 0 rejected") == 2 and "100.0% GUARANTEED" in summary and "(100.00%)" in summary


@pytest.mark.parametrize("topic", ["/unused", "/gps", "/truth"])
@pytest.mark.parametrize("years", [-5, 5])
def test_one_recording_time_years_away_costs_nothing(capsys, tmp_path, trip, topic, years):
    stray = (99, topic, trip[41 if topic == "/gps" else -1][2])
    words = save(
        tmp_path,
        [*restamped(trip, 9 * YEARS), stray],
        recorded=lambda t, _: at(t) + (9 + years * (t == 99)) * YEARS,
    )
    summary, table = replayed(capsys, tmp_path, words)
    assert_sound(summary, table)
    assert len(table) == 41 and "Replayed 4.0 s" in summary
    assert ("Left out 1 of /gps" in summary) == (topic == "/gps")


def test_a_clock_that_steps_by_years_is_a_break(capsys, tmp_path, trip):
    restamped([item for item in trip if item[0] > 2], YEARS)
    summary, table = replayed(
        capsys, tmp_path, save(tmp_path, trip, recorded=lambda t, _: at(t) + YEARS * (t > 2))
    )
    assert len(table) < 50 and "outside while GUARANTEED: 0" in summary


def test_a_time_past_2038_fits_a_table_but_not_a_bag(capsys, tmp_path, trip):
    arrival = dict.fromkeys(("odometry.stamp", "sensors.gps.stamp"), "arrival")
    words = save(tmp_path, trip, arrival, lambda t, _: at(t) + 2**31 * SECOND)
    assert "2038" in sme(capsys, "replay", *words, "--output", tmp_path / "out", code=2)
    assert not (tmp_path / "out").exists()
    assert_sound(*replayed(capsys, tmp_path, words))
