"""Pictures of replays: what is drawn, not only that something is."""

import csv

import matplotlib
import numpy as np
import pytest

from set_membership_estimator.errors import UserError
from set_membership_estimator.offline.plots.data import read_run
from set_membership_estimator.offline.plots.figure import draw_run, plot_csv

PLANAR = ("x", "y", "cos_yaw", "sin_yaw")


def table(states, rows=200, half_width=0.5):
    """Every state runs from 0 to 10, and the ellipsoid's radius along state i is i + 1 half-widths."""
    ramp, ones = np.linspace(0, 10, rows), np.ones(rows)
    columns = {"time": 1e9 + ramp, "status": ["guaranteed"] * rows, "sigma": ones * half_width**2}
    for i, name in enumerate(states):
        columns |= {f"shape_{i}_{j}": ones * (i == j) * (i + 1) ** 2 for j in range(len(states))}
        columns |= {name: ramp, f"{name}_center": ramp}
        columns |= {f"{name}_lower": ramp - half_width, f"{name}_upper": ramp + half_width}
    if states == PLANAR:
        columns |= {"yaw": ones * 3.1, "yaw_lower": ones * -3.3, "yaw_upper": ones * -3.0}
    return columns


@pytest.fixture
def save(tmp_path):
    def save(columns):
        path = tmp_path / "run.csv"
        with path.open("w", newline="") as file:
            csv.writer(file).writerows([list(columns), *zip(*columns.values(), strict=True)])
        return path

    return save


def panels(path, positions=None):
    figure = draw_run(read_run(path, positions))
    return {max(map(axes.get_title, ("left", "center"))).split(",")[0]: axes for axes in figure.axes}


@pytest.mark.parametrize(("suffix", "start"), [(".png", b"\x89PNG"), (".svg", b"<?xml"), (".PDF", b"%PDF")])
def test_each_format_is_written_and_repeatable(save, tmp_path, suffix, start):
    source = save(table(("x", "y"), rows=4))
    one, other = tmp_path / f"one{suffix}", tmp_path / f"other{suffix}"
    plot_csv(source, one)
    plot_csv(source, other)
    assert one.read_bytes().startswith(start)
    if suffix != ".svg" or matplotlib.__version_info__ >= (3, 10):  # Older ones name clip paths at random.
        assert one.read_bytes() == other.read_bytes()


def test_which_panels_there_are(save):
    assert set(panels(save(table(PLANAR)))) == {"Path", "x", "y", "yaw", ""}
    assert set(panels(save(table(("a", "b"))))) == {"a", "b", ""}
    assert "Path" in panels(save(table(("x", "v", "y"))))
    assert read_run(save(table([f"s{index}" for index in range(15)]))).states_left_out == 3


def test_ellipses_are_those_of_the_named_states(save):
    path = panels(save(table(("a", "b", "c"))), positions=("c", "a"))["Path"]
    assert len(path.patches) > 4
    for ellipse in path.patches:
        assert np.ptp(ellipse.get_xy(), axis=0) == pytest.approx([3.0, 1.0], rel=0.01)


def test_an_unknown_start_does_not_set_the_scale(save):
    drawn = panels(save(table(("x", "y", "v"), half_width=np.where(np.arange(200) < 80, 1e9, 0.5))))
    assert np.ptp(drawn["x"].get_ylim()) < 2 and np.ptp(drawn["v"].get_ylim()) < 15
    assert np.ptp(drawn["Path"].get_xlim()) < 15


def test_a_heading_across_the_wrap_stays_in_its_band(save):
    columns = table(PLANAR) | {"yaw_truth": [-3.1, ""] * 100}
    lower, upper, _, truth = (np.nanmedian(line.get_ydata()) for line in panels(save(columns))["yaw"].lines)
    turn = 2 * np.pi - 3.1
    assert [lower, upper, truth] == pytest.approx(np.degrees([turn - 3.3, turn - 3.0, turn - 3.1]))


def test_misses_are_marked_where_the_file_has_them(save):
    def marks(axes):
        return [line.get_xydata().tolist() for line in axes.lines if line.get_marker() == "x"]

    columns = table(("x", "y", "inside"), rows=11) | {"x_truth": np.arange(11.0), "y_truth": np.arange(11.0)}
    assert not any(map(marks, panels(save(columns)).values()))
    source = save(columns | {"score": [1, 1, 0, "", *[1] * 7]})
    source.write_text(source.read_text().replace("score", "inside"))
    drawn = panels(source)
    assert marks(drawn["Path"]) == [[[2, 2]]] and marks(drawn["x"]) == [[[2, 0]]]
    assert "truth outside (1)" in [text.get_text() for text in drawn[""].get_legend().get_texts()]


def test_a_long_run_stays_small_and_keeps_one_odd_row(save, tmp_path):
    columns = table(("a",), rows=24_000)
    columns["a_upper"][12_345] = 20
    columns["status"][23_456] = "lost"
    source = save(columns)
    drawn = panels(source)
    assert any(20 in line.get_ydata() for line in drawn["a"].lines)
    assert "lost" in [text.get_text() for text in drawn[""].get_legend().get_texts()]
    plot_csv(source, tmp_path / "long.svg")
    assert (tmp_path / "long.svg").stat().st_size < 500_000


@pytest.mark.filterwarnings("error::RuntimeWarning", "error::UserWarning")
@pytest.mark.parametrize(
    "columns",
    [
        table(PLANAR, rows=1),
        table(PLANAR, half_width=0.0),
        table(PLANAR, half_width=1e150),
        table(PLANAR) | {"status": ["lost"] * 200, "x_truth": [""] * 200},
        table(("x", "y")) | {"time": np.arange(200) % 50, "x_upper": ["inf"] * 200},
        table(("'=cost", r"$\nonsense_$", "速度")),
    ],
)
def test_odd_runs_are_drawn(save, tmp_path, columns):
    plot_csv(save(columns), tmp_path / "odd.png")
    assert (tmp_path / "odd.png").stat().st_size > 5000


def test_the_apostrophe_against_formulas_is_dropped(save):
    assert [band.name for band in read_run(save(table(("'=cost",)))).bands] == ["=cost"]


@pytest.mark.parametrize(
    ("columns", "options", "cause"),
    [
        ({"a": [1]}, {}, "no columns NAME_center"),
        (table(("a",), rows=0), {}, "no estimates"),
        (table(("a",), rows=2) | {"a": [1, "two"]}, {}, "line 3: 'two' is not a valid a"),
        (table(("a",), rows=2) | {"a_lower": ["", 1]}, {}, "line 2: '' is not a valid a_lower"),
        (table(("a",), rows=1) | {"status": ["fine"]}, {}, "not a valid status"),
        (table(("a", "b")), {"positions": ("a", "z")}, "two of the states a, b"),
        (table(("a",)), {"output_path": "out.gif"}, r"\.png, \.svg, \.pdf"),
        (table(("a",)), {"output_path": "absent/out.png"}, "cannot write"),
    ],
)
def test_refusals_name_the_cause(save, tmp_path, monkeypatch, columns, options, cause):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(UserError, match=cause):
        plot_csv(save(columns), **{"output_path": "out.png", **options})
