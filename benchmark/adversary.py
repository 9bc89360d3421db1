"""Spends a fault budget on readings that only just touch the set."""

import bisect
import copy
import math

import numpy as np
from pymap3d import enu2geodetic

from set_membership_estimator.core.outliers import OutlierBudget
from set_membership_estimator.demo.scenarios import DATUM
from set_membership_estimator.outputs.factory import place

TOUCH = 0.999  # Of its bound, by which a false reading lies beyond a place in the set.


def move_fix(message, at, outward):
    message.latitude, message.longitude, _ = enu2geodetic(*(at + outward)[:2], 0.0, *DATUM)


def move_bounds(message, at, outward):
    middle = (at + 0.5 * outward / np.abs(outward).max())[:2]
    message.lower, message.upper = middle - 0.5 / TOUCH, middle + 0.5 / TOUCH


def move_point(message, at, outward):
    place(message.point, (at + outward)[:3])


def move_range(beacon):
    def move(message, at, outward):
        error = -0.1 if (at - beacon) @ outward < 0 else 0.3
        message.range = max(math.dist(at, beacon) + TOUCH * error, 0.0)

    return move


class Adversary:
    """It sees inside the tracker. The budget holds for whatever has arrived at any moment."""

    def __init__(self, config, random):
        self._budget, self._random = config.faults.budget, random
        self._positions = list(config.outputs.positions)
        self._movers = {"/fix": move_fix, "/position": move_bounds, "/usbl": move_point}
        for source in config.inputs:
            if hasattr(source.reader, "beacon"):
                self._movers[source.topic] = move_range(source.reader.beacon)
        self._lies, self._truths = [], []  # Stamps: of all that it sent, and of what has arrived.
        self._burst, self._pull = (-math.inf, -math.inf), None

    def arrived(self, stamp):
        """A true measurement has been taken in."""
        bisect.insort(self._truths, stamp)

    def falsified(self, stamp, topic, message, tracker, truth):
        """The message as a lie, or None if it has to stay true."""
        if topic not in self._movers or not self._may_lie(stamp):
            return None
        random, size = self._random, len(self._positions)
        if self._pull is None or random.random() < 0.1:  # Lies do most harm when they pull the same way.
            direction = np.append(random.normal(size=2), [0.0] * (size - 2))
            self._pull = direction / np.linalg.norm(direction)
        # It poisons the set with the fewest faults, or stretches the one that is published.
        situation = tracker._timeline.newest()
        summary = (situation.belief if random.random() < 0.7 else situation.published()).summary()
        at = summary.point[self._positions]
        at = at + self._pull * min(self._reach(summary, at), 30.0) * random.choice([0.9, 0.5, 0.2])
        if random.random() < 0.05 or math.dist(at, truth[self._positions]) > 30:
            at = truth[self._positions] + 30 * self._pull
        message = copy.deepcopy(message)
        self._movers[topic](message, at, TOUCH * self._pull)
        bisect.insort(self._lies, stamp)
        return message

    def _reach(self, summary, start):
        """How far the set's box goes from a point of it, along the pull."""
        ends = np.where(self._pull > 0, summary.upper[self._positions], summary.lower[self._positions])
        return ((ends - start)[:2] / self._pull[:2]).min()

    def _may_lie(self, stamp):
        budget = self._budget
        if isinstance(budget, OutlierBudget):
            if len(self._lies) < budget.at_most:
                return True
            between = bisect.bisect_left(self._truths, stamp)
            between -= bisect.bisect_right(self._truths, self._lies[-budget.at_most])
            return between >= budget.of - budget.at_most
        if stamp >= self._burst[1] + budget.apart:
            self._burst = stamp, stamp + budget.longest * self._random.choice([1.0, self._random.random()])
        return stamp <= self._burst[1]
