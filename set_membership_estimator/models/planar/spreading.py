"""The prediction (M7): each slice moves by its own step, and spreads over its neighbours."""

from collections.abc import Sequence
from math import ceil, inf

import numpy as np

from .geometry import SIDES
from .odometer import Motion
from .polygon import COS, SIN, Polygon
from .slices import Slices, require_alike


class SlidingHull:
    """The hull of the moved polygons in a window that slides around the circle of headings.

    It is a queue made of two stacks, so a slide takes constant time however wide the window is. Places
    number the rows over three laps. Those from `first` to `split` each hold their hull with all that follow
    up to `split`, and `newer` is the hull of those from `split` to `end`.
    """

    def __init__(self, room: int) -> None:
        self.queue = np.empty((room, SIDES))
        self.newer = np.zeros(SIDES).tolist()

    def begin(self, source: Slices, motion: Motion) -> None:
        self.source, self.reach, self.growth = source, _reach(source, motion), source.growth_in(motion)
        self.step_x, self.step_y = source.step(motion)
        self.first = self.split = self.end = 0
        self._forget_newer()

    def _row(self, place: int) -> int:
        size = self.source.size
        return place - (2 * size if place >= 2 * size else size if place >= size else 0)

    def _index(self, place: int) -> int:
        """Of the slice at a place, counted on from the middle lap's."""
        size, count = self.source.size, self.source.grid.count
        return self.source.live[self._row(place)] + (
            count if place >= 2 * size else 0 if place >= size else -count
        )

    def _forget_newer(self) -> None:
        for side in range(SIDES):
            self.newer[side] = -inf

    def slide_to(self, index: int) -> None:
        """Cover the slices within reach of a later one than before. There must be some."""
        count = self.source.grid.count
        low, high = index - self.reach, index + self.reach
        if high - low + 1 >= count:
            low, high = 0, count - 1
        while self._index(self.first) < low:
            self.first += 1
        if self.first >= self.end:
            self.split = self.end = self.first
            self._forget_newer()
        while self.end < 3 * self.source.size and self._index(self.end) <= high:
            self._push(self._row(self.end))
            self.end += 1
        if self.first >= self.split:
            self._restack()

    def _push(self, row: int) -> None:
        x, y = (
            self.source.turned_x(row, self.step_x, self.step_y),
            self.source.turned_y(row, self.step_x, self.step_y),
        )
        for side in range(SIDES):
            self.queue[row, side] = self.source.supports[row, side] + (x * COS[side] + y * SIN[side])
        for side in range(SIDES):  # Apart, the two loops are vectorised.
            self.newer[side] = max(self.newer[side], self.queue[row, side])

    def _restack(self) -> None:
        for place in range(self.end - 2, self.first - 1, -1):
            row, following = self._row(place), self._row(place + 1)
            for side in range(SIDES):
                self.queue[row, side] = max(self.queue[row, side], self.queue[following, side])
        self.split = self.end
        self._forget_newer()

    def narrow(self, target: Slices) -> None:
        """Lower each of the target's polygons to what the source can have moved to."""
        growth = self.growth
        for row in range(target.size):
            self.slide_to(target.live[row])
            oldest = self._row(self.first)
            for side in range(SIDES):
                reach = max(self.queue[oldest, side], self.newer[side]) + growth
                target.supports[row, side] = min(target.supports[row, side], reach)


def _reach(source: Slices, motion: Motion) -> int:
    """The yaw error, rounded up to whole slices."""
    slices = ceil(motion.yaw_error / source.grid.width * (1 + 1e-9))
    return int(slices) if 0 <= slices < source.grid.count else source.grid.count


def _tally(source: Slices, reach: int, reached: bytearray, earlier: int) -> None:
    """Count one more for each slice within reach that all the `earlier` sources have reached too."""
    count = source.grid.count
    done = -count
    for row in range(source.size):
        for place in range(max(done, source.live[row] - reach), source.live[row] + reach + 1):
            index = place + count if place < 0 else place - count if place >= count else place
            if reached[index] == earlier:
                reached[index] = earlier + 1
        done = source.live[row] + reach + 1


def reached_from_all(sources: Sequence[Slices], motions: Sequence[Motion], turn: float) -> Slices:
    """The poses that each of several sets on the same slices can have moved to. `turn` is the new one's."""
    if not 0 < len(sources) == len(motions) < 256:
        raise ValueError("expected 1 to 255 sets, each with its motion")
    newest = sources[0]
    count, room = newest.grid.count, 0
    reached = bytearray(count)
    for number in range(len(sources)):
        source = sources[number]
        require_alike(newest, source)
        _tally(source, _reach(source, motions[number]), reached, number)
        room = max(room, source.size)
    target, polygon = Slices(newest.grid, newest.phase, turn, reached.count(len(sources))), Polygon()
    for side in range(SIDES):
        polygon.supports[side] = inf
    for index in range(count):
        if reached[index] == len(sources):
            target.append(index, polygon)
    window = SlidingHull(room)
    for number in range(len(sources)):
        window.begin(sources[number], motions[number])
        window.narrow(target)
    size, target.size = target.size, 0
    for row in range(size):
        target.load(row, polygon)
        polygon.round_outward()
        if polygon.tighten():
            target.append(target.live[row], polygon)
    return target.trimmed()
