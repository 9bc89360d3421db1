"""Guaranteed state estimation from bounded disturbances and sporadic bounds."""

from .core import analysis
from .core.correction import Outcome
from .core.ellipsoid import Ellipsoid
from .core.estimator import Estimator

__all__ = ["Ellipsoid", "Estimator", "Outcome", "analysis"]
