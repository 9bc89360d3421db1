"""Bags in every format and state, written by rosbags and mcap rather than by our own writer."""

import shutil
import sqlite3
import tracemalloc
from contextlib import closing
from functools import cache
from itertools import islice
from pathlib import Path
from random import Random

import numpy as np
import pytest
from mcap.reader import make_reader
from mcap.writer import CompressionType, IndexType
from mcap.writer import Writer as McapWriter
from rosbags import rosbag1, rosbag2
from rosbags.highlevel import AnyReader
from rosbags.typesys import Stores, get_typestore

from set_membership_estimator.bags import bag_file
from set_membership_estimator.bags.message_factory import new_message, serialise
from set_membership_estimator.bags.message_types import Undecodable
from set_membership_estimator.bags.reader import Bag
from set_membership_estimator.errors import UserError

DATA = Path(__file__).resolve().parents[3] / "shared" / "data"
TYPES = get_typestore(Stores.ROS2_HUMBLE)
TEXT = "std_msgs/msg/String"


@cache
def text(index, size=300):
    """Hard to compress, so that a cut in the middle of a file is one in the middle of its messages."""
    return Random(index).randbytes(size // 2).hex()


def cdr(value):
    return bytes(TYPES.serialize_cdr(TYPES.types[TEXT](value), TEXT))


def write_ros2(path, storage, compression, messages):
    writer = rosbag2.Writer(path, version=8, storage_plugin=rosbag2.StoragePlugin[storage])
    writer.set_compression(rosbag2.CompressionMode[compression], rosbag2.CompressionFormat.ZSTD)
    with writer:
        connection = writer.add_connection("/text", TEXT, typestore=TYPES)
        for time, value in messages:
            writer.write(connection, time, cdr(value))
    return next(file for file in path.iterdir() if file.name != "metadata.yaml")


def write_ros1(path, compression, messages):
    writer = rosbag1.Writer(path.with_suffix(".bag"))
    if compression != "NONE":
        writer.set_compression(writer.CompressionFormat[compression])
    writer.chunk_threshold = 2**17
    with writer:
        connection = writer.add_connection("text", TEXT, typestore=TYPES)
        for time, value in messages:
            writer.write(connection, time, TYPES.serialize_ros1(TYPES.types[TEXT](value), TEXT))
    return writer.path


def write_mcap(path, records, **options):
    """`records` are (topic, type, definition, time, data)."""
    with path.open("wb") as file:
        writer = McapWriter(file, **options)
        writer.start(profile="ros2")
        channels = {}
        for topic, kind, definition, time, data in records:
            if (topic, kind) not in channels:
                schema = writer.register_schema(kind, "ros2msg", definition)
                channels[topic, kind] = writer.register_channel(topic, "cdr", schema)
            writer.add_message(channels[topic, kind], time, data, time)
        writer.finish()
    return path


MCAP_OPTIONS = {
    "lz4": {"compression": CompressionType.LZ4, "chunk_size": 2**17},
    "unchunked": {"use_chunking": False},
    "chunks_only": {"index_types": IndexType.CHUNK},
    "unindexed": {"index_types": IndexType.NONE, "use_statistics": False},
}
FORMS = [
    *(f"MCAP-{mode}" for mode in ("NONE", "FILE", "MESSAGE", "STORAGE")),
    *(f"SQLITE3-{mode}" for mode in ("NONE", "FILE", "MESSAGE")),
    *(f"ros1-{mode}" for mode in ("NONE", "BZ2", "LZ4")),
    *(f"bare-{mode}" for mode in MCAP_OPTIONS),
]
MESSAGES = [(1000 + index, text(index, 9000 if index % 10 == 0 else 4000)) for index in range(600)]


def write(path, form, messages):
    storage, mode = form.split("-")
    if storage == "ros1":
        return write_ros1(path, mode, messages)
    if storage == "bare":
        records = (("/text", TEXT, b"", time, cdr(value)) for time, value in messages)
        return write_mcap(path.with_suffix(".mcap"), records, **MCAP_OPTIONS[mode])
    return write_ros2(path, storage, mode, messages)


def read(path):
    with Bag(path) as bag:
        return [(time, message.data) for _, time, message in bag.messages(["/text"])], bag.warnings


@pytest.mark.parametrize("form", FORMS)
def test_every_form_reads_whole_and_cut_short(tmp_path, form):
    late = [*MESSAGES[1:], MESSAGES[0]]
    file = write(tmp_path / "a bag at 100%", form, late)
    with Bag(file) as bag:
        assert bag.topics == {"/text": TEXT}
        assert bag.count(["text"]) == len(MESSAGES)
    assert read(file) == read(file.parent) == (MESSAGES, [])

    whole = file.read_bytes()
    for share in (0.3, 0.8):
        file.write_bytes(whole[: int(share * len(whole))])
        messages, warnings = read(file.parent)
        assert messages == late[: len(messages)]
        assert len(messages) > (share - 0.12) * len(MESSAGES)
        assert len(warnings) == 1 and "cut short" in warnings[0]


@pytest.mark.parametrize("form", ["MCAP-NONE", "MCAP-STORAGE", "SQLITE3-NONE", "ros1-NONE", "ros1-LZ4"])
def test_damage_anywhere_gives_messages_or_a_user_error(tmp_path, form):
    file = write(tmp_path / "bag", form, MESSAGES[1:8])
    whole = file.read_bytes()
    random = np.random.default_rng(1)
    for position in [*range(0, 60, 7), *random.integers(len(whole), size=25), len(whole) - 20]:
        for damaged in (whole[:position], whole[:position] + random.bytes(16) + whole[position + 16 :]):
            file.write_bytes(damaged)
            try:
                with Bag(file) as bag:
                    assert len(list(bag.messages(["/text"]))) < 8
            except UserError as error:
                assert "/text" in str(error) or str(file) in str(error)


def test_a_corrupt_chunk_is_skipped_and_named(tmp_path):
    file = write(tmp_path / "bag", "bare-lz4", MESSAGES)
    data = bytearray(file.read_bytes())
    data[len(data) // 2] ^= 0xFF
    file.write_bytes(data)
    messages, warnings = read(file)
    assert set(messages) < set(MESSAGES) and messages[-1] == MESSAGES[-1]
    assert "damaged" in warnings[0]


@pytest.mark.parametrize("form", ["MCAP-STORAGE", "MCAP-FILE", "SQLITE3-NONE", "ros1-BZ2"])
def test_an_intact_file_is_left_to_rosbags(tmp_path, monkeypatch, form):
    monkeypatch.delattr(bag_file.BagFile, "_salvaged")
    file = write(tmp_path / "bag", form, MESSAGES[:5])
    assert read(file.rename(tmp_path / "no suffix? 100%41 #1")) == (MESSAGES[:5], [])


def test_damage_in_the_middle_repeats_no_message_of_equal_time(tmp_path):
    messages = [(1000 + index // 200, value) for index, (_, value) in enumerate(MESSAGES)]
    file = write(tmp_path / "bag", "bare-lz4", messages)
    with file.open("rb") as stream:
        chunk = make_reader(stream).get_summary().chunk_indexes[3]
    data = bytearray(file.read_bytes())
    data[chunk.chunk_start_offset : chunk.chunk_start_offset + 200] = bytes(200)
    file.write_bytes(data)
    found, warnings = read(file)
    assert found == sorted(set(found), key=messages.index)
    assert len(messages) - 35 < len(found) < len(messages) and "damaged" in warnings[0]


def test_a_message_whose_time_is_garbled_does_not_vanish_in_silence(tmp_path):
    file = write(tmp_path / "bag", "MCAP-NONE", MESSAGES[:5])
    file.write_bytes(file.read_bytes().replace((1002).to_bytes(8, "little"), b"\x77" * 8, 1))
    messages, warnings = read(file)
    assert set(MESSAGES[:2] + MESSAGES[3:5]) <= set(messages) and "damaged" in warnings[0]


def test_a_ros1_recorder_that_was_killed(tmp_path):
    file = write(tmp_path / "bag", "ros1-NONE", MESSAGES[1:20])
    data = bytearray(file.read_bytes())
    index = data.index(b"index_pos=") + len(b"index_pos=")
    data[index : index + 8] = bytes(8)
    chunk = 13 + 4096
    size_field = chunk + 4 + int.from_bytes(data[chunk : chunk + 4], "little")
    size = int.from_bytes(data[size_field : size_field + 4], "little")
    data[size_field : size_field + 4] = bytes(4)
    file.write_bytes(data[: size_field + 4 + size])
    messages, warnings = read(file)
    assert messages == MESSAGES[1:20] and "not closed" in warnings[0]


def test_messages_left_in_a_write_ahead_log(tmp_path):
    file = write(tmp_path / "bag", "SQLITE3-NONE", [(1, "first")])
    with closing(sqlite3.connect(file)) as database:
        database.execute("PRAGMA journal_mode = WAL")
        with database:
            database.execute(
                "INSERT INTO messages(topic_id, timestamp, data) VALUES (1, 2, ?)", [cdr("last")]
            )
        shutil.copytree(file.parent, tmp_path / "killed")
    assert read(tmp_path / "killed")[0] == [(1, "first"), (2, "last")]


@pytest.mark.parametrize("form", ["MCAP-NONE", "SQLITE3-FILE", "ros1-NONE"])
def test_a_split_bag_without_metadata(tmp_path, form):
    folder = tmp_path / "split"
    folder.mkdir()
    messages = [(index // 3, str(index)) for index in range(24)]
    for part in range(12):
        write(tmp_path / f"run_{part}", form, messages[2 * part : 2 * part + 2])
    for file in [*tmp_path.glob("run_*.bag"), *tmp_path.glob("run_*/run_*")]:
        file.rename(folder / file.name)
    (folder / "metadata.yaml").write_text("rosbag2_bagfile_information: [")
    assert read(folder) == (messages, [])


def test_missing_and_empty_parts_are_named(tmp_path):
    file = write(tmp_path / "bag", "MCAP-NONE", [(1, "a")])
    file.with_name("empty.mcap").touch()
    listing = "rosbag2_bagfile_information: {relative_file_paths: [bag.mcap, gone.mcap, empty.mcap]}"
    file.with_name("metadata.yaml").write_text(listing)
    messages, warnings = read(file.parent)
    assert messages == [(1, "a")]
    assert "gone.mcap is missing" in warnings[0] and "empty.mcap is empty" in warnings[1]


def test_types_without_definitions(tmp_path):
    distance, sightings = new_message("sensor_msgs/msg/Range"), "set_membership_estimator_msgs/msg/Sightings"
    distance.range = 2.5
    seen = new_message(sightings)
    seen.ids = [7]
    records = [
        ("/new", "sensor_msgs/msg/Range", b"", 1, serialise(distance)),
        ("/old", "sensor_msgs/msg/Range", b"", 2, serialise(distance)[:-4]),
        ("/seen", sightings, b"", 3, serialise(seen)),
        ("/new", "sensor_msgs/msg/Range", b"", 4, b"\0\1\0\0"),
        ("/new", TEXT, b"", 5, cdr("another type")),
        ("/custom", "vendor/msg/Secret", b"?? not a definition", 6, b"anything"),
    ]
    with Bag(write_mcap(tmp_path / "bag.mcap", records)) as bag:
        new, old, seen, short, other = (message for *_, message in bag.messages(["/new", "/old", "/seen"]))
        assert (new.range, old.range, list(seen.ids)) == (2.5, 2.5, [7])
        assert isinstance(short, Undecodable) and "Range" in short.reason
        assert isinstance(other, Undecodable)
        with pytest.raises(UserError, match="no usable definition of 'vendor/msg/Secret'"):
            bag.messages(["/custom"])
        with pytest.raises(UserError, match=r"(?s)no topic /fix.*/old \(sensor_msgs/msg/Range\)"):
            bag.messages(["/fix"])


IDL = "=" * 80 + "\nIDL: vendor/msg/Note\nmodule vendor { module msg { struct Note { string data; }; }; };"


@pytest.mark.parametrize("definition", ["string data", IDL])
def test_a_custom_type_decodes_by_its_definition(tmp_path, definition):
    records = [("/text", "vendor/msg/Note", definition.encode(), 1, cdr("a"))]
    assert read(write_mcap(tmp_path / "bag.mcap", records)) == ([(1, "a")], [])


def test_what_is_not_a_bag_is_refused(tmp_path):
    (tmp_path / "notes.txt").write_text("hello")
    for name, cause in [("absent", "does not exist"), (".", "not a bag"), ("notes.txt", "not an MCAP")]:
        with pytest.raises(UserError, match=cause), Bag(tmp_path / name):
            pass


@pytest.mark.parametrize("form", ["MCAP-NONE", "bare-unchunked", "SQLITE3-NONE", "ros1-NONE"])
def test_memory_does_not_grow_with_length(tmp_path, monkeypatch, form):
    monkeypatch.setattr(bag_file, "LARGEST_ROS1", 2**20)

    def peak(count):
        file = write(tmp_path / f"bag{count}", form, ((time, "x" * 4000) for time in range(count)))
        tracemalloc.start()
        with Bag(file) as bag:
            assert sum(1 for _ in bag.messages(["/text"])) == count
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(700) + 100_000 > peak(2100)


@pytest.mark.skipif(not DATA.is_dir(), reason="the recordings in ../shared/data are absent")
@pytest.mark.parametrize(
    ("name", "topic"),
    [
        ("uwb_mocap", "/uwb/tof/n_2/n_3/distance"),
        ("mrclam/robot1", "/sightings"),
        ("husky/test1.bag", "/fix"),
        ("turtlebot3", "/odom"),
    ],
)
def test_real_recordings_read_as_rosbags_reads_them(name, topic):
    with AnyReader([DATA / name], default_typestore=TYPES) as reader:
        connections = [each for each in reader.connections if each.topic.strip("/") == topic.strip("/")]
        expected = [
            (topic, time, repr(reader.deserialize(data, connection.msgtype)))
            for connection, time, data in islice(reader.messages(connections), 0, None, 20)
        ]
        count = sum(each.msgcount for each in connections)
    with Bag(DATA / name) as bag:
        assert [
            (name, time, repr(message)) for name, time, message in list(bag.messages([topic]))[::20]
        ] == expected
        assert bag.count([topic]) == count > 100
        assert bag.warnings == []
