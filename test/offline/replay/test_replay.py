import json
import subprocess
import sys

import numpy as np
import pytest
from recordings import options, record, rows, sme

from benchmark.husky import withheld_fixes
from set_membership_estimator.bags.reader import Bag
from set_membership_estimator.bags.writer import BagWriter
from set_membership_estimator.resources import shipped


@pytest.fixture(scope="module")
def bags(tmp_path_factory):
    return {name: record(tmp_path_factory.mktemp(name) / "bag", name, 5) for name in ("robot", "linear")}


@pytest.mark.parametrize("name", ["robot", "linear"])
def test_the_same_input_gives_the_same_bytes_with_the_truth_inside(capsys, bags, tmp_path, name):
    for output in ("a.csv", "b.csv"):
        summary = sme(capsys, "replay", bags[name], *options(name), "--output", tmp_path / output)
    assert (tmp_path / "a.csv").read_bytes() == (tmp_path / "b.csv").read_bytes()
    assert "(100.00%); outside while GUARANTEED: 0" in summary
    table = rows(tmp_path / "a.csv")
    assert {
        "time",
        "status",
        "sigma",
        "shape_3_3",
        "x",
        "x_center",
        "x_lower",
        "y_upper",
        "x_truth",
    } <= table[0].keys()
    assert ("yaw_lower" in table[0]) == (name == "robot")
    assert (np.diff([float(row["time"]) for row in table]) > 0).all()


def test_the_truth_report_notices_a_wrong_bound(capsys, bags):
    summary = sme(capsys, "replay", bags["robot"], *options("robot"), "-p", "sensors.gnss.mount:=[3, 0]")
    assert "outside while GUARANTEED: 0" not in summary


def test_a_folder_becomes_a_bag_of_the_nodes_topics_with_a_picture_beside_it(capsys, bags, tmp_path):
    sme(
        capsys,
        "replay",
        bags["robot"],
        *options("robot"),
        "--output",
        tmp_path / "out",
        "--plot",
        tmp_path / "p.svg",
    )
    with Bag(tmp_path / "out") as bag:
        names = {topic.rsplit("/", 1)[1] for topic in bag.topics}
        estimates = [message for *_, message in bag.messages(["/set_membership_estimator/estimate"])]
    assert names == {
        "estimate",
        "tf",
        "odometry",
        "pose",
        "region",
        "footprint",
        "markers",
        "integrity",
        "stop",
    }
    assert (len(estimates), estimates[0].state_names[2]) == (101, "cos_yaw")
    assert "<svg" in (tmp_path / "p.svg").read_text()


def test_real_rclpy_reads_every_message_of_the_output_bag(capsys, ros, bags, tmp_path):
    from mcap.reader import make_reader
    from rclpy.serialization import deserialize_message

    from set_membership_estimator.ros.messages import message_class

    sme(capsys, "replay", bags["robot"], *options("robot"), "--output", tmp_path / "out")
    with next((tmp_path / "out").glob("*.mcap")).open("rb") as file:
        last = {
            channel.topic.rsplit("/", 1)[1]: deserialize_message(message.data, message_class(schema.name))
            for schema, channel, message in make_reader(file).iter_messages()
        }
    assert last["odometry"].pose.pose.position.x == last["estimate"].point[0]
    assert last["tf"].transforms[0].child_frame_id == "odom"


def test_output_is_replaced_only_with_force_and_never_left_half_done(capsys, bags, tmp_path):
    output = tmp_path / "out.csv"
    output.write_text("mine")
    command = ["replay", bags["robot"], *options("robot", truth=False), "--output", output]
    assert "--force" in sme(capsys, *command, code=2)
    assert "/odom (nav_msgs/msg/Odometry)" in sme(
        capsys, *command, "--force", "-p", "odometry.topic:=/wheels", code=2
    )
    assert (output.read_text(), list(tmp_path.iterdir())) == ("mine", [output])
    sme(capsys, *command, "--force")
    assert len(rows(output)) == 101


@pytest.mark.parametrize(
    "words, cause",
    [
        (["-p", "odometry.topic:=/fix"], "holds sensor_msgs/msg/NavSatFix"),
        (["--truth", "/truth", "--truth-field", "z=pose"], "one of x, y, yaw"),
        (["--plot", "picture.bmp"], "png"),
        (["--output", "out.mcap"], "folder"),
        (["-p", "rate"], "NAME:=VALUE"),
    ],
)
def test_a_user_error_names_its_cause(capsys, bags, words, cause):
    assert cause in sme(capsys, "replay", bags["robot"], *options("robot", truth=False), *words, code=2)


