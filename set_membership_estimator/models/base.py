"""What the tracker asks of a model. Times are integer nanoseconds throughout.

Values that are made for every message are never changed, but not frozen: that triples the cost of making one.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from ..core.correction import Outcome
from ..core.ellipsoid import Ellipsoid
from ..errors import Refusal

if TYPE_CHECKING:
    from typing_extensions import Self

Array = NDArray[np.float64]
SECOND = 10**9
LARGEST = 1e15  # A number beyond this is garbage, and a set this wide says nothing.
FROZEN_AFTER = 3  # Equal readings.
MOTION_MARGIN = 2.0  # A repeated reading is widened by this times the motion, which has errors of its own.


class NeverLive(Refusal):
    """A sensor's very first reading has proved frozen, so it may never have been true."""


def frozen(count: int, is_first: bool = False) -> Refusal:
    return (NeverLive if is_first else Refusal)(
        "frozen",
        f"its reading has been frozen for {count} messages while the robot moved, and is not used; "
        "restart the sensor, or its driver, which may be repeating an old value",
    )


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
    odometry_age: int = 0  # For how long the limits have stood in for it, while `odometry_pose` stood still.


@dataclass(slots=True)
class Summary:
    """A belief as it is published."""

    time: int
    ellipsoid: Ellipsoid
    lower: Array
    upper: Array
    point: Array
    planar: PlanarSummary | None = None


class Measurement(Protocol):
    @property
    def subject(self) -> str:
        """Which of its sensor's several targets it is of, such as "landmark 7". Usually empty."""

    def doubled(self) -> Self:
        """With twice its bounds."""


Measured = TypeVar("Measured", bound=Measurement)  # A model's kind of measurement,
Moved = TypeVar("Moved")  # and of control or odometry.


class Belief(Protocol[Measured, Moved]):  # type: ignore[misc]  # Invariant, as the tracker stores both.
    """The set at one time. Immutable: each method returns a new belief, so history is cheap."""

    @property
    def time(self) -> int: ...

    @property
    def doubt(self) -> Doubt | None:
        """The latest reason, if there ever was one, why the set may have lost the truth."""

    def advanced(self, time: int, upcoming: tuple[int, Moved] | None) -> Self:
        """Predict. `upcoming` is the next input and its time, if the model interpolates and has one."""

    def aligned(self, time: int) -> Self:
        """Take note that a measurement was made at this time, which shows when a discrete model steps."""

    def driven(self, time: int, motion: Moved) -> Self:
        """Take in a control or an odometry sample."""

    def corrected(self, time: int, measurement: Measured, unless: Self | None = None) -> tuple[Self, Outcome]:
        """Apply a measurement, whole or not at all, but keep all of `unless`, which is part of this set."""

    def joined(self, others: Sequence[Self]) -> Self:
        """A set that holds this one and others of the same instant. The point stays this one's."""

    def guided_by(self, other: Self) -> Self:
        """This set, with the other's point."""

    def restarted(self, pose: Measured | None) -> Self:
        """Return to the initial set, or to `pose` where the model takes one."""

    def widened(self, attempt: int, time: int | None = None) -> Self:
        """Forget the measurements, and skip to `time`. Each further attempt takes a larger set."""

    def rewound(self, time: int) -> Self:
        """The initial set at an earlier time, under the model as it now stands."""

    def half_widths(self) -> Array: ...

    def summary(self) -> Summary: ...


class Watch(Protocol[Measured]):
    """What one sensor has said of one subject, to notice it freezing or turning the wrong way. Immutable."""

    def checked(self, measurement: Measured, belief: Any) -> tuple[Watch[Measured], Measured | Refusal]:
        """The measurement as far as it can still be believed. `belief` is of the watch's own model."""


class Model(Protocol[Measured, Moved]):  # type: ignore[misc]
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

    def start(self, time: int) -> Belief[Measured, Moved]: ...
