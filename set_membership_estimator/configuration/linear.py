"""The parameters of `model.type: linear`."""

from __future__ import annotations

import math

import numpy as np

from ..core.correction import Outcome
from ..core.ellipsoid import Ellipsoid
from ..core.estimator import Estimator
from ..errors import UserError
from ..models.base import LARGEST, SECOND, Array, nanoseconds
from ..models.linear.control import ControlRules
from ..models.linear.discretise import ContinuousSystem, DiscreteSystem
from ..models.linear.measurements import Rows
from ..models.linear.model import Criteria, LinearModel
from ..models.linear.spatial.measurements import Spatial
from ..models.linear.spatial.model import SpatialModel
from ..sensors.base import Sensor
from ..sensors.fields import FieldPath
from ..sensors.frames import Rig
from ..sensors.geodesy import Datum
from ..sensors.linear import MOST_ROWS, BoundsSensor, FieldSensor, RangeSensor
from ..sensors.motion import MOST_DISTURBANCES, ControlReader
from .inputs import Input, Role, read_error, read_input, read_ranger, read_timing_error, sensor_sections
from .section import LONGEST_TIME, REQUIRED, Section
from .spatial import FIX_TYPES, Body, is_placed, needs_geometry

MOST_STATES = 300
USUAL_TWIST_FIELDS = {
    1: ("linear.x",),
    2: ("linear.x", "angular.z"),
    3: ("linear.x", "linear.y", "angular.z"),
}


def read_linear(root: Section, rig: Rig, datum: Datum) -> tuple[LinearModel, list[Input]]:
    section = root / "model"
    names = _state_names(section)
    size = len(names)
    A = section.matrix("A", size, size)
    B, R = (section.matrix(name, size, None, np.zeros((size, 0))) for name in "BR")
    if max(B.shape[1], R.shape[1]) > MOST_DISTURBANCES:
        raise section.error("R", f"B and R may have at most {MOST_DISTURBANCES} columns each")
    dt = section.number("dt", None, 1e-6, LONGEST_TIME)
    criteria = _criteria(root / "estimator", size)
    constraints = _constraints(root / "constraints", names)
    rules = _control_rules(root / "control", B.shape[1])
    model = LinearModel(
        names,
        DiscreteSystem(A, B, R) if dt else ContinuousSystem(A, B, R),
        _initial(root / "initial", size, criteria, constraints),
        criteria,
        nanoseconds(dt) if dt else None,
        rules,
        constraints,
        _recovery(root / "recovery", size),
    )
    sections, body = sensor_sections(root), None
    if needs_geometry(root, sections):
        model = SpatialModel(**vars(model), positions=tuple(state_indices(section, "positions", names)))
        body = Body(model, rig, datum)
    inputs = [read_input(sensor, Role.MEASUREMENT, _sensor(sensor, model, body)) for sensor in sections]
    inputs += body.other_inputs(root) if body else []
    control = root / "control"
    if control.has("topic") or B.shape[1]:
        is_fixed = any(map(read_timing_error, (control, *sections))) or (root / "velocity").has("topic")
        fields = _paths(control, "fields", B.shape[1], USUAL_TWIST_FIELDS.get(B.shape[1], ()))
        reader = ControlReader(size, B.shape[1], fields, is_fixed, rules.limits)
        lead = 0.0 if dt else _timing_error(control, model)
        inputs.insert(0, read_input(control, Role.MOTION, reader, "control", lead))
    if dt and rules.timing_error:
        raise control.error("timing_error", "a discrete model takes each command at its nearest step")
    return model, inputs


def _state_names(section: Section) -> tuple[str, ...]:
    names = section.texts("states")
    if len(names) > MOST_STATES:
        raise section.error("states", f"{len(names)} states, beyond the limit of {MOST_STATES}")
    columns = {"time", "status", "sigma"}
    for name in names:
        own = {name + ending for ending in ("", "_center", "_lower", "_upper", "_truth")}
        if own & columns or name.startswith("shape_"):
            raise section.error("states", f"{name!r} clashes with another state or a column of the replay")
        columns |= own
    return names


def _criteria(section: Section, size: int) -> Criteria:
    return Criteria(
        section.choice("prediction", ("trace", "volume"), "trace"),
        section.choice("correction", ("trace", "volume", "sigma"), "trace"),
        section.flag("tighten", True),
        section.vector("weights", size, None, least=1e-12),
    )


def _initial(section: Section, size: int, criteria: Criteria, constraints: Rows | None) -> Estimator:
    center = section.vector("center", size, np.zeros(size))
    sigma = section.number("sigma", 1.0, 0.0)
    if section.has("half_widths") and (section.has("shape") or section.has("sigma")):
        raise section.error("half_widths", "give this, or `shape` and `sigma`, not both")
    if section.has("shape"):
        shape = section.matrix("shape", size, size)
        try:
            estimator = criteria.estimator(Ellipsoid(center, shape, sigma))
        except ValueError as error:
            raise section.error("shape", str(error)) from None
    else:
        estimator = criteria.box_estimator(center, section.vector("half_widths", size, least=0.0, most=1e12))
    if constraints:
        outcomes = estimator.correct(constraints.directions, constraints.lower, constraints.upper)
        if Outcome.CONTRADICTION in outcomes:
            raise UserError("constraints: no state of the initial set meets them all")
    return estimator


