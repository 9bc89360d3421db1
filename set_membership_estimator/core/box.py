"""The interval that is published: carried by interval arithmetic, and cut by every other enclosure.

A box is a 2 by n array of its support values: the upper ends, then the lower ends negated. The meet of two
is then their minimum.
"""

import numpy as np

from .arguments import Array
from .factored import Factored
from .prediction import Step
from .rounding import TINY, filled, relative_error

_TO_ENDS = np.array([[1.0, 1.0], [-1.0, 1.0]])  # from (centre, half-width)
_TO_MIDDLE = np.array([0.5, -0.5])


def around(state: Factored) -> Array:
    return _TO_ENDS.dot((state.rows[0], state.half_widths()))


def widths(box: Array) -> Array:
    return filled(2).dot(box)


def is_empty(box: Array) -> bool:
    return min(widths(box).tolist()) < 0


def predict(box: Array, step: Step) -> Array:
    middle, half = _padded(box)
    count = len(step.generators)
    middle = step.transition.dot(middle)
    half = step.absolute.dot(half) + filled(count, 1 + relative_error(count)).dot(np.abs(step.generators))
    if step.shift is not None:
        middle += step.shift
        half += step.shift_error
    return _TO_ENDS.dot((middle, half))


def span(box: Array, direction: Array) -> tuple[float, float]:
    """The least and the greatest value of fᵀx."""
    middle, half = _padded(box)
    value, reach = float(direction.dot(middle)), float(np.abs(direction).dot(half)) + TINY
    return value - reach, value + reach


def cut(box: Array, direction: Array, rise: float, fall: float) -> Array:
    """The part where fᵀx is at most `rise` above its least value and `fall` below its greatest.

    It is `box` itself if that is no smaller.
    """
    room = np.array(((fall, rise), (rise, fall))).take((direction > 0).view(np.int8), axis=1) / np.abs(
        direction
    )
    # A state that the row does not involve gets an infinity or a NaN, and fmin ignores both.
    ends = room - box[::-1]
    return np.fmin(box, ends) if np.count_nonzero(ends < box) else box


def bites(least: float, most: float, lower: float, upper: float) -> bool:
    """Whether a bound takes more than round-off off a span."""
    return max(lower - least, most - upper) > 1e-12 * (abs(least) + abs(most)) + 1e3 * TINY


def interval(box: Array) -> tuple[Array, Array]:
    return -box[1], box[0].copy()


def _padded(box: Array) -> tuple[Array, Array]:
    """Centre and half-widths, with room for the round-off of one product."""
    size = box.shape[1]
    half = filled(2, 0.5).dot(box) + filled(2, relative_error(size)).dot(np.abs(box))
    return _TO_MIDDLE.dot(box), half + filled(size, TINY)
