"""The hypotheses that a budget begins with."""

from __future__ import annotations

from ...configuration.faults import BurstBudget
from ...core.outliers import OutlierBudget
from ...models.base import Belief, Measured, Moved
from .base import Faultless, Hypotheses
from .bursts import HEALTHY, Bursts
from .outliers import Outliers


def afresh(
    budget: OutlierBudget | BurstBudget | None, belief: Belief[Measured, Moved]
) -> Hypotheses[Measured, Moved]:
    """From a set that holds the truth whatever has been spent."""
    if isinstance(budget, OutlierBudget):
        return Outliers(budget, (belief,) * (budget.at_most + 1))
    return Bursts(budget, {HEALTHY: belief}) if budget else Faultless(belief)
