"""Bounds measured against a reference."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ...configuration.config import Config, configure
from ...configuration.inputs import Role
from ...errors import UserError
from ...models.linear.spatial.model import SpatialModel
from ...tracker.tally import Tally
from ..replay.summary import remarks
from .body import AttitudeErrors, SpeedLimits, VelocityErrors
from .choices import choices, default_choice, describe, preview_duration
from .findings import Findings, broken_inputs
from .odometry import OdometryErrors
from .parameters import replaced, sensor_type, without_errors
from .samples import Run, read_run
from .sensor import SensorErrors

Motion = OdometryErrors | SpeedLimits | AttitudeErrors | VelocityErrors

CAVEAT = "A bound seen in a recording is evidence, not proof: another day may bring a larger error."


@np.errstate(invalid="ignore")  # NaN stands for unknown, and old numpy warns of it in a remainder.
def measure_bounds(
    bags: Sequence[Path],
    parameters: Mapping[str, Any],
    truth: str,
    fields: Sequence[str],
    margin: float,
    chosen: int | None,
) -> Findings:
    """Without `chosen`, every choice is replayed, and the default one is taken."""
    config = configure(without_errors(parameters))
    runs = [read_run(bag, config, truth, fields) for bag in bags]
    sensors = [
        SensorErrors(source.name, sensor_type(parameters, source.name), runs, config.outputs.positions)
        for source in config.inputs
        if source.role is Role.MEASUREMENT
    ]
    motion = _motion(config, runs)
    examined: dict[str, Motion | SensorErrors] = {each.name: each for each in motion} | {
        each.name: each for each in sensors
    }
    notes = {"reference": [note for run in runs for note in run.notes]}
    if not (config.model.interpolation_wait or "model" in examined):
        notes["model"] = ["The model's own bounds on motion are as you gave them: they were not measured."]
    faults = {name: each.fault for name, each in examined.items() if each.fault}
    for run in runs:
        faults |= broken_inputs(run.tallies)
    for name, part in examined.items():
        refusals = dict.fromkeys(line for run in runs for line in remarks(run.tallies.get(name, Tally())))
        notes[name] = [*([] if name in faults else part.notes), *refusals]
    warnings = [
        *dict.fromkeys(warning for run in runs for warning in run.warnings),
        *(
            f"{name} is broken, and its bounds are as you gave them. {fault}"
            for name in examined
            if (fault := faults.get(name))
        ),
        *(warning for sensor in sensors for warning in sensor.warnings),
    ]
    measured = [
        (each, bounds) for each in motion if each.name not in faults and (bounds := each.bounds(margin))
    ]
    for each, bounds in measured:
        parameters = replaced(parameters, each.name, each.keys, bounds)
    if not (measured or any(sensor.quantities for sensor in sensors)):
        problem = f"no measurement could be compared with {truth}: check the stamps and --truth-field"
        raise UserError("\n".join([problem, *Findings({}, warnings, notes).report()]))
    try:
        found = choices(parameters, sensors, runs, margin)
    except UserError as error:  # A bound that could not be measured was not given either.
        raise UserError("\n".join([str(error), *Findings({}, warnings, notes).report()])) from error
    if chosen is not None and not 1 <= chosen <= len(found):
        raise UserError(f"--choice {chosen}: these recordings give the choices 1 to {len(found)}")
    written = chosen or default_choice(found, sensors)
    choice, table = found[written - 1], []
    duration = math.inf if chosen else preview_duration(sensors)
    for number in [chosen] if chosen else range(1, len(found) + 1):
        table += describe(found[number - 1], number, runs, found[number - 1] is choice, duration)
    if duration < math.inf:
        table.append(f"The replays took the first {duration:g} s of each bag. With --choice they take all.")
    if len(found) > 1 and not chosen:
        table.append("To write another choice, run this again with --choice N.")
    method = [f"Each bound is {margin:g} times the worst error seen against {truth}.", CAVEAT]
    if written > 1:
        method.insert(1, f"This is choice {written}, whose sensors' bounds are for {choice.covers}.")
    return Findings(choice.parameters, warnings, notes, table, method)


def _motion(config: Config, runs: Sequence[Run]) -> list[Motion]:
    """Each part of the model's motion whose bounds a reference can measure."""
    model, inputs = config.model, {source.name for source in config.inputs}
    if not isinstance(model, SpatialModel):
        return [OdometryErrors(runs, model.interpolation_wait)] if model.interpolation_wait else []
    found: list[Motion] = [SpeedLimits(runs, model)]
    found += [AttitudeErrors(runs)] if "attitude" in inputs else []
    return found + ([VelocityErrors(runs, model.positions)] if "velocity" in inputs else [])
