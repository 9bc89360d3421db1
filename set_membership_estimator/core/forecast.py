"""The enclosures of a tightened set side by side in one table, so that one product predicts them all.

On a small system a step's time goes into calling numpy, and hardly depends on the size of the arrays.
"""

from dataclasses import dataclass
from functools import lru_cache
from math import sqrt

import numpy as np

from . import box as boxes
from .arguments import Array
from .factored import Factored
from .prediction import Step
from .rounding import MAX_SLACK, TINY, filled, relative_error
from .window import Window

# A forecast is spent at this many times one step's round-off, as a box of that grows under rotation;
_SLACK_LIMIT = 1e3
# at this many disturbance columns;
_MOST_DISTURBANCES = 96
# and when its ellipsoid might overflow.
_LARGEST_SLACK = 1e-6 * MAX_SLACK

# The table's kinds of column, in order. Beside each is what it adds to a state's upper end and to its
# negated lower end: by the window, by the box, and by the ellipsoid. Only centres keep their sign in that.
_KINDS = np.array(
    [
        [1, 1, 1, 1, 1, 1],  # the slack
        [0, 0, 0, 0, 1, 1],  # the half-widths of the ellipsoid's factor
        [1, 0, 0, 0, 0, 0],  # the centre of the zonotope that gives the window's upper ends
        [0, -1, 0, 0, 0, 0],  # of the one for its lower ends
        [0, 0, 1, -1, 0, 0],  # of the box
        [0, 0, 0, 0, 1, -1],  # of the ellipsoid
        [0, 0, 0, 0, 0, 0],  # of the frame: the first box, which is never replaced
        [0, 0, 0, 0, 0, 0],  # the generators of the frame
        [1, 0, 0, 0, 0, 0],  # of the upper ends
        [0, 1, 0, 0, 0, 0],  # of the lower ends
        [1, 1, 0, 0, 0, 0],  # the disturbances that the box and the ellipsoid have absorbed
        [0, 0, 1, 1, 0, 0],  # the generators of the box
        [0, 0, 0, 0, 1, 1],  # the ellipsoid's drift
        [0, 0, 0, 0, 0, 0],  # its factor
        [1, 1, 1, 1, 1, 1],  # the recent disturbances
    ],
    dtype=float,
)
# The first kinds have one column each.
_SLACK, _REACH, _UPPER, _LOWER, _BOX, _ELLIPSOID, _FRAME, _HEAD = range(8)


@dataclass(slots=True)
class Origin:
    """The window that a forecast began with, the frame, and the column at which its disturbances begin."""

    window: Window
    frame: Array
    absorbed: int


@dataclass(slots=True)
class Layout:
    """The ellipsoid that a forecast last took on, and the columns at which the later kinds begin."""

    origin: Origin
    state: Factored
    box: int
    drift: int
    factor: int
    recent: int
    counts: tuple[int, ...]  # of each kind, from the frame's generators to the factor


