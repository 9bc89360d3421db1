"""The demo's two systems, seen through a link that delays, reorders, repeats, drops and corrupts.

./run python -m benchmark.faults [EVENTS]
"""

import copy
import math
import sys
from collections import Counter

import numpy as np

from set_membership_estimator.bags.message_factory import new_message
from set_membership_estimator.configuration.config import configure, load_parameters
from set_membership_estimator.demo.scenarios import SCENARIOS, START, TRUTH
from set_membership_estimator.models.base import SECOND
from set_membership_estimator.offline.replay.reference import Reference, holds
from set_membership_estimator.resources import shipped
from set_membership_estimator.tracker.situation import Status
from set_membership_estimator.tracker.tracker import Tracker

# An outlier that touches the set cannot be noticed, and every fix touches "anywhere".
OVERRIDES = {"robot": ["initial.radius:=20"], "linear": []}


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
    else:
        message.pose.pose.position.x += value
        message.twist.twist.linear.x += value


def deliveries(records, random):
    """(arrival, topic, message) for each copy that gets through, in order of arrival."""
    silent_until, delivered = Counter(), []
    for time, topic, message in records:
        if time > START and random.random() < 0.002:
            silent_until[topic] = time + random.uniform(0.5, 6) * SECOND
        # The initial set is promised for the first odometry, so that one gets through unharmed.
        chance = random.random() if time > START else 1.0
        if time < silent_until[topic] or chance < 0.05:
            continue
        if chance < 0.08:
            message = copy.deepcopy(message)
            corrupt(message, math.nan if chance < 0.065 else random.choice([-1e4, 1e4]))
        for _ in range(1 + (random.random() < 0.03)):
            delay = random.choice([0.004, 0.1, 1.0, 3.0], p=[0.87, 0.1, 0.02, 0.01]) * random.random()
            delivered.append((time + round(delay * SECOND), topic, message))
    return sorted(delivered, key=lambda delivery: delivery[0])


def episode(name, seed, seconds=None):
    scenario, totals = SCENARIOS[name], Counter()
    overrides = [*scenario.overrides, *OVERRIDES[name]]
    config = configure(load_parameters(shipped("config", scenario.config), overrides))
    records = list(scenario.records(new_message, seconds or scenario.seconds, seed))
    reference = Reference(config, scenario.truth_fields)
    for time, _, message in (record for record in records if record[1] == TRUTH):
        reference.add(message, time)
    names = {source.topic: source.name for source in config.inputs}
    tracker, next_tick, estimates = Tracker(config, START), START, []
    sent = (record for record in records if record[1] != TRUTH)
    for arrival, topic, message in deliveries(sent, np.random.default_rng([seed, 1])):
        while next_tick < arrival:
            estimates.append(tracker.tick(next_tick))
            next_tick += config.period
        estimates.append(tracker.receive(names[topic], message, arrival))
        totals["events"] += 1
    for estimate in filter(None, estimates):
        summary, ellipsoid = estimate.summary, estimate.summary.ellipsoid
        numbers = (
            summary.lower,
            summary.upper,
            summary.point,
            ellipsoid.center,
            ellipsoid.shape,
            ellipsoid.sigma,
        )
        truth = reference.at([summary.time])[0]
        totals[estimate.status.name] += 1
        totals["not finite"] += not all(np.isfinite(part).all() for part in numbers)
        if estimate.status is Status.GUARANTEED and not np.isnan(truth).any():
            totals["GUARANTEED without the truth"] += not holds(summary, truth)
    for tally in tracker.tallies.values():
        totals.update(tally.counts)
    return totals


def main(events):
    failures = 0
    for name in SCENARIOS:
        totals, seed = Counter(), 0
        while totals["events"] < events / len(SCENARIOS):
            totals.update(episode(name, seed))
            seed += 1
        print(f"{name}, {seed} episodes: {dict(sorted(totals.items()))}", flush=True)
        failures += totals["GUARANTEED without the truth"] + totals["not finite"]
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main(int(sys.argv[1]) if len(sys.argv) > 1 else 1_000_000))
