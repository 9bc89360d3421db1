"""Simulated systems, seen through a link that delays, reorders, repeats, drops and corrupts.

./run python -m benchmark.faults [EVENTS [FIRST_SEED]]

Without a budget, outliers are too far out to touch the set. With one, an adversary spends it.
"""

import copy
import functools
import heapq
import itertools
import math
import sys
from collections import Counter
from dataclasses import replace

import numpy as np

from benchmark.adversary import Adversary
from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.configuration.config import configure, load_parameters
from set_membership_estimator.configuration.inputs import Role
from set_membership_estimator.demo.scenarios import ODOMETRY, SCENARIOS, START, STEP, TRUTH
from set_membership_estimator.models.base import SECOND
from set_membership_estimator.offline.replay.reference import Reference, hold
from set_membership_estimator.outputs.factory import place, stamp
from set_membership_estimator.resources import shipped
from set_membership_estimator.tracker.situation import Status
from set_membership_estimator.tracker.stamps import header_time
from set_membership_estimator.tracker.tracker import Tracker

ANCHORS = (0.0, 0.0, 0.2), (8.0, 0.0, 4.0), (8.0, 8.0, 0.2), (0.0, 8.0, 4.0)
DRIVES = 8  # Simulated once each; every episode has a link and an adversary of its own.
NO_BUDGET = "faults.outliers:={at_most: 0, of: 1}"
BUDGETS = {
    "none": [NO_BUDGET],
    "1 of 10": ["faults.outliers:={at_most: 1, of: 10}"],
    "2 of 16": ["faults.outliers:={at_most: 2, of: 16}"],
    "bursts": [NO_BUDGET, "faults.bursts:={longest: 3, apart: 9}"],
}


def flight(new, seconds, seed):
    random = np.random.default_rng(seed)
    for index in range(round(seconds * SECOND / STEP)):
        time, angle = START + index * STEP, seed + 0.3 * index * STEP / SECOND
        position = 4 + 3 * math.cos(angle), 4 + 3 * math.sin(angle), 2 + 0.9 * math.sin(2 * angle)
        truth, ranged = stamp(new(ODOMETRY), time, "map"), stamp(new("sensor_msgs/msg/Range"), time)
        place(truth.pose.pose.position, position)
        ranged.range = math.dist(position, ANCHORS[index % 4]) + random.uniform(-0.0999, 0.2999)
        yield from ((time, TRUTH, truth), (time, f"/uwb/a{index % 4 + 1}", ranged))


SYSTEMS = {name: SCENARIOS[name] for name in ("robot", "linear", "underwater")}
SYSTEMS["drone"] = replace(SCENARIOS["underwater"], config="uwb_drone.yaml", records=flight)


def corrupt(message, value):
    """Add `value`, which is NaN or huge, to what the message measures."""
    if hasattr(message, "latitude"):
        message.latitude += value / 1e5
    elif hasattr(message, "lower"):
        message.lower, message.upper = np.add(message.lower, value), np.add(message.upper, value)
    elif hasattr(message, "u"):
        message.u = np.add(message.u, value)
    elif hasattr(message, "range"):
        message.range, message.max_range = abs(value), 0.0
    elif hasattr(message, "fluid_pressure"):
        message.fluid_pressure += 1e4 * value
    elif hasattr(message, "point"):
        message.point.x += value
    elif hasattr(message, "orientation"):
        message.orientation.w += value
    elif hasattr(message, "pose"):
        message.pose.pose.position.x += value
        message.twist.twist.linear.x += value
    else:
        message.twist.linear.x += value


class Link:
    def __init__(self, random):
        self._random, self._silent_until = random, Counter()
        self._queue, self._order = [], itertools.count()

    def send(self, time, topic, message, is_true, may_be_gross):
        draw = self._random.random
        if time > START and draw() < 0.002:
            self._silent_until[topic] = time + (0.5 + 5.5 * draw()) * SECOND
        # The initial set is promised for the first odometry, so that one gets through unharmed.
        chance = draw() if time > START else 1.0
        if time < self._silent_until[topic] or chance < 0.05:
            return
        if chance < 0.08:
            message, is_true = copy.deepcopy(message), False
            corrupt(
                message, math.copysign(1e4, draw() - 0.5) if may_be_gross and chance > 0.065 else math.nan
            )
        for repeat in range(1 + (draw() < 0.03)):
            luck = draw()
            delay = (0.004 if luck < 0.87 else 0.1 if luck < 0.97 else 1.0 if luck < 0.99 else 3.0) * draw()
            delivery = topic, message, is_true and not repeat
            heapq.heappush(self._queue, (time + round(delay * SECOND), next(self._order), delivery))

    def arrivals(self, until):
        while self._queue and self._queue[0][0] < until:
            arrival, _, delivery = heapq.heappop(self._queue)
            yield arrival, *delivery


