"""The map of landmarks, from a CSV file as a person or a spreadsheet wrote it."""

import csv
import math
import re
from dataclasses import dataclass
from pathlib import Path

from ..errors import UserError
from ..models.planar.measurements import FARTHEST
from .text import read_text

MAX_BYTES = 8 * 2**20
MAX_LANDMARKS = 100_000

_DELIMITERS = ";\t,| "
_HEADER_SEARCH_LINES = 100
_COLUMN_TITLES = {
    "id": re.compile(r"((landmark|marker|tag|beacon)[ _-]?)?id|landmark"),
    "x": re.compile(r"x([ _/]*[(\[](?P<unit>.*)[)\]]|[ _/]+(?P<suffix>[mck]?m|ft|in))?"),
    "y": re.compile(r"y([ _/]*[(\[](?P<unit>.*)[)\]]|[ _/]+(?P<suffix>[mck]?m|ft|in))?"),
}
_METRES = (None, "m", "meter", "meters", "metre", "metres")
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|[.,][0-9]+)([eE][-+]?[0-9]+)?")
_GROUPED_NUMBER = re.compile(r"[-+]?[0-9]{1,3}(?P<group>[., '\u202f])[0-9]{3}((?P=group)[0-9]{3})*[.,][0-9]+")
# What a spreadsheet leaves of a broken formula, in any language: #REF!, #NAME?, #N/A, #WERT!, #¡VALOR!, #NV.
_SPREADSHEET_ERROR = re.compile(r"#[^\sa-z\d#][^\sa-z]*[!?]|#N/[A-Z]|#NV")
_MAYBE_SPOILT = re.compile(r"#[^\sa-z\d#][^\sa-z]*|#{3,}")  # Also a number too wide for its column.
_MAYBE_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")


@dataclass(frozen=True)
class _Layout:
    delimiter: str
    first_line: int  # The index of the first line below the header.
    columns: tuple[int, ...]  # Where id, x and y are.
    header: list[str]


def read_landmarks(path: str | Path) -> dict[int, tuple[float, float]]:
    """The position (x, y) in metres of each landmark, by its id.

    A header names the columns id, x and y, in any order and among others. Without one, the file must have
    just these three, in this order.
    """
    lines = read_text(path, MAX_BYTES).split("\n")
    try:
        layout = _find_header(lines) or _headerless(lines)
        rows = _rows(lines, layout)
        _check_decimal_marks(rows, layout.delimiter)
        return _landmarks(rows)
    except (UserError, csv.Error) as error:
        raise UserError(f"{path}: {error}") from error


