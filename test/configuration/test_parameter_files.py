"""Parameter files as people type and save them."""

import math
import time

import pytest

from set_membership_estimator.configuration.document import MAX_BYTES, parse_override, read_parameters
from set_membership_estimator.errors import UserError

PLAIN = """\
# Speeds in m/s, angles in °.
set_membership_estimator:
  ros__parameters:
    rate: 50
    model:
      states: [x, y]
      A: [[0, 1.0], [0, -1e-3]]
"""
EXPECTED = {"rate": 50, "model.states": ["x", "y"], "model.A": [[0, 1.0], [0, -0.001]]}


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "robot.yaml"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_parameters(path, **options)

    return read


def section(name, parameters):
    return f"{name}:\n  ros__parameters: {{{parameters}}}\n"


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_every_way_of_saving_reads_the_same(read, encoding, newline):
    assert read(PLAIN.replace("\n", newline).encode(encoding)) == EXPECTED


@pytest.mark.parametrize(
    "top", ["/**", "/*", "/set_membership_estimator", "/robot/set_membership_estimator", "/robot/**", "other"]
)
def test_any_name_for_the_only_node_will_do(read, top):
    assert read(PLAIN.replace("set_membership_estimator", top)) == EXPECTED


@pytest.mark.parametrize(
    "text",
    [
        "rate: 5",
        "---\nrate: 5\n---\n",
        "ros__parameters: {rate: 5}",
        "set_membership_estimator: {rate: 5}",
        "robot:\n  set_membership_estimator:\n    ros__parameters:\n      rate: 5",
        "/**:\n\u00a0\u00a0ros__parameters: {rate: 5}",
    ],
)
def test_wrappers_are_optional(read, text):
    assert read(text) == {"rate": 5}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        *[("1e-3", 0.001), ("1E3", 1000.0), ("-.5", -0.5), ("5.", 5.0), ("010", 10), ("+7", 7)],
        *[(".inf", math.inf), ("-.Inf", -math.inf), ("-inf", -math.inf), ("TRUE", True), ("false", False)],
        *[(word, word) for word in ("y", "n", "on", "no", "12:30", "2024-01-02", "/a/b", "~/map.csv")],
        *[("'5'", "5"), ("[]", []), ("[1, 2.5, y]", [1, 2.5, "y"]), ("[{id: 1}]", [{"id": 1}])],
    ],
)
def test_values_in_files_and_overrides(read, text, value):
    for parameters in (read(f"key: {text}"), parse_override(f"key:={text}")):
        assert parameters == {"key": value}
        assert type(parameters["key"]) is type(value)


def test_keys_stay_text(read):
    assert read("marks: {7: [1, 2], on: 1, true: 2}") == {"marks.7": [1, 2], "marks.on": 1, "marks.true": 2}


def test_the_specific_section_wins_and_other_nodes_are_ignored(read):
    text = (
        section("/robot/set_membership_estimator", "rate: 1")
        + section("/**", "rate: 2, use_sim_time: true")
        + section("/elsewhere/**", "history: 3")
        + section("amcl", "rate: 4, particles: 5")
    )
    assert read(text) == {"rate": 1, "use_sim_time": True}


def test_a_renamed_node_is_recognised_among_others(read):
    assert read(section("amcl", "rate: 1") + section("sme", "model.type: planar")) == {"model.type": "planar"}


def test_the_namespace_chooses_among_robots(read):
    text = section("/a/set_membership_estimator", "rate: 1") + section(
        "/b/set_membership_estimator", "rate: 2"
    )
    assert read(text, node_name="/b/set_membership_estimator") == {"rate": 2}
    with pytest.raises(UserError, match="/a/set_membership_estimator, /b/set_membership_estimator"):
        read(text)


def test_aliases_and_merges(read):
    text = "base: &base {type: range, error: 1}\n" + section("/**", "a: *base, b: {<<: *base, error: 2}")
    assert read(text) == {"a.type": "range", "a.error": 1, "b.type": "range", "b.error": 2}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("rate: 1\nother: 2\nrate: 3", "line 3: 'rate' is already set on line 1"),
        ("model.type: a\nmodel:\n  type: b", "line 3: 'model.type' is already set on line 1"),
        ("a: 1\nb: [1, 2\nc: 3", "line 3.*starts on line 2"),
        ("a:\n\tb: 1", "line 2.*not tabs"),
        ("a: 1\nb: *missing", "line 2.*alias"),
        ("a: 1\nb: \x07", "line 2.*control character"),
        ("node:\n  ros_parameters:\n    rate: 1", "line 2.*two underscores"),
        ("node:\n  ros__parameters:\n    rate: 1\n  model: {type: a}", "line 4: 'model' must be indented"),
        ("node:\n  ros__parameters: 5", "line 2"),
        ("topic: \u201c/fix\u201d", "curly quotes"),
        ("map: café.csv".encode("cp1252"), "line 1.*UTF-8"),
        ("a: 1\n---\nb: 2", "2 YAML documents"),
        ("# nothing", "no parameters"),
        ("- 1", "not a parameter file"),
        (b"\x89MCAP0\r\n\x01\x00\x00", "not a text file"),
        ("a: &a [*a]", "refer to themselves"),
        pytest.param("a: " + "[" * 100_000, "nest(ed|ing)", id="deep"),
        pytest.param("#" * (MAX_BYTES + 1), "limit of 4 MiB", id="large"),
    ],
)
def test_refusals_name_the_cause(read, content, message):
    with pytest.raises(UserError, match=f"robot.yaml.*{message}"):
        read(content)


def test_aliases_cannot_multiply_without_limit(read):
    levels = [f"a{level}: &a{level} [{f'*a{level - 1}, ' * 9}]" for level in range(1, 12)]
    start = time.process_time()
    with pytest.raises(UserError, match="counting every alias"):
        read("\n".join(["a0: &a0 [1]", *levels]))
    assert time.process_time() - start < 10


def test_a_missing_file_and_a_folder_are_refused(tmp_path):
    for path in (tmp_path / "absent.yaml", tmp_path):
        with pytest.raises(UserError, match="cannot read"):
            read_parameters(path)


def test_overrides():
    assert parse_override("sensors.a:={type: range, error: 1}") == {
        "sensors.a.type": "range",
        "sensors.a.error": 1,
    }
    assert parse_override("map:=../run #2/map: new.csv") == {"map": "../run #2/map: new.csv"}
    assert parse_override("frame:=") == {"frame": ""}
    for text in ("rate=5", ":=5", "a:=[1,"):
        with pytest.raises(UserError, match="override"):
            parse_override(text)
