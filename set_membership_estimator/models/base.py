"""What the tracker asks of a model. Times are integer nanoseconds throughout.

Values that are made for every message are never changed, but not frozen: that triples the cost of making one.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

from ..core.correction import Outcome
from ..core.ellipsoid import Ellipsoid

Array = NDArray[np.float64]
SECOND = 10**9
LARGEST = 1e15  # A number beyond this is garbage, and a set this wide says nothing.


def nanoseconds(seconds: float) -> int:
    return round(seconds * SECOND)


class Doubt(NamedTuple):
    time: int
    reason: str
    is_fleeting: bool = False  # A longer prediction might not have noticed it.


class SetLost(Exception):
    """Prediction alone broke the set: it left a standing constraint, or outgrew all meaning."""

    def __init__(self, reason: str, overflow: bool = False) -> None:
        super().__init__(reason)
        self.overflow = overflow


@dataclass(frozen=True)
class PlanarSummary:
    """What the planar model knows beyond its ellipsoid."""

    yaw: float
    yaw_lower: float
    yaw_upper: float
    region: Array  # The corners of a convex polygon that holds the position, counter-clockwise.
    odometry_pose: tuple[float, float, float] | None
    velocity: tuple[float, float, float]


@dataclass(slots=True)
class Summary:
    """A belief as it is published."""

    time: int
    ellipsoid: Ellipsoid
    lower: Array
    upper: Array
    point: Array
    planar: PlanarSummary | None = None


class Belief(Protocol):
    """The set at one time. Immutable: each method returns a new belief, so history is cheap."""

    @property
    def time(self) -> int: ...

    @property
    def doubt(self) -> Doubt | None:
        """The latest reason, if there ever was one, why the set may have lost the truth."""

    def advanced(self, time: int, upcoming: Any) -> Belief:
        """Predict. `upcoming` is the next (time, input) if the model interpolates and has one."""

    def driven(self, time: int, motion: Any) -> Belief:
        """Take in a control or an odometry sample."""

    def corrected(self, time: int, measurement: Any) -> tuple[Belief, Outcome]:
        """Apply a measurement, whole or not at all."""

    def restarted(self, pose: Any) -> Belief:
        """Return to the initial set, or to `pose` where the model takes one."""

    def widened(self, attempt: int, time: int | None = None) -> Belief:
        """Forget the measurements, and skip to `time`. Each further attempt takes a larger set."""

    def rewound(self, time: int) -> Belief:
        """The initial set at an earlier time, under the model as it now stands."""

    def prepare(self) -> None:
        """Do now any work that the next prediction would otherwise begin with."""

    def half_widths(self) -> Array: ...

    def summary(self) -> Summary: ...


class Model(Protocol):
    @property
    def state_names(self) -> tuple[str, ...]: ...

    @property
    def checkpoint_period(self) -> int | None:
        """How often a prediction is kept when no event comes, if that saves work."""

    @property
    def interpolation_wait(self) -> int | None:
        """How long events wait for the next input, if the model interpolates between inputs."""

    @property
    def rounding(self) -> int:
        """How far past an event's stamp to predict, for it to fall on the nearest step."""

    def start(self, time: int) -> Belief: ...
