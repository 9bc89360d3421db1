"""Holding the truth although some measurements are false: the automaton of (F1) and (F2).

Set j allows j recent false measurements, so each set lies within the next. None is an empty one.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TypeVar

MOST_OUTLIERS = 20

Set = TypeVar("Set")


@dataclass(frozen=True)
class OutlierBudget:
    """At most `at_most` of any `of` measurements in a row are false."""

    at_most: int
    of: int

    def forgiven(self, sets: Sequence[Set], count: int) -> tuple[Set, ...]:
        """The sets after the `count`th measurement, by (F2)."""
        is_due = count * self.at_most % self.of < self.at_most
        return (*sets[1:], sets[-1]) if is_due else tuple(sets)


def doubting(sets: Sequence[Set | None], cut: Callable[[Set, Set | None], Set | None]) -> list[Set | None]:
    """The sets after a measurement that may be false, by (F1).

    `cut(own, fewer)` holds the part of `own` that agrees with it, and all of `fewer`. It gives None if no
    part of `own` agrees.
    """
    result: list[Set | None] = []
    for fewer, own in zip([None, *sets], sets, strict=False):
        kept = own if own is None or own is fewer else cut(own, fewer)
        result.append(fewer if kept is None else kept)
    return result
