"""The linear model, told which of its states are a place."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ...base import Array
from ..discretise import ContinuousSystem
from ..model import LinearModel
from .belief import SpatialBelief
from .point_filter import spanning


@dataclass(frozen=True)
class SpatialModel(LinearModel):
    positions: tuple[int, ...] = ()

    @cached_property
    def selector(self) -> Array:
        """Takes the states to x, y and z. Without a z, its last row is zero."""
        selector = np.zeros((3, len(self.state_names)))
        selector[range(len(self.positions)), self.positions] = 1.0
        return selector

    @cached_property
    def coasting(self) -> ContinuousSystem:
        """The system without the speed limits, for while a velocity takes their place."""
        return ContinuousSystem(
            self.system.A, self.system.B, self.system.R * (1 - self.selector.sum(axis=0))[:, None]
        )

    @cached_property
    def is_steered(self) -> bool:
        """Whether anything but the disturbance moves the positions."""
        own = np.eye(len(self.state_names)) if self.period else 0.0
        return bool((self.selector @ np.hstack([self.system.A - own, self.system.B])).any())

    @cached_property
    def is_place_alone(self) -> bool:
        """Whether there is nothing for a step to do, once a velocity has moved the positions."""
        return len(self.positions) == len(self.state_names) and not (self.constraints or self.system.B.size)

    def start(self, time: int) -> SpatialBelief:  # type: ignore[override]
        return SpatialBelief(self, self.blank_belief(time), spanning(*self.initial.interval()))
