"""The sets kept from past corrections, and which of them are worth keeping (docs/models.md)."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

from ..base import SECOND
from .geometry import wrapped
from .odometry import Motion, Odometer
from .slices import Slices

AGE_RATIO = 2.0  # An anchor goes when its neighbours' ages are closer than this.
MOST_SPACED = 14  # How many anchors are kept for their age alone,
MEMORY = 60 * SECOND  # and for how long.


class Anchor(NamedTuple):
    """The set at a past correction, with the odometer's reading then."""

    odometer: Odometer
    slices: Slices


Anchors = tuple[Anchor, ...]  # The newest first.


def thinned(anchors: Anchors, lasting: Sequence[Motion]) -> Anchors:
    """Those of geometrically spaced ages, and those that hold a record, however old.

    `lasting` is each one's motion up to the newest, with only the error that a new anchor would not save.
    """
    now = anchors[0].odometer.time
    ages = [now - anchor.odometer.time for anchor in anchors]
    kept = {*_spaced([age for age in ages if age <= MEMORY], AGE_RATIO), *_record_holders(anchors, lasting)}
    return tuple([anchors[index] for index in sorted(kept)])


def _spaced(ages: list[int], ratio: float) -> list[int]:
    kept = [0]
    for index in range(1, len(ages)):
        if index in (1, len(ages) - 1) or ages[index + 1] > ratio * ages[kept[-1]]:
            kept.append(index)
    return kept if len(kept) <= MOST_SPACED else _spaced(ages, ratio * AGE_RATIO)


def _record_holders(anchors: Anchors, lasting: Sequence[Motion]) -> list[int]:
    """Which anchor bounds each end of x, y and the heading best.

    Its successors have each paid the envelope's base once more, so without it the set would creep outward.
    """
    ahead = anchors[0].slices.arc[0]
    ends = []
    for anchor, motion in zip(anchors, lasting):  # noqa: B905
        (middle, half_angle), step = anchor.slices.arc, motion.step
        east, north, west, south = anchor.slices.extent
        cos, sin = math.cos(middle), math.sin(middle)
        x, y = cos * step.x - sin * step.y, sin * step.x + cos * step.y
        growth = motion.position_error + math.hypot(x, y) * half_angle
        turn, spread = wrapped(middle + step.yaw - ahead), half_angle + motion.yaw_error
        position = east + x + growth, north + y + growth, west - x + growth, south - y + growth
        ends.append((*position, spread + turn, spread - turn))
    return [end.index(min(end)) for end in zip(*ends)]  # noqa: B905


def common(lineages: Sequence[Anchors]) -> Anchors:
    """For each time at which all have an anchor, the hull of those anchors."""
    first, *others = ({anchor.odometer.time: anchor for anchor in anchors} for anchors in lineages)
    return tuple(
        Anchor(anchor.odometer, anchor.slices.hull([other[time].slices for other in others]))
        for time, anchor in first.items()
        if all(time in other for other in others)
    )
