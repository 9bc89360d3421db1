"""`sme check`: in plain words, whether a configuration's set will stay bounded."""

from __future__ import annotations

from pathlib import Path

from ...configuration.config import Config
from ...models.linear.model import LinearModel
from ...models.planar.model import PlanarModel
from ...outputs.footprint import FootprintGrower
from . import linear, planar
from .budget import blind_time, compare_budget, describe_budget
from .datum import describe_datum
from .timing import outages


def check(config: Config, bag: Path | None) -> list[str]:
    model, seen = config.model, None
    if bag:
        from .observation import observe  # Only this part needs rosbags.

        seen = observe(bag, config)
    inputs = [source for source in config.inputs if seen is None or seen.measurements.get(source.name, True)]
    lines = [
        f"The configuration is valid. States: {', '.join(model.state_names)}.",
        *describe_datum(config),
        "",
    ]
    lengths = outages(seen.longest_outage if seen else None, blind_time(config))
    if isinstance(model, LinearModel):
        lines += linear.describe(model, inputs, seen, lengths)
    elif isinstance(model, PlanarModel):
        lines += planar.describe(model, inputs, lengths)
    if config.outputs.footprint:
        radius = FootprintGrower(config).inflation_radius
        lines += ["", f"Under Nav2, a costmap with this footprint needs an inflation_radius of {radius:g} m."]
    lines += ["", *describe_budget(config, seen)]
    lines += compare_budget(config, bag) if bag and config.faults.budget else []
    return lines + (["", *seen.lines] if seen else [])
