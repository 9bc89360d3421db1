"""The time update: an ellipsoid around A E ⊕ R [-1, 1]ᵐ + B u."""

from math import sqrt

import numpy as np

from .arguments import Array
from .criteria import volume_shares, weighted
from .factored import Factored, compress, round_off
from .rounding import HUGE, TINY, absolute_sum, filled, row_norms

# Compression costs as much as a step, so a small factor may gather rows for a few steps.
_SPARE_ROWS = 64
_MAX_AGE = 24


def predict(
    state: Factored,
    transition: Array,
    generators: Array,
    shift: tuple[Array, Array] | None,
    by_volume: bool,
    weights: Array | None,
) -> Factored:
    """Equations (3) to (7). The rows of `generators` are the columns of R; `shift` is B u and its error.

    Raises OverflowError if an argument is not finite or the result is too large.
    """
    rows = state.rows.dot(transition.T)
    slack = np.abs(transition).dot(state.slack)
    drift = None if state.drift is None else state.drift.dot(transition.T)
    if shift is not None:
        rows[0] += shift[0]
        slack += shift[1]

    if by_volume:
        if not (absolute_sum(rows) * state.scale + absolute_sum(generators) + slack).sum() < HUGE:
            raise OverflowError
        moved = compress(Factored(rows, state.scale, state.sigma, slack + round_off(rows), drift))
        rows, slack, drift = _sum_by_volume(moved.rows, generators), moved.slack, moved.drift
    else:
        rows = _sum_by_trace(rows, state.scale, generators, weights)

    fresh = round_off(rows)
    slack = slack + fresh
    if not slack.dot(slack) < (1e-15 * HUGE) ** 2:
        raise OverflowError
    result = Factored(rows, 1.0, state.sigma, slack, drift, state.age + 1)
    # A box grows under rotation, so the slack is absorbed before it matters.
    size = len(slack)
    crowded = len(rows) > size + _SPARE_ROWS or state.age > _MAX_AGE or slack.dot(1 / fresh) > 200 * size
    return compress(result) if crowded or drift is not None or size == 1 else result


def _sum_by_trace(rows: Array, scale: float, generators: Array, weights: Array | None) -> Array:
    """Equation (6). Scales `rows` in place."""
    factor = rows[1:]
    seen = weighted(factor, weights)
    # The floors make a point and a zero generator ordinary cases.
    own = scale * sqrt(np.vdot(seen, seen)) + TINY
    lengths = row_norms(weighted(generators, weights)) + TINY
    total = own + float(lengths.dot(filled(len(lengths))))
    factor *= scale * sqrt(total / own)
    return np.concatenate((rows, generators * np.sqrt(total / lengths)[:, None]))


def _sum_by_volume(rows: Array, generators: Array) -> Array:
    generators = generators[np.abs(generators).max(axis=1) > TINY]
    stretch = 1 / np.sqrt(volume_shares(rows[1:], generators))
    return np.concatenate((rows[:1], rows[1:] * stretch[0], generators * stretch[1:, None]))
