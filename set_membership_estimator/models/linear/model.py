"""The linear model, continuous or discrete."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from ...core.ellipsoid import Ellipsoid
from ...core.estimator import Estimator
from ..base import Array
from .belief import CHECKPOINT_PERIOD, LinearBelief
from .control import FOREVER, ControlRules, Hold
from .discretise import ContinuousSystem, DiscreteSystem
from .measurements import Rows


@dataclass(frozen=True)
class Criteria:
    prediction: str = "trace"
    correction: str = "trace"
    tighten: bool = True
    weights: Array | None = None

    def estimator(self, initial: Ellipsoid) -> Estimator:
        return Estimator(initial, self.prediction, self.correction, self.tighten, self.weights)

    def box_estimator(self, center: Array, half_widths: Array) -> Estimator:
        # The margin keeps the box's corners inside, whatever the squares round to.
        estimator = self.estimator(Ellipsoid(center, np.diag(half_widths**2) * len(center) * (1 + 1e-12)))
        if self.tighten:
            estimator.correct(np.eye(len(center)), center - half_widths, center + half_widths)
        return estimator


@dataclass(frozen=True)
class LinearModel:
    state_names: tuple[str, ...]
    system: ContinuousSystem | DiscreteSystem
    initial: Estimator
    criteria: Criteria = field(default_factory=Criteria)
    period: int | None = None  # Of a discrete system.
    control: ControlRules = field(default_factory=ControlRules)
    constraints: Rows | None = None
    recovery: tuple[Array, Array] | None = None  # The centre and half-widths of a box that always holds.
    checkpoint_period = CHECKPOINT_PERIOD
    interpolation_wait = None

    @property
    def rounding(self) -> int:
        return (self.period or 0) // 2

    def start(self, time: int) -> LinearBelief:
        return self.blank_belief(time)

    def blank_belief(self, time: int) -> LinearBelief:
        controls = self.system.B.shape[1]
        hold = Hold(np.zeros(controls), -FOREVER if controls else FOREVER)
        return LinearBelief(self, time, self.initial, self.system, hold)
