"""The columns of a replay's CSV file that a picture needs."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from operator import itemgetter
from pathlib import Path

import numpy as np

from ...errors import UserError

STATUSES = ("guaranteed", "suspect", "lost")
GUARANTEED, SUSPECT, LOST = range(3)
MAX_BANDS = 12

_PLANAR_STATES = ["x", "y", "cos_yaw", "sin_yaw"]
_SCORE = "value of 'inside'"
_ROWS_AT_ONCE = 10_000
_LARGEST = 1e100  # Beyond this, the arithmetic of drawing overflows.


@dataclass(frozen=True)
class Band:
    """One state over time."""

    name: str
    point: np.ndarray
    lower: np.ndarray
    upper: np.ndarray
    truth: np.ndarray  # NaN where unknown


@dataclass(frozen=True)
class Track:
    """Two states seen as a position, with the shadow of each ellipsoid on their plane."""

    x: Band
    y: Band
    centers: np.ndarray  # rows × 2
    shapes: np.ndarray  # rows × 2 × 2, multiplied by sigma


@dataclass(frozen=True)
class Run:
    time: np.ndarray  # seconds since the first row, never decreasing
    status: np.ndarray  # indices into STATUSES
    bands: list[Band]
    states_left_out: int
    track: Track | None
    planar: bool
    missed: np.ndarray  # whether the truth is outside the set; all false in a file without `inside`


def read_run(path: str | Path, positions: tuple[str, str] | None = None) -> Run:
    try:
        with Path(path).open(encoding="utf-8-sig", newline="") as file:
            return _read(csv.reader(file), positions)
    except OSError as error:
        raise UserError(f"cannot read {path}: {error.strerror or error}") from error
    except (UnicodeError, csv.Error) as error:
        raise UserError(f"{path} is not a CSV file from 'sme replay': {error}") from error
    except UserError as error:
        raise UserError(f"{path}: {error}") from error


def _read(rows: Iterator[list[str]], positions: tuple[str, str] | None) -> Run:
    # An apostrophe keeps spreadsheets from taking a name for a formula.
    header = [cell.removeprefix("'") for cell in next(rows, [])]
    stems = [name.removesuffix("_center") for name in header if name.endswith("_center")]
    states = [stem for stem in stems if f"{stem}_lower" in header]
    if not states:
        raise UserError("there are no columns NAME_center and NAME_lower, as 'sme replay' writes them")
    planar = states == _PLANAR_STATES and "yaw_lower" in header
    if positions is None and {"x", "y"} <= set(states):
        positions = ("x", "y")
    if positions and (len(positions) != 2 or len(set(positions) & set(states)) != 2):
        raise UserError(f"positions must be two of the states {', '.join(states)}")

    shown = ["x", "y", "yaw"] if planar else states[:MAX_BANDS]
    names = list(dict.fromkeys([*shown, *(positions or ())]))
    ellipse = _ellipse_columns(states, positions) if positions else []
    required = [
        "time",
        "status",
        *ellipse,
        *(name + end for name in names for end in ("", "_lower", "_upper")),
    ]
    truths = [f"{name}_truth" for name in names if f"{name}_truth" in header]
    header[-1] = _SCORE if header[-1] == "inside" else header[-1]  # A state can have that name too.
    columns = _read_columns(rows, header, required, truths + [_SCORE] * (_SCORE in header))

    unknown = np.full(len(columns["time"]), np.nan)
    bands = {
        name: Band(
            name,
            columns[name],
            columns[f"{name}_lower"],
            columns[f"{name}_upper"],
            columns.get(f"{name}_truth", unknown),
        )
        for name in names
    }
    track = None
    if positions:
        sigma, x, y, *shape = (columns[name] for name in ellipse)
        shapes = sigma[:, None, None] * np.column_stack(shape).reshape(-1, 2, 2)
        track = Track(bands[positions[0]], bands[positions[1]], np.column_stack([x, y]), shapes)
    # Where the clock jumped back, as in a looped bag, the picture carries on to the right.
    time = np.cumsum(np.diff(columns["time"], prepend=columns["time"][0]).clip(min=0))
    left_out = 0 if planar else len(states) - len(shown)
    status, missed = columns["status"].astype(int), columns.get(_SCORE, unknown) == 0
    return Run(time, status, [bands[name] for name in shown], left_out, track, planar, missed)


def _ellipse_columns(states: list[str], positions: tuple[str, str]) -> list[str]:
    indices = [states.index(name) for name in positions]
    centers = [f"{name}_center" for name in positions]
    return ["sigma", *centers, *(f"shape_{row}_{column}" for row in indices for column in indices)]


def _read_columns(
    rows: Iterator[list[str]], header: list[str], required: list[str], optional: list[str]
) -> dict[str, np.ndarray]:
    if missing := [name for name in required if name not in header]:
        raise UserError(f"the column '{missing[0]}' is missing")
    names = list(dict.fromkeys(required + optional))
    pick = itemgetter(*map(header.index, names))
    parts: dict[str, list[np.ndarray]] = {name: [] for name in names}

    def picked() -> Iterator[tuple[int | str, ...]]:
        for line, row in enumerate(rows, start=2):
            if len(row) == len(header):
                yield line, *pick(row)
            elif any(row):
                raise UserError(f"line {line} has {len(row)} cells, and the header has {len(header)}")

    stream = picked()
    while batch := list(islice(stream, _ROWS_AT_ONCE)):
        lines, *columns = zip(*batch, strict=True)
        for name, cells in zip(names, columns, strict=True):
            parts[name].append(_numbers(name, cells, lines, may_be_empty=name in optional))
    if not parts["time"]:
        raise UserError("there are no estimates to plot")
    return {name: np.concatenate(part).clip(-_LARGEST, _LARGEST) for name, part in parts.items()}


def _numbers(name: str, cells: tuple[str, ...], lines: tuple[int, ...], may_be_empty: bool) -> np.ndarray:
    convert = STATUSES.index if name == "status" else float
    values: list[float] = []
    try:
        for cell in cells:
            values.append(convert(cell or "nan"))
    except ValueError:
        bad = len(values)
    else:
        numbers = np.array(values, dtype=float)
        if may_be_empty or not np.isnan(numbers).any():
            return numbers
        bad = int(np.isnan(numbers).argmax())
    raise UserError(f"line {lines[bad]}: '{cells[bad][:40]}' is not a valid {name}")
