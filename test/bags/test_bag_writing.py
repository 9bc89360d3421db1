"""Bags that we write, as other programs read them."""

import array

import numpy as np
import pytest
import yaml
from mcap.reader import make_reader
from rosbags.highlevel import AnyReader
from rosbags.interfaces import QosDurability

from set_membership_estimator.bags.writer import BagWriter
from set_membership_estimator.errors import UserError

ESTIMATE = "set_membership_estimator_msgs/msg/Estimate"


def write_example(directory):
    with BagWriter(directory) as writer:
        estimate = writer.new(ESTIMATE)
        estimate.state_names = ["x", "y"]
        estimate.center = [1, 2.5]
        estimate.shape = array.array("d", [1, 0, 0, 4])
        estimate.lower = np.eye(2)[:, 0]
        estimate.status = estimate.SUSPECT
        writer.write("/estimate", estimate, 10)
        assert estimate.center == [1, 2.5]

        odometry = writer.new("nav_msgs/msg/Odometry")
        odometry.pose.covariance[35] = 0.5
        writer.write("odom", odometry, 20)

        transforms = writer.new("tf2_msgs/msg/TFMessage")
        transforms.transforms.append(writer.new("geometry_msgs/msg/TransformStamped"))
        writer.write("/tf_static", transforms, 30, latched=True)

        status = writer.new("diagnostic_msgs/msg/DiagnosticStatus")
        status.level = b"\x01"
        writer.write("/status", status, 40)
    return directory


def test_rosbags_reads_it_by_its_own_definitions(tmp_path):
    with AnyReader([write_example(tmp_path / "bag")]) as reader:
        assert (reader.message_count, reader.start_time) == (4, 10)
        found = {each.topic: reader.deserialize(data, each.msgtype) for each, _, data in reader.messages()}
        profiles = {each.topic: each.ext.offered_qos_profiles for each in reader.connections}
    estimate = found["/estimate"]
    assert [*estimate.center, *estimate.shape, *estimate.lower] == [1, 2.5, 1, 0, 0, 4, 1, 0]
    assert (estimate.state_names, estimate.status) == (["x", "y"], 1)
    assert found["/odom"].pose.covariance[35] == 0.5 and not found["/odom"].twist.covariance.any()
    assert found["/status"].level == 1
    assert profiles["/tf_static"][0].durability == QosDurability.TRANSIENT_LOCAL and not profiles["/odom"]


def test_mcap_finds_an_index_and_valid_checksums(tmp_path):
    with next(write_example(tmp_path / "bag").glob("*.mcap")).open("rb") as file:
        reader = make_reader(file, validate_crcs=True)
        assert reader.get_header().profile == "ros2"
        assert reader.get_summary().chunk_indexes
        found = [(schema.encoding, message.log_time) for schema, _, message in reader.iter_messages()]
    assert found == [("ros2msg", time) for time in (10, 20, 30, 40)]


def test_the_same_input_gives_the_same_bytes(tmp_path):
    one, other = (
        {file.name: file.read_bytes() for file in write_example(tmp_path / name).iterdir()} for name in "ab"
    )
    assert one == other
    assert one.keys() == {"bag_0.mcap", "metadata.yaml"}


def test_the_metadata_is_in_the_form_that_humble_reads(tmp_path):
    text = (write_example(tmp_path / "bag") / "metadata.yaml").read_text()
    metadata = yaml.safe_load(text)["rosbag2_bagfile_information"]
    topics = {each["topic_metadata"]["name"]: each for each in metadata["topics_with_message_count"]}
    [profile] = yaml.safe_load(topics["/tf_static"]["topic_metadata"]["offered_qos_profiles"])
    assert (metadata["version"], profile["durability"], profile["reliability"]) == (8, 1, 1)
    assert topics["/odom"]["topic_metadata"]["offered_qos_profiles"] == ""


@pytest.mark.parametrize(
    "type_name",
    [
        *(
            f"set_membership_estimator_msgs/msg/{name}"
            for name in ("Estimate", "Bounds", "Control", "Sightings")
        ),
        "diagnostic_msgs/msg/DiagnosticStatus",
        "geometry_msgs/msg/PolygonStamped",
        "geometry_msgs/msg/TransformStamped",
        "nav_msgs/msg/Odometry",
        "sensor_msgs/msg/NavSatFix",
        "tf2_msgs/msg/TFMessage",
        "visualization_msgs/msg/Marker",
    ],
)
def test_rclpy_reads_a_new_message_as_its_own_default(tmp_path, type_name):
    serialization = pytest.importorskip("rclpy.serialization", reason="ROS 2 is absent")
    package, _, name = type_name.split("/")
    real = getattr(pytest.importorskip(f"{package}.msg", reason=f"{package} is not built"), name)
    with BagWriter(tmp_path / "bag") as writer:
        writer.write("/topic", writer.new(type_name), 1)
    with AnyReader([tmp_path / "bag"]) as reader:
        [(_, _, data)] = reader.messages()
    expected = real()
    if name == "NavSatFix":
        expected.status.status = -2  # Humble's default is 0.
    assert serialization.deserialize_message(bytes(data), real) == expected


def test_refusals(tmp_path):
    with BagWriter(tmp_path / "bag") as writer:
        writer.write("/topic", writer.new(ESTIMATE), 1)
        with pytest.raises(UserError, match="cannot hold both"):
            writer.write("/topic", writer.new("std_msgs/msg/String"), 2)
        with pytest.raises(UserError, match="cannot hold the time"):
            writer.write("/topic", writer.new(ESTIMATE), -1)
        late = writer.new(ESTIMATE)
        late.header.stamp.sec = 2**31
        with pytest.raises(UserError, match="2038"):
            writer.write("/topic", late, 2**31 * 10**9)
    with pytest.raises(UserError, match="cannot write"), BagWriter(tmp_path / "bag"):
        pass
