"""Estimates as a CSV file."""

from __future__ import annotations

import csv
from collections.abc import Sequence
from typing import TextIO

import numpy as np

from ...configuration.config import Config
from ...models.base import SECOND, Array
from ...models.planar.model import PlanarModel
from ...outputs.integrity import Integrity
from ...tracker.situation import Status
from ...tracker.tracker import Estimate

INTEGRITY_COLUMNS = ("position_error", "heading_error", "footprint_covers", "geofence", "stop")
_DIGITS = np.array(list("0123456789"), object)
_STATUS_NAMES = {status: status.name.lower() for status in Status}


class Table:
    def __init__(self, file: TextIO, config: Config, truth_names: Sequence[str] = ()) -> None:
        names, planar = config.model.state_names, isinstance(config.model, PlanarModel)
        header = ["time", "status", "sigma"]
        header += [f"shape_{row}_{column}" for row in range(len(names)) for column in range(len(names))]
        header += [name + ending for name in names for ending in ("", "_center", "_lower", "_upper")]
        header += ["yaw", "yaw_lower", "yaw_upper"] if planar else []
        header += [f"{name}_truth" for name in truth_names]
        # A state may have had one of these names first.
        header += [f"integrity_{name}" if name in header else name for name in INTEGRITY_COLUMNS]
        header += ["inside"] if truth_names else []
        csv.writer(file, lineterminator="\n").writerow(_as_text(cell) for cell in header)
        self._file = file

    def write(
        self, estimates: Sequence[Estimate], integrities: Sequence[Integrity], scores: Array | None = None
    ) -> None:
        """`scores` has a row for each estimate: the truth, and whether it is inside."""
        summaries = [estimate.summary for estimate in estimates]
        states = np.array([(s.point, s.ellipsoid.center, s.lower, s.upper) for s in summaries])
        numbers = [
            np.array([summary.ellipsoid.sigma for summary in summaries]),
            np.array([summary.ellipsoid.shape for summary in summaries]).reshape(len(summaries), -1),
            states.swapaxes(1, 2).reshape(len(summaries), -1),
        ]
        if planars := [summary.planar for summary in summaries if summary.planar]:
            numbers.append(np.array([(each.yaw, each.yaw_lower, each.yaw_upper) for each in planars]))
        columns = [
            np.array([_seconds(summary.time) for summary in summaries], object),
            np.array([_STATUS_NAMES[estimate.status] for estimate in estimates], object),
            _cells(np.column_stack(numbers)),
        ]
        columns += [] if scores is None else [_cells(scores[:, :-1])]
        errors = np.array([(each.position_error, each.heading_error) for each in integrities])
        codes = [(bool(each.footprint_covers), each.geofence, bool(each.stopped_by)) for each in integrities]
        columns += [_cells(errors), _DIGITS[np.array(codes, int)]]
        columns += [] if scores is None else [_flags(scores[:, -1])]
        self._file.write("".join(",".join(row) + "\n" for row in np.column_stack(columns).tolist()))


def _cells(numbers: Array) -> np.ndarray:
    """Writing a number in full is the table's main cost, and many repeat, as in a symmetric matrix."""
    distinct, places = np.unique(numbers.ravel(), return_inverse=True)
    texts = np.array(list(map(repr, (distinct + 0.0).tolist())), object)
    texts[np.isnan(distinct)] = ""
    return texts[places].reshape(numbers.shape)


def _flags(values: Array) -> np.ndarray:
    return np.where(np.isnan(values), "", np.where(values, "1", "0"))


def _seconds(time: int) -> str:
    seconds, nanoseconds = divmod(abs(time), SECOND)
    return f"{'-' * (time < 0)}{seconds}.{nanoseconds:09d}"


def _as_text(cell: str) -> str:
    """A spreadsheet would run a cell that starts like a formula."""
    return "'" + cell if cell.startswith(("=", "+", "-", "@", "'")) else cell
