"""`sme check`: in plain words, whether a configuration's set will stay bounded."""

from __future__ import annotations

from pathlib import Path

from ...configuration.config import Config
from ...models.linear.model import LinearModel
from ...models.planar.model import PlanarModel
from . import linear, planar
from .recording import observe


def check(config: Config, bag: Path | None) -> list[str]:
    model, seen = config.model, observe(bag, config) if bag else None
    inputs = [source for source in config.inputs if seen is None or seen.measurements.get(source.name)]
    lines = [f"The configuration is valid. States: {', '.join(model.state_names)}.", ""]
    if isinstance(model, LinearModel):
        lines += linear.describe(model, inputs, seen)
    elif isinstance(model, PlanarModel):
        lines += planar.describe(model, inputs, seen)
    return lines + (["", *seen.lines] if seen else [])
