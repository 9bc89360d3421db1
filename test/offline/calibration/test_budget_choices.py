"""Bounds together with the fault budget that a recording needs."""

import re

import numpy as np
import pytest
from recordings import Journey, save, sme

from set_membership_estimator.configuration.config import load_parameters
from set_membership_estimator.offline.calibration import choices
from set_membership_estimator.offline.calibration.budgets import Verdicts, burst_budget, outlier_budget

TIMES = np.arange(600) * 10**8


@pytest.mark.parametrize("seed", range(8))
def test_no_window_holds_more_outliers_than_the_budget(seed):
    false = np.random.default_rng(seed).random((2, 600)) < 0.008 * (seed + 1)

    def most_in(window):
        return max(np.convolve(row, np.ones(window)).max() for row in false)

    at_most, of = outlier_budget([Verdicts(TIMES, row) for row in false], 1.0).values()
    assert most_in(of) <= at_most < most_in(of + 1)
    at_most, of = outlier_budget([Verdicts(TIMES, row) for row in false], 1.2).values()
    assert most_in(int(1.2 * of)) <= at_most


def test_runs_of_false_readings_become_bursts():
    false = np.zeros(600, bool)
    false[[*range(100, 110), *range(115, 121), *range(420, 440)]] = True
    assert outlier_budget([Verdicts(TIMES, false)], 1.5) is None
    assert list(burst_budget([Verdicts(TIMES, false)], 1.5).values()) == [3.0, 20.0]
    assert burst_budget([Verdicts(TIMES, np.arange(600) % 3 == 0)], 1.5) is None


@pytest.mark.parametrize(
    "offset, budget",
    [(lambda t: 3.0 * (round(5 * t) % 25 == 7), "outliers"), (lambda t: 3.0 * (2 < t < 3.1), "bursts")],
)
def test_gross_outliers_get_a_budget_that_keeps_the_guarantee(capsys, tmp_path, offset, budget):
    journey = Journey(12)
    words = save(
        tmp_path,
        journey.odometry() + journey.truth() + journey.fixes(offset=offset),
        {"rate": 1.0, "model": Journey.PARAMETERS["model"] | {"slices": 12}},
    )
    command = ["calibrate", *words, "--truth", "/truth", "--force", "--output", tmp_path / "new.yaml"]
    report = sme(capsys, *command)
    default = load_parameters(tmp_path / "new.yaml")
    assert any(key.startswith(f"faults.{budget}") for key in default) and f"  faults.{budget}." in report
    assert "Choice 3 (written)" in report and "only a budget" in report
    widths = [float(width) for width in re.findall(r"Median half-width ([\d.]+)", report)]
    assert "Choice 2: bounds for all errors; no budget" in report and widths[0] < widths[2] < widths[1] / 3

    assert len(widths) == 3

    report = sme(capsys, *command, "--choice", "3")
    chosen = load_parameters(tmp_path / "new.yaml")
    assert chosen["sensors.gps.error"] == default["sensors.gps.error"] < 0.11
    assert any(key.startswith(f"faults.{budget}") for key in chosen) and "Choice 1" not in report
    summary = sme(capsys, "replay", words[0], "--config", tmp_path / "new.yaml", "--truth", "/truth")
    assert "100.0% GUARANTEED" in summary and "(100.00%)" in summary
    assert re.search("proven spent: (up to 1 of 1|a burst), in ", summary)
    sme(capsys, *command, "--choice", "1")
    assert not any(key.startswith("faults") for key in load_parameters(tmp_path / "new.yaml"))
    assert "choices 1 to" in sme(capsys, *command, "--choice", "30", code=2)


def test_the_count_runs_over_all_sensors_and_spares_a_trusted_one(capsys, tmp_path, no_trials):
    journey = Journey(24)
    fixes = journey.fixes(offset=lambda t: 3.0 * (round(5 * t) % 24 == 7))
    fixes += journey.fixes("/b", offset=lambda t: 2.0 * (t == 1))
    trusted = {"sensors.b": {"type": "position", "topic": "/b", "trusted": True}}
    words = save(tmp_path, journey.odometry() + journey.truth() + fixes, trusted)
    sme(capsys, "calibrate", *words, "--truth", "/truth", "--choice", "3", "--output", tmp_path / "new.yaml")
    chosen = load_parameters(tmp_path / "new.yaml")
    assert (chosen["faults.outliers.at_most"], chosen["faults.outliers.of"]) == (1, 2 * 24 / 1.5)
    assert chosen["sensors.gps.error"] < 0.11 and chosen["sensors.b.error"] > 2


def test_a_long_bag_is_previewed_and_the_chosen_one_replayed_in_full(capsys, tmp_path, monkeypatch):
    monkeypatch.setattr(choices, "MOST_PREVIEWED", 10)
    monkeypatch.setattr(choices, "SHORTEST_PREVIEW", 1)
    journey = Journey(8)
    fixes = [fix for fix in journey.fixes() if not 2.5 < fix[0] < 8]
    command = [
        "calibrate",
        *save(tmp_path, journey.odometry() + journey.truth() + fixes),
        "--truth",
        "/truth",
    ]
    short, full = sme(capsys, *command), sme(capsys, *command, "--choice", "1")
    assert "the first 2 s" in short and "the first" not in full
    widths = [float(re.search(r"half-width ([\d.]+)", report)[1]) for report in (short, full)]
    assert widths[0] < widths[1] / 2


@pytest.mark.parametrize(
    "offset, budget",
    [(lambda t: 3.0 * (round(5 * t) % 7 == 3), "outliers"), (lambda t: 3.0 * (4 < t < 6.1), "bursts")],
)
def test_lies_too_common_to_be_gross_are_offered_a_budget(capsys, tmp_path, no_trials, offset, budget):
    journey = Journey(12)
    words = save(tmp_path, journey.odometry() + journey.truth() + journey.fixes(offset=offset))
    sme(capsys, "calibrate", *words, "--truth", "/truth", "--choice", "2", "--output", tmp_path / "new.yaml")
    chosen = load_parameters(tmp_path / "new.yaml")
    assert chosen["sensors.gps.error"] < 0.11 and any(key.startswith(f"faults.{budget}") for key in chosen)


def test_a_rare_outlier_is_offered_a_budget_but_not_given_one(capsys, tmp_path, no_trials):
    journey = Journey(45)
    fixes = journey.fixes(offset=lambda t: 3.0 * (round(5 * t) == 100))
    words = save(tmp_path, journey.odometry() + journey.truth() + fixes)
    command = ["calibrate", *words, "--truth", "/truth", "--force", "--output", tmp_path / "new.yaml"]
    for choice, at_most in (([], None), (["--choice", "3"], 1)):
        sme(capsys, *command, *choice)
        assert load_parameters(tmp_path / "new.yaml").get("faults.outliers.at_most") == at_most
