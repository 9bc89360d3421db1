"""Withholds GNSS for 30 s at a time, and tests each withheld fix against the predicted set.

./run python -m benchmark.husky BAG
"""

import sys
from pathlib import Path

import numpy as np

from set_membership_estimator.bags.reader import Bag
from set_membership_estimator.configuration.config import configure, load_parameters
from set_membership_estimator.models.base import SECOND
from set_membership_estimator.models.planar.geometry import NORMALS
from set_membership_estimator.models.planar.polygon import polygon_of
from set_membership_estimator.tracker.stamps import header_time
from set_membership_estimator.tracker.tracker import Tracker

OUTAGE = 30 * SECOND


def withheld_fixes(path, phase):
    """For each: how far it lies outside the predicted region, its own bound, and the set's half-width."""
    config = configure(load_parameters(Path(__file__).with_name("husky.yaml")))
    names, results, waiting = {source.topic: source.name for source in config.inputs[:2]}, [], []
    with Bag(path) as bag:
        tracker = Tracker(config, bag.start_time)
        for topic, now, message in bag.messages(names):
            stretch = (now - bag.start_time) // OUTAGE
            if topic == "/fix" and stretch and stretch % 2 == phase:
                waiting.append((header_time(message), *tracker.inputs[names[topic]].reader.read(message)))
                continue
            tracker.receive(names[topic], message, now)
            estimate = tracker.tick(now)
            # The next odometry sample is at most 0.1 s on. That motion counts against the fix.
            while estimate and waiting and waiting[0][0] <= estimate.summary.time:
                summary, (_, fix) = estimate.summary, waiting.pop(0)
                position, supports = np.array(fix.position), (summary.planar.region @ NORMALS.T).max(axis=0)
                outside = np.linalg.norm(position - polygon_of(supports).nearest(*position))
                results.append((outside, fix.radius, (summary.upper - summary.lower)[:2].max() / 2))
    return np.array(results), tracker.tallies["sensors.gnss"].rejected


if __name__ == "__main__":
    for phase in (1, 0):
        results, rejected = withheld_fixes(sys.argv[1], phase)
        outside, bound, half_width = results.T
        print(
            f"{len(results)} withheld: {(outside <= bound).sum()} agree, "
            f"{(outside == 0).sum()} inside the "
            f"region itself; half-width median {np.median(half_width):.1f} m, "
            f"largest {half_width.max():.1f} m; "
            f"rejected of the rest: {rejected or 0}"
        )
