"""Nav2's parameters, made to suit the estimator's configuration."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

from ..configuration.config import Config
from ..errors import UserError
from ..outputs.footprint import NAV2_PADDING, FootprintGrower

Tree = dict[str, Any]


def laid_over(base: Tree, overlay: Tree) -> Tree:
    merged = dict(base)
    for key, value in overlay.items():
        is_branch = isinstance(value, dict) and isinstance(base.get(key), dict)
        merged[key] = laid_over(base[key], value) if is_branch else value
    return merged


def with_footprint(parameters: Tree, config: Config, costmaps: Iterable[str]) -> Tree:
    """Give each of those costmaps the robot's outline, and an inflation that its growth cannot outrun."""
    if "footprint" not in config.outputs.enabled or config.outputs.footprint is None:
        raise UserError("Nav2 needs the estimator's footprint: set footprint.corners in its configuration")
    outline, grower = str(config.outputs.footprint.corners.tolist()), FootprintGrower(config)
    for costmap in costmaps:
        own = parameters.get(costmap, {}).get(costmap, {}).get("ros__parameters", {})
        needed = grower.padded_radius(float(own.get("footprint_padding", NAV2_PADDING)))
        layers = {name: layer for name, layer in own.items() if _is_inflation(layer)} or {
            "inflation_layer": {}
        }
        changes = {
            name: {"inflation_radius": max(float(layer.get("inflation_radius", 0.0)), needed)}
            for name, layer in layers.items()
        }
        section = {"ros__parameters": {"footprint": outline, **changes}}
        parameters = laid_over(parameters, {costmap: {costmap: section}})
    return parameters


def _is_inflation(layer: Any) -> bool:
    return isinstance(layer, dict) and ("inflation_radius" in layer or "Inflation" in layer.get("plugin", ""))
