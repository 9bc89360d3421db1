"""The time update: an ellipsoid around A E ⊕ R [-1, 1]ᵐ + B u."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from .arguments import Array
from .criteria import volume_shares, weighted
from .factored import Factored, compress, round_off
from .rounding import HUGE, MAX_SLACK, TINY, absolute_sum, filled

# Compression costs more than a step, so the factor may gather rows for a few steps.
_SPARE_ROWS = 80
_MAX_AGE = 64
# A box grows under rotation, so the slack is absorbed at this many times one step's worth.
_SLACK_LIMIT = 200.0
_TINY_SQUARED = TINY * TINY


@dataclass(slots=True)
class Step:
    """x⁺ = A x + R w + B u, equation (2)."""

    transition: Array  # A
    absolute: Array  # |A|, which moves a box
    generators: Array  # the columns of R, as rows
    shift: Array | None = None  # B u
    shift_error: Array | float = 0.0


def predict(state: Factored, step: Step, by_volume: bool, weights: Array | None) -> Factored:
    """Equations (3) to (7). Raises OverflowError if the step is not finite or the result is too large."""
    rows = state.rows.dot(step.transition.T)
    slack = step.absolute.dot(state.slack)
    drift = None if state.drift is None else state.drift.dot(step.transition.T)
    if step.shift is not None:
        rows[0] += step.shift
        slack += step.shift_error

    if by_volume:
        if not (absolute_sum(rows) * state.scale + absolute_sum(step.generators) + slack).sum() < HUGE:
            raise OverflowError
        moved = compress(Factored(rows, state.scale, state.sigma, slack + round_off(rows), drift))
        rows, slack, drift = _sum_by_volume(moved.rows, step.generators), moved.slack, moved.drift
    else:
        rows = _sum_by_trace(rows, state.scale, step.generators, weights)

    fresh = round_off(rows)
    slack = slack + fresh
    if not sum(slack.tolist()) < MAX_SLACK:
        raise OverflowError
    result = Factored(rows, 1.0, state.sigma, slack, drift, state.age + 1)
    count, size = rows.shape
    if count > size + _SPARE_ROWS or state.age > _MAX_AGE or max((slack / fresh).tolist()) > _SLACK_LIMIT:
        return compress(result)
    # A correction needs to know when the set is flat, and above all when it is a segment.
    return result if drift is None and size > 1 else compress(result)


def _sum_by_trace(rows: Array, scale: float, generators: Array, weights: Array | None) -> Array:
    """Equation (6). Scales `rows` in place."""
    factor = rows[1:]
    seen, added = (
        (factor, generators)
        if weights is None
        else (weighted(factor, weights), weighted(generators, weights))
    )
    count, size = added.shape
    # The floors make a point and a zero generator ordinary cases.
    own = scale * sqrt(np.vdot(seen, seen)) + TINY
    lengths = np.sqrt((added * added).dot(filled(size)) + filled(count, _TINY_SQUARED))
    total = own + sum(lengths.tolist())
    factor *= scale * sqrt(total / own)
    return np.concatenate((rows, (generators.T / np.sqrt(lengths / total)).T))


def _sum_by_volume(rows: Array, generators: Array) -> Array:
    generators = generators[np.abs(generators).max(axis=1) > TINY]
    stretch = 1 / np.sqrt(volume_shares(rows[1:], generators))
    return np.concatenate((rows[:1], rows[1:] * stretch[0], generators * stretch[1:, None]))
