"""Notices when the fix that became the map's origin was a false one."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

from ..models.base import Array, Summary
from .situation import Situation

LEAP = 1000.0  # Metres. No multipath is that large.


@dataclass
class OriginWatch:
    positions: list[int]  # The states that are x and y.
    _set_at: int | None = None
    _last: Array | None = None  # The latest position that was known to within a leap.

    def restart(self) -> None:
        self._set_at = self._last = None

    def is_disproved(self, situation: Situation[Any, Any], summary: Summary) -> bool:
        """To be asked of each estimate while an automatic origin is set."""
        self._set_at = summary.time if self._set_at is None else self._set_at
        if self._is_far_from(summary):
            return True
        if (summary.upper - summary.lower)[self.positions].max() < LEAP:
            self._last = summary.point[self.positions]
        if summary.time - self._set_at > 2 * situation.rules.settle_time:
            return False
        challenger = situation.challenger
        is_overturned = situation.standing.overturned_at >= self._set_at
        return is_overturned or (challenger is not None and self._is_far_from(challenger.summary()))

    def _is_far_from(self, summary: Summary) -> bool:
        """Whether the whole set is a leap from the last position; at first, that is the origin."""
        last = 0.0 if self._last is None else self._last
        below, above = summary.lower[self.positions] - last, last - summary.upper[self.positions]
        return bool(max(below.max(), above.max()) > LEAP)
