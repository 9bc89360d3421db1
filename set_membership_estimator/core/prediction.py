"""The time update: an ellipsoid around A E ⊕ R [-1, 1]ᵐ + B u, by equations (3) to (7)."""

from .criteria import trace_stretches
from .factored import Factored, compress_solid, factored
from .flat import compress
from .linalg import (
    absolute_dot,
    absolute_sum,
    dot,
    multiply_by_transpose,
    product_with_transpose,
)
from .matrix import Matrix, empty, from_array, zeros
from .rounding import HUGE, MAX_SLACK, relative_error
from .storage import copy_entries
from .weights import volume_stretches

# The factor gathers rows for a few steps before it is compressed. A thin one, which is dear to compress,
# gathers more.
_SPARE_ROWS, _SPARE_THIN_ROWS = 12, 80
_MAX_AGE = 64
# A box grows under rotation, so the slack is absorbed at this many times one step's worth.
_SLACK_LIMIT = 200.0


class Step:
    """x⁺ = A x + R w + B u, equation (2)."""

    transition: Matrix  # A
    disturbance: Matrix  # R
    shift: Matrix  # B u
    shift_error: Matrix

    def moved_point(self, point: Matrix) -> Matrix:
        """A x + B u, for the x that begins this vector."""
        result = self.shift.copy()
        for i in range(result.width):
            result.at[i] += dot(self.transition.row[i], point.at, result.width)
        return result

    def moved_error(self, error: Matrix) -> Matrix:
        """|A| e, plus the error of B u."""
        result = self.shift_error.copy()
        outward = 1 + relative_error(result.width)
        for i in range(result.width):
            result.at[i] += absolute_dot(self.transition.row[i], error.at, result.width) * outward
        return result


def new_step(transition: Matrix, disturbance: Matrix, control: Matrix | None, inputs: Matrix | None) -> Step:
    step, size = Step.__new__(Step), transition.height
    step.transition, step.disturbance = transition, disturbance
    step.shift, step.shift_error = zeros(1, size), zeros(1, size)
    if control is not None and inputs is not None:
        for i in range(size):
            step.shift.at[i] = dot(control.row[i], inputs.at, inputs.width)
            magnitude = absolute_dot(control.row[i], inputs.at, inputs.width)
            step.shift_error.at[i] = magnitude * relative_error(inputs.width)
    return step


def predict(state: Factored, step: Step, criterion: str, weights: Matrix | None) -> Factored:
    """Raises OverflowError if the step is not finite or the result is too large."""
    # (3): the centre and the factor move exactly.
    center, error = step.moved_point(state.center), step.moved_error(state.slack)
    drift = None if state.drift is None else product_with_transpose(state.drift, step.transition)
    count, rows = state.factor.height, _above_generators(state.factor.height, step)
    multiply_by_transpose(rows, state.factor, step.transition)

    # (6) or (7): the shares of the ellipsoid and of each generator.
    if criterion == "trace":
        stretches = trace_stretches(rows, count, weights)
    else:
        if not absolute_sum(rows.at, rows.height * rows.width) < HUGE:
            raise OverflowError
        # The volume depends on the rank, which the number of rows shows after a compression.
        state = compress(
            _finite(factored(center, from_array(rows.array()[:count]), state.sigma, error, drift, 0))
        )
        count, error, drift = state.factor.height, state.slack, state.drift
        rows = _above_generators(count, step)
        copy_entries(rows.at, state.factor.at, count * rows.width)
        stretches = from_array(volume_stretches(state.factor.array(), step.disturbance.array().T))

    # (4): each row is divided by the root of its share.
    for i in range(rows.height):
        row, stretch = rows.row[i], stretches.at[0 if i < count else i - count + 1]
        for j in range(rows.width):
            row[j] *= stretch
    return _compressed_if_due(_finite(factored(center, rows, state.sigma, error, drift, state.age + 1)))


def _above_generators(count: int, step: Step) -> Matrix:
    """Room for `count` rows, and below them the columns of R."""
    rows = empty(count + step.disturbance.width, step.disturbance.height)
    step.disturbance.transpose_into(rows, count)
    return rows


def _finite(state: Factored) -> Factored:
    if not absolute_sum(state.slack.at, state.size) < MAX_SLACK:
        raise OverflowError
    return state


def _compressed_if_due(state: Factored) -> Factored:
    spare = state.factor.height - state.size
    # A correction needs to know when the set is flat, and above all when it is a segment.
    if state.drift is not None or state.size == 1 or spare > _SPARE_THIN_ROWS or state.age > _MAX_AGE:
        return compress(state)
    for j in range(state.size):
        if state.slack.at[j] > _SLACK_LIMIT * state.round_off(j):
            return compress(state)
    solid = compress_solid(state) if spare > _SPARE_ROWS + state.size // 3 else None
    return state if solid is None else solid
