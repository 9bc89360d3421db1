"""Paths to numeric fields, such as `twist.twist.linear.x`, `data[2]` or `position[elbow]`."""

from __future__ import annotations

import numbers
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..errors import Refusal
from .base import usable

_PART = re.compile(r"([A-Za-z][A-Za-z0-9_]*)(?:\[([^\[\]]+)\])?(?:\.(?=.)|$)")


@dataclass(frozen=True)
class FieldPath:
    text: str
    parts: tuple[tuple[str, str | None], ...]

    @classmethod
    def parse(cls, text: str) -> FieldPath:
        matches = list(_PART.finditer(text))
        if not matches or "".join(match[0] for match in matches) != text:
            raise ValueError(f"{text!r} is not a path like twist.linear.x, data[0] or position[joint_name]")
        return cls(text, tuple((match[1], match[2]) for match in matches))

    def raw(self, message: Any) -> Any:
        value = message
        for name, index in self.parts:
            if not hasattr(value, name):
                raise Refusal("missing_field", f"{self.text}: {type(value).__name__} has no field {name!r}")
            owner, value = value, getattr(value, name)
            if index is not None:
                value = self._item(owner, value, index)
        if not isinstance(value, numbers.Real | np.bool_):
            raise Refusal("missing_field", f"{self.text} is a {type(value).__name__}, not a number")
        return value

    def read(self, message: Any) -> float:
        return usable(self.raw(message), self.text)

    def _item(self, owner: Any, values: Any, index: str) -> Any:
        names = list(getattr(owner, "name", ()))
        if index not in names and not index.isdecimal():
            raise Refusal("missing_field", f"{self.text}: the message names only {names}")
        try:
            return values[names.index(index) if index in names else int(index)]
        except (IndexError, TypeError):
            raise Refusal("missing_field", f"{self.text}: the message has no such entry") from None
