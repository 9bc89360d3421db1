"""The commands that were used, kept for longer than the history, to judge one that comes too late."""

from __future__ import annotations

import bisect
from contextlib import suppress
from operator import itemgetter
from typing import Any

import numpy as np

from ..errors import Refusal
from ..models.base import Array
from ..models.linear.control import Command
from ..sensors.motion import ControlReader

MOST_COMMANDS = 5000

_time = itemgetter(0)


class CommandLog:
    def __init__(self, timeout: int) -> None:
        self._timeout = timeout
        self._used: list[tuple[int, Array]] = []

    def add(self, time: int, command: Command) -> None:
        if command.u is not None:
            bisect.insort(self._used, (time, command.u), key=_time)
            del self._used[:-MOST_COMMANDS]

    def was_misled(self, reader: ControlReader, message: Any, time: int) -> bool:
        """Whether another command was trusted at `time`, when that of the message took over."""
        u = None
        with suppress(Refusal):
            if (u := reader.command(message).u) is None:
                return False
        index = bisect.bisect_right(self._used, time, key=_time)
        if not index:
            return len(self._used) == MOST_COMMANDS  # Otherwise there was none before it.
        since, trusted = self._used[index - 1]
        return time < since + self._timeout and (u is None or not np.array_equal(u, trusted))
