"""Simulated bags, and a way to run the command line."""

import csv

from set_membership_estimator.bags.writer import BagWriter
from set_membership_estimator.cli import main
from set_membership_estimator.demo.scenarios import SCENARIOS
from set_membership_estimator.resources import shipped


def record(folder, name, seconds, seed=0, edit=lambda time, topic, message: time):
    """`edit` may change a message, and returns its recording time or None to drop it."""
    with BagWriter(folder) as bag:
        for time, topic, message in SCENARIOS[name].records(bag.new, seconds, seed):
            if (recorded := edit(time, topic, message)) is not None:
                bag.write(topic, message, recorded)
    return folder


def options(name, truth=True):
    scenario = SCENARIOS[name]
    words = ["--config", shipped("config", scenario.config)]
    words += [word for override in scenario.overrides for word in ("-p", override)]
    return words + (truth_options(name) if truth else [])


def truth_options(name):
    return [
        "--truth",
        "/truth",
        *(word for field in SCENARIOS[name].truth_fields for word in ("--truth-field", field)),
    ]


def sme(capsys, *words, code=0):
    returned = main([str(word) for word in words])
    printed = capsys.readouterr()
    assert returned == code, printed.err
    return printed.out + printed.err


def rows(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))