@dataclass(slots=True)
class Forecast:
    """Equation (27), with a row of `table` for each state. Its set is never changed.

    Only `moved` may be called before there has been a step.
    """

    layout: Layout
    table: Array
    slack: Array  # with room for the round-off of one more product
    sums: Array  # the columns, added up by `_weights`
    squares: Array  # of the factor and the recent disturbances
    is_spent: bool = False
    _window: Window | None = None

    @classmethod
    def of(cls, window: Window, box: Array, state: Factored) -> "Forecast":
        size, frame, mixes = window.size, boxes.zonotope(box), window.mixes()
        rows, errors = mixes.dot(window.table), mixes * window.slack
        head = np.zeros((size, _HEAD))
        head[:, _UPPER], head[:, _LOWER], head[:, _FRAME] = rows[:size, 0], -rows[size:, 0], frame[:, 0]
        past = (head, frame[:, 1:], rows[:size, 1:], errors[:size], rows[size:, 1:], errors[size:])
        absorbed = _HEAD + size + 2 * (rows.shape[1] - 1 + len(window.slack))
        return _begun(Origin(window, frame, absorbed), past, frame, state, state.slack)

    def resumed(self, box: Array, state: Factored) -> "Forecast":
        """The same window, with another box and ellipsoid."""
        layout, table = self.layout, self.table
        past = (table[:, : layout.box], table[:, layout.recent :])
        return _begun(layout.origin, past, boxes.zonotope(box), state, np.maximum(self.slack, state.slack))

    def moved(self, step: Step) -> "Forecast":
        layout = self.layout
        table = np.concatenate((step.transition.dot(self.table), step.generators.T), axis=1)
        size, width = table.shape
        table[:, _SLACK] = step.absolute.dot(self.slack) + filled(size, TINY)
        if step.shift is not None:
            table[:, _UPPER:_HEAD] += step.shift[:, None]
            table[:, _SLACK] += step.shift_error

        terms = np.abs(table)
        terms[:, _UPPER:_FRAME] = table[:, _UPPER:_FRAME]
        squares = terms[:, layout.factor :].copy()
        squares *= squares
        terms[:, _REACH] = np.sqrt(
            squares.dot(_leading(layout.recent - layout.factor, width - layout.factor))
        )
        sums = _column_weights(layout.counts, width.bit_length())[:width].T.dot(terms.T)

        slack, margins = sums[6:8].tolist()
        count = width - layout.recent + layout.box - layout.origin.absorbed
        is_spent = count > _MOST_DISTURBANCES or min(margins) < 0 or not sum(slack) < _LARGEST_SLACK
        return Forecast(layout, table, sums[6], sums, squares, is_spent)

    def box(self) -> Array:
        sums = self.sums
        return np.fmin(np.fmin(sums[:2], sums[2:4]), sums[4:6])

    def window_box(self) -> Array:
        return self.sums[:2]

    def own_scales(self) -> Array:
        return np.reciprocal(self.sums[8])

    def has_bounds(self) -> bool:
        return len(self.layout.origin.window.tilt) > 0

    def window(self) -> Window:
        """The window after all the steps, taken as one."""
        if self._window is None:
            layout, origin, table = self.layout, self.layout.origin, self.table
            # The frame's generators have gone through every transition, so they give the product of all.
            transition = table[:, _HEAD : _HEAD + len(table)] / origin.frame.diagonal(1)
            added = table[:, layout.recent :]
            if layout.box > origin.absorbed:
                added = np.concatenate((table[:, origin.absorbed : layout.box], added), axis=1)
            step = Step(transition, np.abs(transition), added.T, table[:, _FRAME], self.slack)
            self._window = origin.window.predict(step, origin.frame[:, 0])
        return self._window

    def summands(self) -> tuple[Factored, Array]:
        """The ellipsoid, moved, and as rows the disturbances that are yet to be added to it."""
        factor, recent, table = self.layout.factor, self.layout.recent, self.table
        return self._ellipsoid(table[:, factor - 1 : recent].T.copy()), table[:, recent:].T

    def outline(self) -> Factored:
        """Their sum by (4) and (6), for publishing only: its slack has no room for a correction."""
        layout, scales = self.layout, self.own_scales()
        squares, count = (scales * scales).dot(self.squares).tolist(), layout.recent - layout.factor
        own = sqrt(sum(squares[:count])) + TINY
        lengths = [sqrt(square) + TINY for square in squares[count:]]
        total = (own + sum(lengths)) * (1 + relative_error(len(lengths)))
        stretch = [sqrt(total / own)] * (count + 1) + [sqrt(total / length) for length in lengths]
        return self._ellipsoid((self.table[:, layout.factor - 1 :] * np.array(stretch)).T)

    def _ellipsoid(self, rows: Array) -> Factored:
        """`rows` is the factor, below a spare row for the centre."""
        layout, state = self.layout, self.layout.state
        rows[0] = self.table[:, _ELLIPSOID]
        drift = None if state.drift is None else self.table[:, layout.drift : layout.factor].T
        return Factored(rows, 1.0, state.sigma, self.slack, drift, state.age + 1)


def _begun(origin: Origin, past: tuple[Array, ...], box: Array, state: Factored, slack: Array) -> Forecast:
    size, factor = len(slack), state.rows[1:] if state.scale == 1 else state.factor()
    drift = factor[:0] if state.drift is None else state.drift
    table = np.concatenate((*past, box[:, 1:], drift.T, factor.T), axis=1)
    table[:, _BOX], table[:, _ELLIPSOID] = box[:, 0], state.rows[0]
    width = table.shape[1]
    first = width - len(factor) - len(drift)
    end = (origin.absorbed - _HEAD - size) // 2
    counts = (size, end, end, first - size - origin.absorbed, size, len(drift), len(factor))
    layout = Layout(origin, state, first - size, first, width - len(factor), width, counts)
    slack = slack + np.abs(table).dot(filled(width, relative_error(size)))
    return Forecast(layout, table, slack, factor[:0], factor[:0])


@lru_cache(maxsize=1024)
def _leading(count: int, length: int) -> Array:
    return (np.arange(length) < count).astype(float)


@lru_cache(maxsize=16)
def _column_weights(counts: tuple[int, ...], width_bits: int) -> Array:
    """For each column of a table that is narrower than 2 ** `width_bits`, its kind's row of `_weights`."""
    recent = 2**width_bits - _HEAD - sum(counts)
    return _weights(counts[0], width_bits).repeat((1,) * _HEAD + counts + (recent,), axis=0)


@lru_cache(maxsize=256)
def _weights(size: int, width_bits: int) -> Array:
    """Each kind's part in the six ends, the new slack, its margin to the limit, and the box's width."""
    # Every enclosure holds the true state, so no centre is further from the frame's than the two reach.
    magnitude = np.full((len(_KINDS), 1), 3.0)
    magnitude[_REACH:_FRAME], magnitude[_FRAME] = 0.0, 1.0
    old, fresh = np.eye(len(_KINDS), 1), magnitude * relative_error(size)
    ends = _KINDS + fresh + magnitude * relative_error(2**width_bits)
    width = _KINDS[:, 2:3] + _KINDS[:, 3:4] + boxes.LEAST_SCALE * (old + fresh)
    return np.hstack((ends, old + fresh, _SLACK_LIMIT * fresh - old, width))
