"""The whole configuration, and how it is loaded."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ..errors import UserError
from ..models.base import Array, Model, nanoseconds
from ..sensors.frames import Rig
from ..sensors.geodesy import Datum
from .document import parse_override, read_parameters
from .geometry import check_distinct, read_datum, read_rig
from .inputs import Input, Qos, read_qos
from .linear import read_linear, state_indices
from .planar import read_planar
from .section import LONGEST_TIME, Section

NODE_NAME = "set_membership_estimator"
ROS_OWN_KEYS = ("qos_overrides.", "start_type_description_service")


@dataclass(frozen=True)
class FaultRules:
    suspect_time: int
    lost_after: int
    lost_count: int


@dataclass(frozen=True)
class Footprint:
    corners: Array
    max_growth: float
    resolution: float


@dataclass(frozen=True)
class Outputs:
    enabled: frozenset[str]  # Beside the estimate, which is always published.
    positions: tuple[int, ...]  # The states that are x, y and z.
    map_frame: str
    transform_tolerance: int
    footprint: Footprint | None
    qos: Qos


@dataclass(frozen=True)
class Config:
    model: Model
    inputs: tuple[Input, ...]
    period: int
    history: int
    future_tolerance: int
    use_sim_time: bool
    faults: FaultRules
    outputs: Outputs
    rig: Rig
    datum: Datum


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
    root = Section({key: value for key, value in parameters.items() if not key.startswith(ROS_OWN_KEYS)})
    config = read_config(root)
    root.refuse_unknown()
    return config


def read_config(root: Section) -> Config:
    planar = (root / "model").choice("type", ("linear", "planar")) == "planar"
    model: Model
    rig, datum = read_rig(root / "frames"), read_datum(root / "model") if planar else Datum()
    model, inputs = read_planar(root, rig, datum) if planar else read_linear(root)
    outputs = _outputs(root, model, planar, rig.frames.map)
    if "tf" in outputs.enabled:
        check_distinct(root / "frames", rig)
    faults = root / "faults"
    return Config(
        model,
        tuple(inputs),
        nanoseconds(1 / root.number("rate", 20.0, 1e-3, 1e4)),
        nanoseconds(root.number("history", 2.0, 0.0, 600.0)),
        nanoseconds(root.number("future_tolerance", 0.25, 0.0, 60.0)),
        root.flag("use_sim_time", False),
        FaultRules(
            nanoseconds(faults.positive("suspect_time", 2.0, LONGEST_TIME)),
            nanoseconds(faults.positive("lost_after", 2.0, LONGEST_TIME)),
            faults.integer("lost_count", 5, 1, 10**6),
        ),
        outputs,
        rig,
        datum,
    )


def _outputs(root: Section, model: Model, planar: bool, map_frame: str) -> Outputs:
    publish = root / "publish"
    positions = [0, 1] if planar else state_indices(root / "model", "positions", model.state_names)
    if len(positions) > 3 or len(set(positions)) < len(positions):
        raise UserError("model.positions: expected up to three different states, as x, y and z")
    footprint = _footprint(root / "footprint") if planar else None
    possible = dict.fromkeys(("odometry", "pose", "markers"), bool(positions))
    if planar:
        possible |= {"tf": (root / "odometry").has("topic"), "region": True, "footprint": bool(footprint)}
    enabled = frozenset(name for name, default in possible.items() if publish.flag(name, default))
    for name in sorted(enabled):
        if not possible[name]:
            needs = {"tf": "odometry.topic", "footprint": "footprint.corners"}.get(name, "model.positions")
            raise publish.error(name, f"needs {needs}")
    return Outputs(
        enabled,
        tuple(positions),
        map_frame,
        nanoseconds(publish.number("transform_tolerance", 1.0, 0.0, 60.0)) if planar else 0,
        footprint,
        read_qos(publish / "qos", Qos(reliable=True, depth=10)),
    )


def _footprint(section: Section) -> Footprint | None:
    corners = section.matrix("corners", None, 2, None)
    max_growth, resolution = section.number("max_growth", 0.5, 0.0, 1e3), section.positive("resolution", 0.05)
    if corners is not None and not 3 <= len(corners) <= 1000:
        raise section.error("corners", f"expected 3 to 1000 corners, found {len(corners)}")
    return None if corners is None else Footprint(corners, max_growth, resolution)
