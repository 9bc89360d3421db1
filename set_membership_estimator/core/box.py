"""The interval that is published: carried by interval arithmetic, and cut by every other enclosure.

A box is a 2 by n array of its support values: the upper ends, then the lower ends negated. The meet of two
is then their minimum.
"""

from operator import add

import numpy as np

from .arguments import Array
from .factored import Factored
from .prediction import Step
from .rounding import TINY, filled, relative_error

# A state that is known to within round-off must not draw all the effort, so it counts as this many slacks.
_LEAST_SCALE = 1e7

_TO_ENDS = np.array([[1.0, 1.0], [-1.0, 1.0]])
_TO_HALF = np.array([0.5, 0.5])
_TO_MIDDLE = np.array([0.5, -0.5])


def around(state: Factored) -> Array:
    return _from_halves(state.rows[0], state.half_widths())


def widths(box: Array) -> Array:
    return filled(2).dot(box)


def own_scales(box: Array, slack: Array) -> Array:
    """Weights that count each state relative to its width, so that units do not matter."""
    return np.reciprocal(widths(box) + slack * filled(len(slack), _LEAST_SCALE))


def is_empty(box: Array) -> bool:
    return min(map(add, *box.tolist())) < 0


def predict(box: Array, step: Step, slack: Array) -> Array:
    """`slack` is that of an ellipsoid whose own box holds this one, so it covers the round-off here too."""
    count = len(step.generators)
    middle = step.transition.dot(_TO_MIDDLE.dot(box))
    half = step.absolute.dot(_TO_HALF.dot(box) + slack)
    half += filled(count, 1 + relative_error(count)).dot(np.abs(step.generators))
    if step.shift is not None:
        middle += step.shift
        half += step.shift_error
    return _from_halves(middle, half)


def span(box: Array, direction: Array) -> tuple[float, float]:
    """The least and the greatest value of fᵀx."""
    least = most = magnitude = 0.0
    for weight, top, bottom in zip(direction.tolist(), *box.tolist(), strict=True):
        if weight:
            one, other = weight * top, -weight * bottom
            least, most = (least + other, most + one) if weight > 0 else (least + one, most + other)
            magnitude += abs(one) + abs(other)
    margin = magnitude * relative_error(len(direction)) + TINY
    return least - margin, most + margin


def cut(box: Array, direction: Array, rise: float, fall: float) -> Array:
    """The part where fᵀx is at most `rise` above its least value and `fall` below its greatest.

    It is `box` itself if that is no smaller.
    """
    result = box
    for index, (weight, top, bottom) in enumerate(zip(direction.tolist(), *box.tolist(), strict=True)):
        if weight:
            up, down = (rise / weight, fall / weight) if weight > 0 else (-fall / weight, -rise / weight)
            if up - bottom < top or down - top < bottom:
                result = box.copy() if result is box else result
                result[0, index], result[1, index] = min(top, up - bottom), min(bottom, down - top)
    return result


def bites(least: float, most: float, lower: float, upper: float) -> bool:
    """Whether a bound takes more than round-off off a span."""
    return max(lower - least, most - upper) > 1e-12 * (abs(least) + abs(most)) + 1e3 * TINY


def interval(box: Array) -> tuple[Array, Array]:
    return -box[1], box[0].copy()


def _from_halves(middle: Array, half: Array) -> Array:
    return _TO_ENDS.dot(np.array((middle, half)))
