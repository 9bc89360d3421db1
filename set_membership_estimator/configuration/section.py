"""Typed access to flat parameters. Each error names the key; a key never asked for is unknown."""

from __future__ import annotations

import difflib
import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..errors import UserError
from ..models.base import LARGEST

REQUIRED: Any = object()
LONGEST_TIME = 1e6  # Seconds.
HEADINGS = ("sensors", "constraints")  # These may stand empty.


class Section:
    """The parameters under one prefix."""

    def __init__(self, values: Mapping[str, Any], prefix: str = "", parent: Section | None = None) -> None:
        self._values, self._prefix = values, prefix
        self.asked: set[str] = parent.asked if parent else set()
        self._read: dict[str, Any] = parent._read if parent else {}
        self._missed: set[str] = parent._missed if parent else set()  # Their absence means something.

    def __truediv__(self, name: str) -> Section:
        return Section(self._values, f"{self._prefix}{name}.", self)

    def settings(self) -> dict[str, Any]:
        """Each key asked for, with its value or default as a ROS parameter can hold it.

        Given as parameters, they make the same configuration. So a key is None if no value says what its
        absence does.
        """
        headings = {key.rpartition(".")[0] for key in self.asked}
        return {
            key: None if key in self._missed else _flat(self._read.get(key, self._values.get(key)))
            for key in sorted(self.asked - headings)
        }

    def key(self, name: str) -> str:
        return self._prefix + name

    def error(self, name: str, problem: str) -> UserError:
        return UserError(f"{self.key(name)}: {problem}")

    def children(self) -> list[str]:
        below = (key[len(self._prefix) :] for key in self._values if key.startswith(self._prefix))
        return sorted({key.split(".")[0] for key in below if "." in key})

    def has(self, *names: str) -> bool:
        """Whether any of them is given."""
        given = [name for name in names if self._is_given(name)]
        if not given:
            self._missed.update(map(self.key, names))
        return bool(given)

    def mentions(self, *names: str) -> bool:
        """Like `has`, but a key that nothing goes on to read stays unknown."""
        return Section(self._values, self._prefix).has(*names)

    def _is_given(self, name: str) -> bool:
        self.asked.add(self.key(name))
        value = self._values.get(self.key(name))
        return value is not None and not (isinstance(value, list) and not value)

    def _noted(self, name: str, value: Any) -> Any:
        self._read[self.key(name)] = value
        return value

    def raw(self, name: str, default: Any = REQUIRED) -> Any:
        if self._is_given(name):
            return self._values[self.key(name)]
        if default is REQUIRED:
            raise self.missing(name)
        return self._noted(name, default)

    def missing(self, name: str, problem: str = "this key is required") -> UserError:
        unread = [key for key in self._values if key not in self.asked]
        nearest = _nearest(self.key(name), unread, cutoff=0.88)
        return self.error(name, problem + (f"; is {nearest} a misspelling of it?" if nearest else ""))

    def refuse_unknown(self) -> None:
        for key, value in self._values.items():
            heading = any(known.startswith(key + ".") for known in self.asked) or key in HEADINGS
            if key not in self.asked and not (heading and not value):
                nearest = _nearest(key, sorted(self.asked), cutoff=0.5)
                raise UserError(f"{key}: unknown key" + (f"; did you mean {nearest}?" if nearest else ""))

    def text(self, name: str, default: Any = REQUIRED) -> Any:
        value = self.raw(name, default)
        if self._is_given(name) and not isinstance(value, str):
            raise self.error(name, f"expected text, found {_shown(value)}")
        return value.strip() if self._is_given(name) else value

    def texts(self, name: str, default: Any = REQUIRED) -> Any:
        value = self.raw(name, default)
        if not self._is_given(name):
            return value
        items = value if isinstance(value, list) else [value]
        if not all(isinstance(item, str) and item.strip() for item in items):
            raise self.error(name, f"expected a list of names, found {_shown(value)}")
        return self._noted(name, tuple(item.strip() for item in items))

    def choice(self, name: str, options: Sequence[str], default: Any = REQUIRED) -> str:
        value = str(self.raw(name, default)).strip().lower().replace("-", "_")
        if value not in options:
            raise self.error(name, f"expected one of {', '.join(options)}; found {_shown(self.raw(name))}")
        return self._noted(name, value)

    def flag(self, name: str, default: bool) -> bool:
        spelling = str(self.raw(name, default)).strip().lower()
        if spelling not in ("true", "yes", "on", "1", "false", "no", "off", "0"):
            raise self.error(name, f"expected true or false, found {_shown(self.raw(name))}")
        return self._noted(name, spelling in ("true", "yes", "on", "1"))

    def number(
        self, name: str, default: Any = REQUIRED, least: float = -LARGEST, most: float = LARGEST
    ) -> Any:
        if not self._is_given(name):
            return self.raw(name, default)
        return self._noted(name, float(self.vector(name, 1, least=least, most=most)[0]))

    def positive(self, name: str, default: Any = REQUIRED, most: float = LARGEST) -> Any:
        value = self.number(name, default, 0.0, most)
        if self._is_given(name) and not value:
            raise self.error(name, "expected a number above 0, found 0")
        return value

    def integer(self, name: str, default: int, least: int, most: int) -> int:
        value = self.number(name, default, least, most)
        if value != int(value):
            raise self.error(name, f"expected a whole number, found {value:g}")
        return self._noted(name, int(value))

    def vector(
        self,
        name: str,
        size: int | None,
        default: Any = REQUIRED,
        least: float = -LARGEST,
        most: float = LARGEST,
    ) -> Any:
        if not self._is_given(name):
            return self.raw(name, default)
        values = np.array([self._number(name, item, least, most) for item in _leaves(self.raw(name))])
        if not len(values):
            raise self.error(name, "expected numbers, found none")
        if size is not None and len(values) != size:
            raise self.error(name, f"expected {size} number{'s' * (size != 1)}, found {len(values)}")
        return self._noted(name, values)

    def matrix(self, name: str, rows: int | None, columns: int | None, default: Any = REQUIRED) -> Any:
        """Row-major, as one list or a list of rows. At least one dimension is known."""
        if not self._is_given(name):
            return self.raw(name, default)
        value, numbers = self.raw(name), self.vector(name, None)
        nested = isinstance(value, list) and any(isinstance(row, list) for row in value)
        lengths = [len(_leaves(row)) for row in value] if nested else []
        height = rows or len(numbers) // (columns or 1)
        width = columns or len(numbers) // max(height, 1)
        if not 0 < len(numbers) == height * width or (nested and lengths != [width] * height):
            expected = (
                f"{rows} x {columns}"
                if rows and columns
                else f"{rows} rows"
                if rows
                else f"rows of {columns}"
            )
            found = f"rows of lengths {_shown(lengths)}" if nested else f"{len(numbers)} numbers"
            raise self.error(name, f"expected {expected}, found {found}")
        return numbers.reshape(height, width)

    def _number(self, name: str, item: Any, least: float, most: float) -> float:
        try:
            number = math.nan if isinstance(item, bool) else float(str(item).lower().replace(".inf", "inf"))
        except ValueError:
            number = math.nan
        if math.isnan(number):
            raise self.error(name, f"expected a number, found {_shown(item)}")
        if not least <= number <= most:
            limit = f"at least {least:g}" if number < least else f"at most {most:g}"
            raise self.error(name, f"expected {limit}, found {number:g}")
        return number


def _leaves(value: Any) -> list[Any]:
    return [leaf for item in value for leaf in _leaves(item)] if isinstance(value, list) else [value]


def _flat(value: Any) -> Any:
    if isinstance(value, np.ndarray | tuple | list):
        return np.ravel(value).tolist() or None
    return value


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."


def _nearest(key: str, candidates: Sequence[str], cutoff: float) -> str | None:
    by_spelling = {candidate.lower(): candidate for candidate in candidates}
    matches = difflib.get_close_matches(key.lower(), by_spelling, 1, cutoff)
    return by_spelling[matches[0]] if matches else None
