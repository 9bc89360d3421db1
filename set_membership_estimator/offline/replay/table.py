"""Estimates as a CSV file."""

from __future__ import annotations

import csv
import math
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from ...configuration.config import Config
from ...models.base import SECOND, Array
from ...models.planar.model import PlanarModel
from ...tracker.tracker import Estimate


class Table:
    def __init__(self, file: TextIO, config: Config, truth_names: Sequence[str] = ()) -> None:
        names, planar = config.model.state_names, isinstance(config.model, PlanarModel)
        header = ["time", "status", "sigma"]
        header += [f"shape_{row}_{column}" for row in range(len(names)) for column in range(len(names))]
        header += [name + ending for name in names for ending in ("", "_center", "_lower", "_upper")]
        header += ["yaw", "yaw_lower", "yaw_upper"] if planar else []
        header += [f"{name}_truth" for name in truth_names]
        csv.writer(file, lineterminator="\n").writerow(_as_text(cell) for cell in header)
        self._file = file

    def write(self, estimate: Estimate, truth: Array | None = None) -> None:
        summary, ellipsoid, planar = estimate.summary, estimate.summary.ellipsoid, estimate.summary.planar
        states = np.array([summary.point, ellipsoid.center, summary.lower, summary.upper]).T
        numbers = [ellipsoid.sigma, *ellipsoid.shape.ravel().tolist(), *states.ravel().tolist()]
        numbers += [planar.yaw, planar.yaw_lower, planar.yaw_upper] if planar else []
        numbers += [] if truth is None else truth.tolist()
        cells = ",".join(["" if math.isnan(number) else repr(float(number)) for number in numbers])
        seconds, nanoseconds = divmod(summary.time, SECOND)
        self._file.write(f"{seconds}.{nanoseconds:09d},{estimate.status.name.lower()},{cells}\n")


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + cell if cell.startswith(("=", "+", "-", "@", "'")) else cell
