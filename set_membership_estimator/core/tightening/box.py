"""The interval that is published: carried by interval arithmetic, and cut by every other enclosure.

A box is a matrix of two rows: the lower ends, then the upper ends. Once in use it is never changed.
"""

from math import fabs

from ..linalg import absolute_sum
from ..matrix import Entries, Matrix, empty
from ..prediction import Step
from ..rounding import TINY, relative_error

# A state that is known to within round-off must not draw all the effort, so it counts as this many slacks.
_LEAST_SCALE = 1e7


def predict_box(box: Matrix, step: Step) -> Matrix:
    size, count = box.width, step.disturbance.width
    middle, half, result = empty(1, size), empty(1, size), empty(2, size)
    for j in range(size):
        lower, upper = box.row[0][j], box.row[1][j]
        middle.at[j] = (upper + lower) / 2
        half.at[j] = (upper - lower) / 2 + relative_error(size) * max(fabs(lower), fabs(upper))
    middle, half = step.moved_point(middle), step.moved_error(half)
    for j in range(size):
        reach = half.at[j] + absolute_sum(step.disturbance.row[j], count) * (1 + relative_error(count)) + TINY
        result.row[0][j], result.row[1][j] = middle.at[j] - reach, middle.at[j] + reach
    return result


def box_support(box: Matrix, direction: Entries, sign: float) -> float:
    """The greatest value of ±fᵀx, with room for the round-off of `cut_box`."""
    support = magnitude = 0.0
    for j in range(box.width):
        one, other = sign * direction[j] * box.row[0][j], sign * direction[j] * box.row[1][j]
        support += max(one, other)
        magnitude += fabs(one) + fabs(other)
    return support + magnitude * relative_error(box.width) + TINY


def cut_box(box: Matrix, direction: Entries, rise: float, fall: float) -> Matrix:
    """The part where fᵀx is at most `rise` above its least value and `fall` below its greatest.

    It is `box` itself if that is no smaller.
    """
    result = box
    for j in range(box.width):
        weight, lower, upper = direction[j], box.row[0][j], box.row[1][j]
        if weight != 0:
            top = lower + (rise if weight > 0 else fall) / fabs(weight)
            bottom = upper - (fall if weight > 0 else rise) / fabs(weight)
            if top < upper or bottom > lower:
                result = box.copy() if result is box else result
                result.row[0][j], result.row[1][j] = max(lower, bottom), min(upper, top)
    return result


def bites(least: float, most: float, lower: float, upper: float) -> bool:
    """Whether a bound takes more than round-off off a range."""
    return max(lower - least, most - upper) > 1e-12 * (fabs(least) + fabs(most)) + 1e3 * TINY


def intersection(box: Matrix, other: Matrix) -> Matrix:
    """An end of `other` that is NaN counts as infinite."""
    result = empty(2, box.width)
    for j in range(box.width):
        result.row[0][j] = max(box.row[0][j], other.row[0][j])
        result.row[1][j] = min(box.row[1][j], other.row[1][j])
    return result


def is_empty(box: Matrix) -> bool:
    overlap = 0.0
    for j in range(box.width):
        overlap = min(overlap, box.row[1][j] - box.row[0][j])
    return overlap < 0


def own_scales(box: Matrix, slack: Matrix) -> Matrix:
    """Weights that count each state relative to its width, so that units do not matter."""
    scales = empty(1, box.width)
    for j in range(box.width):
        scales.at[j] = 1 / (box.row[1][j] - box.row[0][j] + _LEAST_SCALE * slack.at[j])
    return scales
