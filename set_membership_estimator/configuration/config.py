"""The whole configuration, and how it is loaded."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..models.base import Model, Watch, nanoseconds
from ..models.linear.watch import LinearWatch
from ..models.planar.watch import PlanarWatch
from ..sensors.frames import Rig
from ..sensors.geodesy import Datum
from .document import parse_override, read_parameters
from .faults import FaultRules, read_faults
from .geometry import check_distinct, read_datum, read_rig
from .inputs import Input
from .linear import read_linear
from .outputs import Outputs, read_outputs
from .planar import read_planar
from .section import Section

NODE_NAME = "set_membership_estimator"
ROS_OWN_KEYS = ("qos_overrides.", "start_type_description_service", "/bond_disable_heartbeat_timeout")


@dataclass(frozen=True)
class Config:
    model: Model[Any, Any]
    watch: Watch[Any]  # Of a sensor that has not spoken yet.
    inputs: tuple[Input, ...]
    period: int
    history: int
    future_tolerance: int
    use_sim_time: bool
    faults: FaultRules
    outputs: Outputs
    rig: Rig
    datum: Datum
    autostart: bool


def load_parameters(path: Path | None, overrides: Iterable[str] = ()) -> dict[str, Any]:
    """A file's parameters under `NAME:=VALUE` overrides, with each path made absolute."""
    parameters = with_paths_from(path.parent, read_parameters(path)) if path else {}
    for override in overrides:
        parameters |= with_paths_from(Path.cwd(), parse_override(override))
    return parameters


def with_paths_from(folder: Path, parameters: Mapping[str, Any]) -> dict[str, Any]:
    return {
        key: str((folder / os.path.expanduser(value.strip())).resolve())
        if key.endswith(".landmarks") and isinstance(value, str)
        else value
        for key, value in parameters.items()
    }


def configure(parameters: Mapping[str, Any]) -> Config:
    return configure_with_settings(parameters)[0]


def configure_with_settings(parameters: Mapping[str, Any]) -> tuple[Config, dict[str, Any]]:
    """Also every key that was read, as in `Section.settings`."""
    root = Section({key: value for key, value in parameters.items() if not key.startswith(ROS_OWN_KEYS)})
    config = read_config(root)
    root.refuse_unknown()
    return config, root.settings()


def read_config(root: Section) -> Config:
    planar = (root / "model").choice("type", ("linear", "planar")) == "planar"
    model: Model[Any, Any]
    rig, datum = read_rig(root / "frames"), read_datum(root / "model")
    model, inputs = read_planar(root, rig, datum) if planar else read_linear(root, rig, datum)
    is_on_earth = datum.origin or any(getattr(source.reader, "datum", None) for source in inputs)
    outputs = read_outputs(root, model, planar, rig.frames.map, bool(is_on_earth))
    if "tf" in outputs.enabled:
        check_distinct(root / "frames", rig)
    return Config(
        model,
        PlanarWatch() if planar else LinearWatch(),
        tuple(inputs),
        nanoseconds(1 / root.number("rate", 20.0, 1e-3, 1e4)),
        nanoseconds(root.number("history", 2.0, 0.0, 600.0)),
        nanoseconds(root.number("future_tolerance", 0.25, 0.0, 60.0)),
        root.flag("use_sim_time", False),
        read_faults(root / "faults"),
        outputs,
        rig,
        datum,
        root.flag("autostart", True),
    )
