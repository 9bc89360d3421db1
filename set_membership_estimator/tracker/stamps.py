"""When a message's content holds, and whether that time can be used."""

from __future__ import annotations

from typing import Any

from ..configuration.config import Config
from ..configuration.inputs import Input
from ..errors import Refusal
from ..models.base import SECOND

CLOCK_JITTER = SECOND // 10  # Clocks that differ by less are taken to agree.


def header_time(message: Any) -> int | None:
    stamp = getattr(getattr(message, "header", None), "stamp", None)
    return None if stamp is None else stamp.sec * SECOND + stamp.nanosec


def event_time(source: Input, stamp: int | None, now: int) -> int:
    if stamp is None or source.use_arrival_time:
        return now + source.time_offset
    if stamp == 0 and now > CLOCK_JITTER:
        raise Refusal("zero_stamp", f"the stamp is zero; {source.name}.stamp: arrival uses arrival time")
    return stamp + source.time_offset


def oldest_usable(config: Config, now: int) -> int:
    return now - max(config.history, CLOCK_JITTER)


def check_time(config: Config, source: Input, time: int, now: int, begins: int) -> None:
    """`begins` is the start of the history."""
    if time - now > config.future_tolerance:
        cause, problem = "future_stamp", f"{(time - now) / SECOND:.3f} s ahead of the clock"
    elif time < oldest_usable(config, now):
        cause, problem = "too_old", f"{(now - time) / SECOND:.3f} s old, beyond `history`"
    elif time < begins:
        cause, problem = "too_old", "from before the start, or before the oldest event kept"
    else:
        return
    raise Refusal(cause, f"the stamp is {problem}; see {source.name}.time_offset and {source.name}.stamp")
