"""`sme calibrate`: error bounds from recordings, written as a configuration."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from ...configuration.config import configure
from ...errors import UserError
from .against_truth import measure_bounds
from .rendering import render
from .scaling import smallest_scaling

CAVEAT = "A bound seen in a recording is evidence, not proof: another day may bring a larger error."


def calibrate(
    bags: Sequence[Path],
    parameters: Mapping[str, Any],
    truth: str | None,
    fields: Sequence[str],
    margin: float,
) -> tuple[str, list[str]]:
    """The text of the new configuration, and a report."""
    if not 1 <= margin <= 1000:
        raise UserError(f"--margin: expected a factor from 1 to 1000, found {margin:g}")
    if truth:
        calibrated, notes = measure_bounds(bags, parameters, truth, fields, margin)
        heading = [f"Each bound is {margin:g} times the worst error seen against {truth}.", CAVEAT]
    else:
        calibrated, heading = smallest_scaling(bags, parameters, margin)
        notes = {}
    configure(calibrated)
    report = [
        line for name, lines in notes.items() for line in (f"{name}:", *(f"  {each}" for each in lines))
    ]
    source = f"Calibrated on {', '.join(bag.resolve().name for bag in bags)}."
    return render(calibrated, [source, *heading], notes), [*report, *heading]
