"""Will the set stay bounded? Gramians, observability tests and size bounds, equations (27) to (31).

A run is given step by step. `transitions[k]` and `disturbances[k]` are the A and R that lead from step k to
step k + 1, and `directions[k]` is the F measured at step k, with no rows if nothing was.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from . import arguments
from .arguments import Array
from .ellipsoid import Ellipsoid, principal_factor
from .rounding import TINY
from .weights import volume_shares

__all__ = [
    "SporadicObservability",
    "controllability_gramian",
    "lyapunov_value",
    "observability_gramian",
    "size_bounds",
    "sporadic_observability",
    "unobservable_directions",
]

# A singular value below this part of the greatest counts as zero.
_RANK_TOLERANCE = 1e-9


@dataclass(frozen=True)
class SporadicObservability:
    """What the stretches of a run that each hold a given number of measured steps can see."""

    observable: bool  # there is such a stretch, and each one determines the state
    least: float  # the least eigenvalue of any stretch's Gramian
    greatest: float  # and the greatest
    longest: int  # the most transitions that any stretch spans


def observability_gramian(transitions: Sequence[ArrayLike], directions: Sequence[ArrayLike]) -> Array:
    """Equation (27), for the state at step 0. `directions` has one entry more than `transitions`."""
    seen = _seen(*_checked_run(transitions, directions))
    return seen.T @ seen


def controllability_gramian(
    transitions: Sequence[ArrayLike], disturbances: Sequence[ArrayLike], at_end: bool = False
) -> Array:
    """Equation (28), for the state at step 0, which needs invertible transitions; or at the last step."""
    steps = _checked_steps(transitions, disturbances)
    if not steps:
        raise ValueError("at least one step is needed")
    gramian = np.zeros_like(steps[0][0])
    if at_end:
        for A, R in steps:
            gramian = A @ gramian @ A.T + R @ R.T
    else:
        for A, R in reversed(steps):
            try:
                gramian = np.linalg.solve(A, np.linalg.solve(A, gramian + R @ R.T).T)
            except np.linalg.LinAlgError:
                raise ValueError("a transition is singular, so use at_end=True") from None
    return (gramian + gramian.T) / 2


def sporadic_observability(
    transitions: Sequence[ArrayLike], directions: Sequence[ArrayLike], count: int
) -> SporadicObservability:
    """Test (29): do any `count` measured steps in a row determine the state, however far apart they are?"""
    if count < 1:
        raise ValueError("count must be at least 1")
    moves, rows = _checked_run(transitions, directions)
    measured = [step for step, F in enumerate(rows) if len(F)]
    stretches = list(zip(measured, measured[count - 1 :], strict=False))
    if not stretches:
        return SporadicObservability(False, 0.0, 0.0, 0)
    observable, least, greatest = True, np.inf, 0.0
    for first, last in stretches:
        seen = _seen(moves[first:last], rows[first : last + 1])
        values = np.linalg.svd(seen, compute_uv=False) ** 2
        # Rows and columns are brought to one size, so that the verdict does not depend on units.
        # The floor keeps a column that is all round-off from being magnified too.
        norms = np.linalg.norm(seen, axis=0)
        balanced = seen / (norms + 1e-4 * norms.max() + TINY)
        blind = len(_null_space(balanced / (np.linalg.norm(balanced, axis=1) + TINY)[:, None], 1.0)) > 0
        observable = observable and not blind
        least, greatest = min(least, 0.0 if blind else values[-1]), max(greatest, values[0])
    longest = max(last - first for first, last in stretches)
    return SporadicObservability(observable, float(least), float(greatest), longest)


def unobservable_directions(A: ArrayLike, F: ArrayLike) -> Array:
    """Orthonormal rows that span what measuring F x never reveals, under a constant A.

    A may be a transition or a continuous-time drift.
    """
    (move,), (rows, _) = _checked_run([A], [F, []])
    hidden = _null_space(rows / (np.linalg.norm(rows, axis=1) + TINY)[:, None], 1.0)
    # A multiple of the identity moves no subspace, and would hide the coupling of a short step.
    move = move - np.trace(move) / len(move) * np.eye(len(move))
    while len(hidden):
        images = move @ hidden.T
        staying = _null_space(images - hidden.T @ (hidden @ images), float(np.linalg.norm(move)))
        if len(staying) == len(hidden):
            break
        hidden = staying @ hidden
    return hidden


def lyapunov_value(ellipsoid: Ellipsoid, x: ArrayLike) -> float:
    """V of (30), (x - c)ᵀ shape⁺ (x - c). It is at most `ellipsoid.sigma` for each state in the set."""
    size = len(ellipsoid.center)
    error = arguments.vector(arguments.finite_array(x, "x"), "x", size) - ellipsoid.center
    factor = principal_factor(Ellipsoid(ellipsoid.center, ellipsoid.shape))[0]
    if len(factor) == size:
        weights = np.linalg.solve(factor.T, error)
    else:
        weights = np.linalg.lstsq(factor.T, error, rcond=0.0)[0]
    return float(weights @ weights)


def size_bounds(
    ellipsoids: Sequence[Ellipsoid],
    transitions: Sequence[ArrayLike],
    disturbances: Sequence[ArrayLike],
    prediction: str = "trace",
) -> tuple[Array, Array]:
    """The factors (v, s) of (31) for a run with `tighten=False`, each with 1 + len(transitions) entries.

    `ellipsoids[k]` is the set that step k starts from, and must have full rank. Under the volume correction,
    volume k is at most v[k] times volume 0. Under the trace correction, the same holds for s and the trace.
    """
    arguments.require_choice(prediction, "prediction", ("trace", "volume"))
    steps = _checked_steps(transitions, disturbances)
    if len(ellipsoids) < len(steps):
        raise ValueError("each step needs the ellipsoid that it starts from")
    logs = [(0.0, 0.0)]
    for ellipsoid, (A, R) in zip(ellipsoids, steps, strict=False):
        if ellipsoid.rank != len(A) or np.linalg.matrix_rank(A) < len(A):
            raise ValueError("the size bounds need ellipsoids of full rank and invertible transitions")
        factor, generators = principal_factor(ellipsoid)[0], R.T[R.any(axis=0)]
        moved = factor @ A.T
        if prediction == "volume":
            shares = volume_shares(moved, generators)
        else:
            shares = np.append(np.linalg.norm(moved), np.linalg.norm(generators, axis=1))
            shares /= shares.sum()
        added = generators / np.sqrt(shares[1:, None])
        predicted = np.linalg.qr(np.vstack((moved / np.sqrt(shares[0]), added)), mode="r")
        volume = np.linalg.slogdet(predicted)[1] - np.linalg.slogdet(factor)[1]
        logs.append((volume, np.log(np.sum(A * A) / shares[0] + np.sum(added**2) / np.sum(factor**2))))
    with np.errstate(over="ignore"):  # s grows about n-fold a step, and infinity is still a bound
        volumes, traces = np.exp(np.cumsum(logs, axis=0)).T
    return volumes, traces


def _seen(transitions: list[Array], directions: list[Array]) -> Array:
    """Every measured row, as a function of the first state."""
    flow, rows = np.eye(directions[0].shape[1]), [directions[0]]
    for A, F in zip(transitions, directions[1:], strict=True):
        flow = A @ flow
        rows.append(F @ flow)
    return np.vstack(rows)


def _null_space(matrix: Array, scale: float) -> Array:
    if not len(matrix):
        return np.eye(matrix.shape[1])
    _, values, axes = np.linalg.svd(matrix, full_matrices=len(matrix) < matrix.shape[1])
    return axes[np.count_nonzero(values > _RANK_TOLERANCE * scale) :]


def _checked_transitions(transitions: Sequence[ArrayLike]) -> list[Array]:
    moves = [arguments.finite_array(A, "A") for A in transitions]
    return [arguments.square(A, "A", len(np.atleast_1d(moves[0]))) for A in moves]


def _checked_run(
    transitions: Sequence[ArrayLike], directions: Sequence[ArrayLike]
) -> tuple[list[Array], list[Array]]:
    if len(directions) != len(transitions) + 1:
        raise ValueError("directions must have one entry more than transitions")
    moves, rows = _checked_transitions(transitions), [arguments.finite_array(F, "F") for F in directions]
    size = len(moves[0]) if moves else np.atleast_1d(rows[0]).shape[-1]
    if not size:
        raise ValueError("there must be at least one state")
    return moves, [arguments.rows(F, "F", size) for F in rows]


def _checked_steps(
    transitions: Sequence[ArrayLike], disturbances: Sequence[ArrayLike]
) -> list[tuple[Array, Array]]:
    if len(disturbances) != len(transitions):
        raise ValueError("disturbances must have as many entries as transitions")
    pairs = zip(_checked_transitions(transitions), disturbances, strict=True)
    return [(A, arguments.columns(arguments.finite_array(R, "R"), "R", len(A))) for A, R in pairs]
