"""The time update: an ellipsoid around A E ⊕ R [-1, 1]ᵐ + B u."""

from dataclasses import dataclass
from math import sqrt

import numpy as np

from .arguments import Array
from .criteria import volume_shares, weighted
from .factored import Factored, compress, compress_solid, round_off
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
        rows, slack, drift = moved.rows.copy(), moved.slack, moved.drift
        added = _stretch_by_volume(rows[1:], step.generators)
    else:
        added = _stretch_by_trace(rows[1:], state.scale, step.generators, weights)

    size = len(slack)
    crowded = len(rows) + len(added) > size + _SPARE_ROWS or state.age > _MAX_AGE
    if crowded:
        result = compress_solid(Factored(rows, 1.0, state.sigma, slack, drift), added)
        if result is not None and sum(result.slack.tolist()) < MAX_SLACK:
            return result

    rows = np.concatenate((rows, added))
    fresh = round_off(rows)
    slack = slack + fresh
    if not sum(slack.tolist()) < MAX_SLACK:
        raise OverflowError
    result = Factored(rows, 1.0, state.sigma, slack, drift, state.age + 1)
    # A correction needs to know when the set is flat, and above all when it is a segment.
    if crowded or drift is not None or size == 1 or max((slack / fresh).tolist()) > _SLACK_LIMIT:
        return compress(result)
    return result


def _stretch_by_trace(factor: Array, scale: float, generators: Array, weights: Array | None) -> Array:
    """Divide `factor`, in place, and the generators by the roots of their shares (6)."""
    seen, added = factor, generators
    if weights is not None:
        seen, added = weighted(factor, weights), weighted(generators, weights)
    count, size = added.shape
    # The floors make a point and a zero generator ordinary cases.
    own = scale * sqrt(np.vdot(seen, seen)) + TINY
    lengths = np.sqrt((added * added).dot(filled(size)) + filled(count, _TINY_SQUARED))
    total = own + sum(lengths.tolist())
    factor *= scale * sqrt(total / own)
    return (generators.T / np.sqrt(lengths / total)).T


def _stretch_by_volume(factor: Array, generators: Array) -> Array:
    """The same for the shares (7)."""
    generators = generators[np.abs(generators).max(axis=1) > 1e-10 * TINY]  # the slack covers the rest
    stretch = 1 / np.sqrt(volume_shares(factor, generators))
    factor *= stretch[0]
    return generators * stretch[1:, None]
