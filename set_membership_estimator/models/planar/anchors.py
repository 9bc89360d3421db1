"""The sets kept from past corrections, and which of them are worth keeping (docs/models.md)."""

from collections.abc import Sequence
from math import cos, inf, sin, sqrt
from typing import Any, TypeAlias

from ..base import SetLost
from .constraints import Constraint
from .geometry import SIDES
from .odometer import Motion, MotionBound, Odometer, wrap
from .outline import Outline
from .polygon import Polygon
from .reckoning import Reckoning
from .slices import Slices
from .spreading import reached_from_all

AGE_RATIO = 2.0  # An anchor goes when its neighbours' ages are closer than this.
MOST_SPACED = 14  # How many anchors are kept for their age alone,
MEMORY = 60.0  # and for how many seconds.
ENDS = 6  # Both ends of x, y and the heading.
TIE = 1e-9  # Metres or radians.


class Anchor:
    """The set at a past correction, with the odometer's reading then."""

    def __init__(self, odometer: Odometer, slices: Slices) -> None:
        self.odometer, self.time, self.slices = odometer, odometer.time, slices
        self.middle, self.half_angle = slices.arc()
        self.cosine, self.sine = cos(self.middle), sin(self.middle)
        self.east, self.north, self.west, self.south = slices.extent()

    def __reduce__(self) -> tuple[type, tuple[Any, ...]]:
        return Anchor, (self.odometer, self.slices)

    def rough_end(self, end: int, motion: Motion, ahead: float) -> float:
        """About how far out one end of x, y or the heading lies after a motion, without going by slices."""
        if end >= 4:
            turn = wrap(self.middle + motion.yaw - ahead)
            return self.half_angle + motion.yaw_error + (turn if end == 4 else -turn)
        x, y = self.cosine * motion.x - self.sine * motion.y, self.sine * motion.x + self.cosine * motion.y
        growth = motion.position_error + sqrt(x * x + y * y) * self.half_angle
        if end >= 2:
            return growth + (self.west - x if end == 2 else self.south - y)
        return growth + (self.east + x if end == 0 else self.north + y)


Anchors: TypeAlias = "tuple[Anchor, ...]"  # The newest first.


def set_at(anchors: Anchors, odometer: Odometer, now: Reckoning) -> Slices:
    """The poses that can be reached, by a reading of the odometer, from every anchor that is no later."""
    bound, sources, motions = now.rules.bound, [], []
    for anchor in anchors:
        if anchor.time == odometer.time:
            return anchor.slices  # It has already taken in the older ones.
        if anchor.time < odometer.time:
            sources.append(anchor.slices)
            motions.append(bound.between(anchor.odometer, odometer, now.blind))
    return reached_from_all(sources, motions, odometer.pose.yaw)


def outline_of(anchors: Anchors, now: Reckoning, keep_in: Constraint | None) -> Outline:
    """What the anchors' outlines have in common, which costs far less than a prediction."""
    newest, bound, odometer, blind = anchors[0], now.rules.bound, now.odometer, now.blind
    polygon, older = Polygon(), Polygon()
    motion = bound.between(newest.odometer, odometer, blind)
    newest.slices.bound_positions(motion, polygon)
    for side in range(SIDES):
        polygon.supports[side] = polygon.bounds[side]
    if keep_in is not None and not keep_in.cut(polygon, 0.0, 1.0, 0.0):
        raise SetLost("the robot has left the keep-in area")
    outline = Outline(polygon, newest.middle + motion.yaw, newest.half_angle + motion.yaw_error)
    for side in range(SIDES):
        older.supports[side] = polygon.supports[side]
    for anchor in anchors[1:]:
        motion = bound.between(anchor.odometer, odometer, blind)
        outline.narrow_arc(anchor.middle + motion.yaw, anchor.half_angle + motion.yaw_error)
        if newest.time != odometer.time:  # Or the newest has just taken in the others' positions.
            anchor.slices.bound_positions(motion, older)
            for side in range(SIDES):
                older.supports[side] = min(older.supports[side], older.bounds[side])
    if older.tighten():  # If they have nothing in common, a correction will find that out.
        outline.polygon = older
    return outline


def with_newest(anchors: Anchors, slices: Slices, now: Reckoning) -> Anchors:
    """With the present set in front."""
    newest = Anchor(now.odometer, slices)
    if newest.time == anchors[0].time:
        return (newest, *anchors[1:])
    return _worth_keeping((newest, *anchors), now)


def _worth_keeping(anchors: Anchors, now: Reckoning) -> Anchors:
    """Those of geometrically spaced ages, and the record holders."""
    newest, ages = anchors[0], []
    for anchor in anchors:
        if anchor.odometer.seconds_until(newest.odometer) <= MEMORY:
            ages.append(anchor.odometer.seconds_until(newest.odometer))
    kept = {*_spaced(ages, AGE_RATIO), *_record_holders(anchors, now.rules.bound, now.blind)}
    return tuple([anchors[index] for index in sorted(kept)])


def _spaced(ages: list[float], ratio: float) -> list[int]:
    kept, age = [0], 0.0
    for index in range(1, len(ages)):
        if index == len(ages) - 1 or ages[index + 1] > ratio * age:
            kept.append(index)
            age = ages[index]
    return kept if len(kept) <= MOST_SPACED else _spaced(ages, ratio * AGE_RATIO)


def _record_holders(anchors: Anchors, bound: MotionBound, blind: bool) -> list[int]:
    """Which anchor will bound each end best in the long run.

    Its successors have each paid the envelope's base once more, so without it the set would creep outward.
    """
    newest, holders = anchors[0], [0] * ENDS
    records = [inf] * ENDS
    for index in range(len(anchors)):
        anchor = anchors[index]
        motion = bound.lasting(anchor.odometer, newest.odometer, blind)
        for end in range(ENDS):
            reach = anchor.rough_end(end, motion, newest.middle)
            if reach < records[end] + TIE:  # The older wins a tie, so that joined sets come to agree.
                records[end], holders[end] = reach, index
    return holders


def joined_anchors(lineages: Sequence[Anchors], now: Reckoning) -> Anchors:
    """The hull of the sets at each time at which all have an anchor, and at each end's latest record.

    Without the records, every join would begin a new chain, and pay the envelope's base once more.
    """
    odometers = {anchor.time: anchor.odometer for anchors in lineages for anchor in anchors}
    times, latest = set(odometers), [min(odometers)] * ENDS
    for anchors in lineages:
        times &= {anchor.time for anchor in anchors}
        for end, index in enumerate(_record_holders(anchors, now.rules.bound, now.blind)):
            latest[end] = max(latest[end], anchors[index].time)
    hulls = []
    for time in sorted(times.union(latest), reverse=True):
        first, *others = [set_at(anchors, odometers[time], now) for anchors in lineages]
        hulls.append(Anchor(odometers[time], first.hull(others)))
    return _worth_keeping(tuple(hulls), now)
