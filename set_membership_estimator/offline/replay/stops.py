"""For how long the stop signal would have held the robot."""

from __future__ import annotations

from collections import Counter

from ...models.base import SECOND
from ...outputs.integrity import Hazard


class Stops:
    def __init__(self) -> None:
        self._durations: Counter[Hazard | None] = Counter()
        self._count = 0
        self._time: int | None = None
        self._cause: Hazard | None = None

    def add(self, time: int, cause: Hazard | None) -> None:
        """A signal holds until the next."""
        if self._time is not None:
            self._durations[self._cause] += max(time - self._time, 0)
        self._count += cause is not None and self._cause is None
        self._time, self._cause = time, cause

    def lines(self) -> list[str]:
        total = self._durations.total()
        causes = {cause: duration / SECOND for cause, duration in self._durations.most_common() if cause}
        return [
            f"The robot would have been stopped for {sum(causes.values()):.1f} s of {total / SECOND:.1f} s, "
            f"in {self._count} stop{'s' * (self._count != 1)}",
            *(f"  {seconds:.1f} s because {cause.value}" for cause, seconds in causes.items()),
        ]
