"""What past measurements have established about the planar robot."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

from ...core.ellipsoid import Ellipsoid
from ...core.estimator import Estimator
from ..base import SECOND
from . import ellipsoid
from .geometry import Pose
from .odometry import Odometer
from .point_filter import PointFilter
from .slices import Slices

AGE_RATIO = 2.0  # An anchor goes when its neighbours' ages are closer than this.
MOST_ANCHORS = 16
MEMORY = 60.0  # Seconds for which an older anchor is kept.


@dataclass(frozen=True)
class Anchor:
    """The tight set at a past correction, with the odometer's reading then."""

    odometer: Odometer
    slices: Slices
    predicted: Ellipsoid  # The ellipsoid that was carried here, before the slices narrowed it.

    @cached_property
    def estimator(self) -> Estimator:
        return ellipsoid.narrowed(self.predicted, self.slices.outline())


@dataclass(frozen=True)
class Knowledge:
    anchors: tuple[Anchor, ...]  # The newest first.
    guess: PointFilter
    guessed_at: Odometer

    @classmethod
    def of(cls, slices: Slices, odometer: Odometer) -> Knowledge:
        anchor = Anchor(odometer, slices, ellipsoid.around(slices.outline()))
        return cls((anchor,), PointFilter.spanning(slices), odometer)

    @property
    def anchored_at(self) -> Odometer:
        return self.anchors[0].odometer

    def guess_at(self, odometer: Odometer) -> Pose:
        return self.guess.best.then(self.guessed_at.pose.to(odometer.pose))

    def useful_anchors(self, time: int, span: float) -> tuple[Anchor, ...]:
        """Those within the envelope's span, thinned so that their ages grow geometrically."""
        newest, *older = self.anchors
        older = [anchor for anchor in older if time - anchor.odometer.time <= min(span, MEMORY) * SECOND]
        kept = [newest]
        for anchor, behind in zip(older, older[1:], strict=False):
            if time - behind.odometer.time > AGE_RATIO * (time - kept[-1].odometer.time):
                kept.append(anchor)
        return tuple(kept[: MOST_ANCHORS - 1] + older[-1:])