def test_the_recording_itself_is_never_the_output(capsys, bags):
    command = ["replay", bags["robot"], *options("robot"), "--output", bags["robot"], "--force"]
    assert "recording itself" in sme(capsys, *command, code=2)


def test_a_state_name_stays_text(capsys, bags, tmp_path):
    config = tmp_path / "config.yaml"
    config.write_text(shipped("config", "point_mass.yaml").read_text().replace("vy]", "'=1+1,\"']"))
    sme(capsys, "replay", bags["linear"], "--config", config, "--output", tmp_path / "out.csv")
    assert "'=1+1,\"_lower" in rows(tmp_path / "out.csv")[0]


def test_a_bag_recorded_in_simulation_follows_its_clock(capsys, bags, tmp_path):
    with Bag(bags["robot"]) as bag, BagWriter(tmp_path / "wall") as out:
        for topic, time, message in bag.messages(bag.topics):
            clock = out.new("rosgraph_msgs/msg/Clock")
            clock.clock.sec, clock.clock.nanosec = divmod(time, 10**9)
            out.write("/clock", clock, 2 * time + 10**18)
            out.write(topic, message, 2 * time + 10**18)
    command = ["replay", tmp_path / "wall", *options("robot")]
    assert "follows the stamps" in sme(capsys, *command)
    summary = sme(capsys, *command, "-p", "use_sim_time:=true")
    assert "101 of 101" in summary and "follows the stamps" not in summary


def score(data, *words):
    command = [sys.executable, data.parent / "tools" / "score.py", *words]
    return json.loads(subprocess.check_output(command, timeout=120))


def test_uwb_ranges(capsys, data, tmp_path):
    sme(
        capsys,
        "replay",
        data / "uwb_mocap",
        "--config",
        data / "uwb_mocap.yaml",
        "--output",
        tmp_path / "out.csv",
    )
    figures = score(data, "uwb", data / "uwb_mocap", tmp_path / "out.csv")
    assert figures["inside"] == 1
    assert figures["half_width_m"] <= 0.40


@pytest.mark.parametrize("robot", ["robot1", "robot3", "robot5"])
def test_mrclam_from_an_unknown_pose(capsys, data, tmp_path, robot):
    bag, landmarks = data / "mrclam" / robot, f"sensors.camera.landmarks:={data}/mrclam/landmarks.csv"
    config = shipped("benchmark", "mrclam.yaml")
    sme(capsys, "replay", bag, "--config", config, "-p", landmarks, "--output", tmp_path / "out.csv")
    figures = score(data, "mrclam", bag, tmp_path / "out.csv")
    assert figures["inside"] == 1
    assert figures["guaranteed"] > 0.95
    limits = {"longest_silence_s": 0.5, "half_width_m": 1.75, "ellipse_radius_m": 2.2, "point_rms_m": 0.2}
    assert all(figures[name] <= limit for name, limit in limits.items()), figures


def test_withheld_husky_fixes_agree_with_the_prediction(data):
    results, rejected = withheld_fixes(data / "husky" / "test1.bag", phase=1)
    assert len(results) > 400
    assert (results[:, 0] <= results[:, 1]).all()
    assert not rejected


def test_the_turtlebots_clock_offset_is_named_and_can_be_mended(capsys, data, tmp_path):
    config = tmp_path / "turtlebot.yaml"
    config.write_text(
        "model: {type: planar, max_speed: 0.3, max_turn_rate: 3}\n"
        "odometry: {topic: /odom, position_error.per_metre: 0.05, yaw_error.per_radian: 0.1}\n"
        "sensors.imu: {type: imu, topic: /imu, error: 0.1, sigmas: 3}\n"
    )
    command = ["replay", data / "turtlebot3", "--config", config]
    assert "1254 future_stamp, such as: the stamp is 0.77" in sme(capsys, *command)
    mended = sme(capsys, *command, "-p", "odometry.time_offset:=-0.775", "-p", "sensors.imu.stamp:=arrival")
    assert "future_stamp" not in mended
    assert "contradiction" not in mended
