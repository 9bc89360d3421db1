"""`sme calibrate`: error bounds from recordings, written as a configuration."""

from __future__ import annotations

import os
from collections.abc import Sequence
from pathlib import Path

from ...configuration.config import configure, load_parameters, with_paths_from
from ...configuration.document import parse_override, read_parameters
from ...errors import UserError
from .against_truth import measure_bounds
from .parameters import Parameters
from .rendering import render
from .scaling import smallest_scaling


def calibrate(
    bags: Sequence[Path],
    config: Path,
    overrides: Sequence[str],
    output: Path | None,
    truth: str | None,
    fields: Sequence[str],
    margin: float,
    choice: int | None,
) -> tuple[str, list[str]]:
    """The text of the new configuration, to stand at `output` or else beside the old, and a report."""
    if not 1 <= margin <= 1000:
        raise UserError(f"--margin: expected a factor from 1 to 1000, found {margin:g}")
    parameters = load_parameters(config, overrides)
    if truth:
        found = measure_bounds(bags, parameters, truth, fields, margin, choice)
    elif choice is not None:
        raise UserError("--choice needs --truth, as only a reference tells which readings are false")
    else:
        found = smallest_scaling(bags, parameters, margin)
    configure(found.parameters)
    calibrated = found.parameters | _paths_as_given(config, overrides, (output or config).parent)
    heading = [
        f"Calibrated on {', '.join(bag.resolve().name for bag in bags)}.",
        *found.method,
        *found.warnings,
    ]
    return render(calibrated, heading, found.notes), found.report()


def _paths_as_given(config: Path, overrides: Sequence[str], folder: Path) -> Parameters:
    """Loading makes paths absolute. One that was relative becomes so again, now from `folder`."""
    sources = [(config.parent, read_parameters(config))]
    paths: dict[str, str | None] = {}
    for origin, given in sources + [(Path.cwd(), parse_override(override)) for override in overrides]:
        for key, loaded in with_paths_from(origin, given).items():
            paths[key] = None
            if isinstance(text := given[key], str) and loaded is not text:
                is_moved = origin.resolve() != folder.resolve() and not text.strip().startswith(("/", "~"))
                paths[key] = os.path.relpath(loaded, folder.resolve()) if is_moved else text
    return {key: path for key, path in paths.items() if path}
