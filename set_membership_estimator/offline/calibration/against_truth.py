"""Bounds measured against a reference."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...configuration.config import configure
from ...configuration.inputs import Role
from ...errors import UserError
from ..replay.summary import remarks
from .choices import choices, describe, preview_duration
from .findings import Findings, broken_inputs
from .odometry import OdometryErrors
from .parameters import ODOMETRY_BOUNDS, replaced, sensor_type, without_errors
from .samples import read_run
from .sensor import SensorErrors

CAVEAT = "A bound seen in a recording is evidence, not proof: another day may bring a larger error."


def measure_bounds(
    bags: Sequence[Path],
    parameters: Mapping[str, Any],
    truth: str,
    fields: Sequence[str],
    margin: float,
    chosen: int | None,
) -> Findings:
    """Without `chosen`, every choice is replayed and the first is taken."""
    config = configure(without_errors(parameters))
    runs = [read_run(bag, config, truth, fields) for bag in bags]
    sensors = [
        SensorErrors(source.name, sensor_type(parameters, source.name), runs)
        for source in config.inputs
        if source.role is Role.MEASUREMENT
    ]
    examined: dict[str, SensorErrors | OdometryErrors] = {sensor.name: sensor for sensor in sensors}
    notes = {"reference": [note for run in runs for note in run.notes]}
    envelope = {}
    if timeout := config.model.interpolation_wait:
        odometry = OdometryErrors(runs, timeout)
        examined, envelope = {"odometry": odometry, **examined}, odometry.bounds(margin)
    else:
        notes["model"] = ["The model's own bounds on motion are as you gave them: they were not measured."]
    faults = {name: each.fault for name, each in examined.items() if each.fault}
    for run in runs:
        faults |= broken_inputs(run.tallies)
    for name, each in examined.items():
        refusals = dict.fromkeys(line for run in runs for line in remarks(run.tallies[name]))
        notes[name] = [*([] if name in faults else each.notes), *refusals]
    warnings = [
        *dict.fromkeys(warning for run in runs for warning in run.warnings),
        *(
            f"{name} is broken, and its bounds are as you gave them. {fault}"
            for name in examined
            if (fault := faults.get(name))
        ),
    ]
    if envelope and "odometry" not in faults:
        parameters = replaced(parameters, "odometry", ODOMETRY_BOUNDS, envelope)
    elif not any(sensor.quantities for sensor in sensors):
        problem = f"no measurement could be compared with {truth}: check the stamps and --truth-field"
        raise UserError("\n".join([problem, *Findings({}, warnings, notes).report()]))
    try:
        found = choices(parameters, sensors, runs, margin)
    except UserError as error:  # A bound that could not be measured was not given either.
        raise UserError("\n".join([str(error), *Findings({}, warnings, notes).report()])) from error
    if chosen is not None and not 1 <= chosen <= len(found):
        raise UserError(f"--choice {chosen}: these recordings give the choices 1 to {len(found)}")
    choice, table = found[(chosen or 1) - 1], []
    duration = math.inf if chosen else preview_duration(sensors)
    for number in [chosen] if chosen else range(1, len(found) + 1):
        table += describe(found[number - 1], number, runs, found[number - 1] is choice, duration)
    if duration < math.inf:
        table.append(f"The replays took the first {duration:g} s of each bag. With --choice they take all.")
    if len(found) > 1 and not chosen:
        table.append("To write another choice, run this again with --choice N.")
    method = [f"Each bound is {margin:g} times the worst error seen against {truth}.", CAVEAT]
    if (chosen or 1) > 1:
        method.insert(1, f"This is choice {chosen}, whose sensors' bounds are for {choice.covers}.")
    return Findings(choice.parameters, warnings, notes, table, method)
