"""Which measurements to leave out when the node cannot keep up. That only widens the set."""

from __future__ import annotations

import math

LONGEST_LAG = 0.2  # Seconds for which messages may be waiting without a break.
LONGEST_SPACING = 1.0
HALF_LIFE = 2.0  # Of the spacing, in seconds, while the node keeps up.
NEGLIGIBLE = 1e-4


class Shedder:
    """Gives every sensor the same least spacing between measurements, so the fastest lose theirs first.

    Times are seconds on a steady clock.
    """

    def __init__(self, now: float) -> None:
        self._caught_up = self._widened = now
        self._spacing = 0.0  # As it was when last widened.
        self._admitted: dict[str, float] = {}

    def caught_up(self, now: float) -> None:
        """No message is waiting."""
        self._caught_up = now

    def admits(self, sensor: str, now: float) -> bool:
        spacing, lag = self._spacing * 0.5 ** ((now - self._widened) / HALF_LIFE), now - self._caught_up
        if lag > LONGEST_LAG:
            if self._widened <= self._caught_up:  # Once each time that the node falls behind.
                self._spacing, self._widened = min(max(2 * spacing, lag / 20), LONGEST_SPACING), now
            spacing = min(max(self._spacing, lag), LONGEST_SPACING)  # This drops the queue.
        if spacing > NEGLIGIBLE and now - self._admitted.get(sensor, -math.inf) < spacing:
            return False
        self._admitted[sensor] = now
        return True
