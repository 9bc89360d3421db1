"""Guaranteed state estimation from bounded disturbances and sporadic bounds."""

import importlib
from typing import TYPE_CHECKING, Any

from .compilation import choose_modules

if TYPE_CHECKING:
    from .core import analysis
    from .core.correction import Outcome
    from .core.ellipsoid import Ellipsoid
    from .core.estimator import Estimator
    from .core.robust import RobustEstimator

__all__ = ["Ellipsoid", "Estimator", "Outcome", "RobustEstimator", "analysis"]

choose_modules()

_HOMES = {
    "Ellipsoid": "ellipsoid",
    "Estimator": "estimator",
    "Outcome": "correction",
    "RobustEstimator": "robust",
    "analysis": "analysis",
}


def __getattr__(name: str) -> Any:
    """Imports on first use, so that the command line can set numpy's threads before numpy loads."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module = importlib.import_module(f".core.{_HOMES[name]}", __name__)
    globals()[name] = value = module if name == "analysis" else getattr(module, name)
    return value


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