def _split(line: str, delimiter: str) -> list[str]:
    cells = next(csv.reader([line.strip(" ")], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _find_header(lines: list[str]) -> _Layout | None:
    for index, line in enumerate(lines[:_HEADER_SEARCH_LINES]):
        for delimiter in _DELIMITERS:
            header = _split(line.lstrip("# "), delimiter)
            columns = _locate_columns(header, index + 1)
            # A comment in words, such as "# the id and x and y", is not a header.
            if columns and (delimiter != " " or len(header) == 3 or not line.startswith("#")):
                return _Layout(delimiter, index + 1, columns, header)
    return None


def _locate_columns(header: list[str], line: int) -> tuple[int, ...] | None:
    titles = [title.lower() for title in header]
    found = {
        name: [(column, match) for column, title in enumerate(titles) if (match := pattern.fullmatch(title))]
        for name, pattern in _COLUMN_TITLES.items()
    }
    if not all(found.values()):
        return None
    for name, matches in found.items():
        if len(matches) > 1:
            raise UserError(f"line {line}: {len(matches)} columns could be '{name}': rename all but one")
        match = matches[0][1]
        if any(unit not in _METRES for unit in match.groupdict().values()):
            raise UserError(f"line {line}: the column '{match.group()}' must be in metres")
    return tuple(matches[0][0] for matches in found.values())


def _headerless(lines: list[str]) -> _Layout:
    first = next((line for line in lines if line.strip(_DELIMITERS) and not line.startswith("#")), None)
    if first is None:
        raise UserError("there are no landmarks")
    for delimiter in _DELIMITERS:
        cells = _split(first, delimiter)
        if len(cells) == 3 and all(_NUMBER.fullmatch(cell) for cell in cells):
            return _Layout(delimiter, 0, (0, 1, 2), list(_COLUMN_TITLES))
    raise UserError(f"no row names the columns id, x and y. The file starts with {first[:60]!r}")


def _rows(lines: list[str], layout: _Layout) -> dict[int, list[str]]:
    """The cells id, x and y of each row, by line number."""
    rows = {}
    reader = csv.reader(
        (line.strip(" ") for line in lines[layout.first_line :]),
        delimiter=layout.delimiter,
        skipinitialspace=True,
    )
    width = max(column for column, title in enumerate(layout.header) if title) + 1
    for row in reader:
        line = layout.first_line + reader.line_num
        cells = [cell.strip() for cell in row]
        if not any(cells) or _is_comment(cells, layout) or cells == layout.header:
            continue
        if any(cells[width:]):
            raise UserError(
                f"line {line} has more than the {width} columns expected. "
                "With decimal commas, separate the columns by semicolons"
            )
        cells += [""] * (width - len(cells))
        rows[line] = [_ungrouped(cells[column]) for column in layout.columns]
        if len(rows) > MAX_LANDMARKS:
            raise UserError(f"there are more than the limit of {MAX_LANDMARKS:,} landmarks")
    if not rows:
        raise UserError("there are no landmarks")
    return rows


def _is_comment(cells: list[str], layout: _Layout) -> bool:
    """A row whose first cell a spreadsheet has spoilt starts with # too, and must not vanish."""
    if _SPREADSHEET_ERROR.fullmatch(cells[0]):
        return False
    others = [cells[column] for column in layout.columns if 0 < column < len(cells)]
    is_spoilt = _MAYBE_SPOILT.fullmatch(cells[0]) and len(others) > 1 and all(map(_NUMBER.fullmatch, others))
    return cells[0].startswith("#") and not is_spoilt


def _ungrouped(cell: str) -> str:
    """Takes the thousands marks out of 1,234.5 or 1.234,5, where they cannot be anything else."""
    cell = cell.replace("\N{MINUS SIGN}", "-")
    grouped = _GROUPED_NUMBER.fullmatch(cell)
    if grouped and set(cell) & set(".,") - {grouped["group"]}:
        return cell.replace(grouped["group"], "")
    return cell


def _check_decimal_marks(rows: dict[int, list[str]], delimiter: str) -> None:
    numbers = [(line, cell) for line, cells in rows.items() for cell in cells if _NUMBER.fullmatch(cell)]
    commas = [(line, cell) for line, cell in numbers if "," in cell]
    points = [(line, cell) for line, cell in numbers if "." in cell]
    if not commas:
        return
    line, cell = commas[0]
    if points:
        raise UserError(
            f"line {line} has '{cell}' and line {points[0][0]} has '{points[0][1]}': "
            "use one decimal mark throughout, and no thousands marks"
        )
    if delimiter != ";" and all(_MAYBE_THOUSANDS.fullmatch(cell) for _, cell in commas):
        raise UserError(
            f"line {line}: '{cell}' could be {cell.replace(',', '.')} or {cell.replace(',', '')}: "
            "write it as one of those"
        )


def _landmarks(rows: dict[int, list[str]]) -> dict[int, tuple[float, float]]:
    landmarks: dict[int, tuple[float, float]] = {}
    first_seen: dict[int, int] = {}
    for line, cells in rows.items():
        number, x, y = (_number(cell, name, line) for name, cell in zip(_COLUMN_TITLES, cells, strict=True))
        if not number.is_integer() or not -(2**31) <= number < 2**31 or re.search(r"[.,]000$", cells[0]):
            raise UserError(f"line {line}: the id '{cells[0]}' must be a plain whole number of 32 bits")
        if max(abs(x), abs(y)) > FARTHEST:
            raise UserError(f"line {line}: ({x:g}, {y:g}) is farther from the origin than {FARTHEST:g} m")
        landmark = int(number)
        first_line = first_seen.setdefault(landmark, line)
        if landmarks.setdefault(landmark, (x, y)) != (x, y):
            raise UserError(f"line {line}: landmark {landmark} has another position on line {first_line}")
    return landmarks


def _number(cell: str, column: str, line: int) -> float:
    if _NUMBER.fullmatch(cell) and math.isfinite(value := float(cell.replace(",", "."))):
        return value
    found = repr(cell[:40]) if cell else "an empty cell"
    found += ", which is a spreadsheet's error: mend that cell" * cell.startswith("#")
    raise UserError(f"line {line}: expected a number for {column}, found {found}")