@functools.cache
def prepared(name, budget):
    # Without a budget, the first fix would touch "anywhere" however false it was.
    start = ["initial.radius:=20"] * (name == "robot" and budget == "none")
    overrides = [*SYSTEMS[name].overrides, *start, *BUDGETS[budget]]
    return configure(load_parameters(shipped("config", SYSTEMS[name].config), overrides))


@functools.cache
def simulated(name, seed, seconds):
    """The messages to send, each with the truth at its stamp; and the whole truth."""
    records = list(SYSTEMS[name].records(new_message, seconds, seed))
    reference = Reference(prepared(name, "none"), SYSTEMS[name].truth_fields)
    for time, _, message in (record for record in records if record[1] == TRUTH):
        reference.add(message, time)
    sent = [record for record in records if record[1] != TRUTH]
    return list(zip(sent, reference.at([header_time(record[2]) for record in sent]), strict=True)), reference


def episode(name, budget, seed, seconds=90.0, is_budget_declared=True):
    config, random, totals = prepared(name, budget), np.random.default_rng([seed, 1]), Counter()
    sent, reference = simulated(name, seed % DRIVES, seconds)
    sources = {source.topic: source for source in config.inputs}
    link, adversary = Link(random), Adversary(config, random) if config.faults.budget else None
    tracker = Tracker(config if is_budget_declared else prepared(name, "none"), START)
    next_tick, estimates = START, []
    for (time, topic, message), truth in sent:
        for arrival, its_topic, delivered, is_true in link.arrivals(time):
            while next_tick < arrival:
                estimates += filter(None, [tracker.tick(next_tick)])
                next_tick += config.period
            source = sources[its_topic]
            refused = sum(tracker.tallies[source.name].counts[cause] for cause in ("too_old", "duplicate"))
            estimates += filter(None, [tracker.receive(source.name, delivered, arrival)])
            refused -= sum(tracker.tallies[source.name].counts[cause] for cause in ("too_old", "duplicate"))
            totals["events"] += 1
            if adversary and is_true and source.role is Role.MEASUREMENT and not refused:
                adversary.arrived(header_time(delivered))
        lie = adversary and adversary.falsified(header_time(message), topic, message, tracker, truth)
        totals["lies"] += bool(lie)
        may_be_gross = not (adversary and sources[topic].role is Role.MEASUREMENT)
        link.send(time, topic, lie or message, not lie, may_be_gross)
    for tally in tracker.tallies.values():
        totals.update(tally.counts)
    return totals + judged(estimates, reference)


def judged(estimates, reference):
    summaries, totals = [each.summary for each in estimates], Counter(each.status.name for each in estimates)
    promised = np.array([each.status is Status.GUARANTEED for each in estimates])
    inside = hold(summaries, reference.at([summary.time for summary in summaries]))
    totals["GUARANTEED without the truth"] = int((promised & ~inside).sum())
    numbers = [
        np.concatenate(
            [s.lower, s.upper, s.point, s.ellipsoid.center, s.ellipsoid.sigma * s.ellipsoid.shape.ravel()]
        )
        for s in summaries
    ]
    totals["not finite"] = int((~np.isfinite(numbers).all(axis=1)).sum())
    return totals


def main(events=1_000_000, first_seed=0):
    failures = 0
    for name, budget in itertools.product(SYSTEMS, BUDGETS):
        # The quickest system gets most of the events, and bursts, which keep some sixteen sets, the fewest.
        share = (0.85 if name == "robot" else 0.05) * (0.1 if budget == "bursts" else 0.3)
        totals, seed = Counter(), first_seed
        while totals["events"] < events * share:
            result = episode(name, budget, seed)
            if failed := result["GUARANTEED without the truth"] + result["not finite"]:
                print(f"FAILED: {name}, {budget}, seed {seed}", flush=True)
            totals, seed, failures = totals + result, seed + 1, failures + failed
        print(f"{name}, {budget}, {seed - first_seed} episodes: {dict(sorted(totals.items()))}", flush=True)
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