def _recovery(section: Section, size: int) -> tuple[Array, Array] | None:
    if not (section.has("half_widths") | section.has("center")):
        return None
    return section.vector("center", size, np.zeros(size)), section.vector("half_widths", size, least=0.0)


def _control_rules(section: Section, count: int) -> ControlRules:
    limits = None
    if section.has("lower") | section.has("upper"):
        limits = section.vector("lower", count), section.vector("upper", count)
        if (limits[0] > limits[1]).any():
            raise section.error("lower", "an entry is above that of `upper`")
    timeout = min(section.positive("timeout", 0.5, math.inf), LARGEST / SECOND * 1e4)
    return ControlRules(nanoseconds(timeout), limits, nanoseconds(read_timing_error(section)))


def read_directions(section: Section, names: tuple[str, ...], default: None = REQUIRED) -> Array:
    if section.has("measures") & section.has("directions"):
        raise section.error("measures", "give this or `directions`, not both")
    if section.has("measures"):
        return np.eye(len(names))[state_indices(section, "measures", names)]
    if not section.has("directions") and default is REQUIRED:
        raise section.missing("measures", "give this or `directions`")
    directions = section.matrix("directions", None, len(names), default)
    if directions is not None and len(directions) > MOST_ROWS:
        raise section.error("directions", f"{len(directions)} rows, beyond the limit of {MOST_ROWS}")
    return directions


def state_indices(section: Section, key: str, names: tuple[str, ...]) -> list[int]:
    for name in section.texts(key, ()):
        if name not in names:
            raise section.error(key, f"{name!r} is not one of the states: {', '.join(names)}")
    return [names.index(name) for name in section.texts(key, ())]


def _constraints(root: Section, names: tuple[str, ...]) -> Rows | None:
    parts = []
    for section in (root / name for name in root.children()):
        directions = read_directions(section, names)
        count = len(directions)
        lower = section.vector("lower", count, np.full(count, -math.inf), least=-math.inf)
        upper = section.vector("upper", count, np.full(count, math.inf), most=math.inf)
        if not (section.has("lower") or section.has("upper")):
            raise section.missing("lower", "give this, `upper`, or both")
        if (lower > upper).any():
            raise section.error("lower", "an entry is above that of `upper`")
        parts.append((directions, lower, upper))
    if not parts:
        return None
    directions, lower, upper = (np.concatenate(column) for column in zip(*parts, strict=True))
    return Rows(directions, lower, upper)


def _timing_error(section: Section, model: LinearModel) -> float:
    seconds = read_timing_error(section)
    if model.period and seconds * SECOND >= model.period / 4:
        raise section.error("timing_error", "a discrete model needs it below a quarter of model.dt")
    return seconds


def _paths(
    section: Section, key: str, count: int, default: tuple[str, ...] = REQUIRED
) -> tuple[FieldPath, ...]:
    texts = section.texts(key, default)
    if section.has(key) and len(texts) != count:
        raise section.error(key, f"expected {count} field names, found {len(texts)}")
    try:
        return tuple(FieldPath.parse(text) for text in texts)
    except ValueError as error:
        raise section.error(key, str(error)) from None


def _sensor(section: Section, model: LinearModel, body: Body | None) -> Sensor[Spatial]:
    kind, names = section.choice("type", ("bounds", "range", "field", *FIX_TYPES)), model.state_names
    timing_error = _timing_error(section, model)
    if timing_error and not model.period and model.system.B.size and model.control.limits is None:
        raise section.error("timing_error", "needs control.lower and control.upper, to bound the motion")
    if body and is_placed(section):
        return body.sensor(section, kind, timing_error)
    if kind == "bounds":
        error = read_error(section, relative=None)
        return BoundsSensor(len(names), read_directions(section, names, None), error, timing_error)
    sensor = _plain_sensor(section, kind, read_directions(section, names), timing_error)
    return body.mounted(section, sensor) if body else sensor


def _plain_sensor(
    section: Section, kind: str, directions: Array, timing_error: float
) -> RangeSensor | FieldSensor:
    if kind == "range":
        if len(directions) != 1:
            raise section.error("measures", f"a range measures 1 state or direction, found {len(directions)}")
        return RangeSensor(directions, read_ranger(section), timing_error)
    fields, error = _paths(section, "field", len(directions)), read_error(section)
    if error is None:
        raise section.missing("error")
    scale, offset = section.number("scale", 1.0), section.number("offset", 0.0)
    return FieldSensor(directions, fields, error, scale, offset, timing_error)
