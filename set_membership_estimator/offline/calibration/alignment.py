"""Whether an input's errors come from a time lag, from its place on the robot, or from both.

Each looks like the other while the robot drives ahead at one speed. So all four explanations are fitted,
neither and both included, and one is named only if it beats the simpler ones clearly.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ...models.base import SECOND, Array
from .fitting import FEWEST

Errors = Callable[[int, complex], Array]
"""The errors, a row for each reading, if the stamps were later by a lag and the sensor moved by x + iy."""

MOST_READINGS = 400  # That it is worth passing.
STEP = SECOND // 100
COARSE = 10  # Steps between the lags that are tried first,
MOST_STEPS = 100  # either way.
LEAST_SHIFT = 0.02  # Metres.
LEAST_GAIN = 0.1  # The share of the typical error that an explanation must take away,
EVIDENCE = 5.0  # and the log-likelihood by which it must win for each of its unknowns.
MOST_INDEPENDENT = 150  # Errors that follow each other are alike, so more readings add little evidence.
MILLI = 1e-3  # Metres or radians.


class Fit(NamedTuple):
    cost: float
    lag: int = 0
    shift: complex = 0j


class Alignment(NamedTuple):
    lag: int = 0
    shift: complex = 0j
    gain: float = 0.0
    is_either: bool = False  # The lag alone and the shift alone explain the errors equally well.


def align(errors: Errors, movable: bool, resolution: float = MILLI) -> Alignment:
    """`movable` tells whether a place on the robot can be fitted. Errors within `resolution` are as none."""
    errors = cache(errors)
    lags = range(-MOST_STEPS * STEP, MOST_STEPS * STEP + 1, COARSE * STEP)
    known = np.logical_and.reduce([np.isfinite(errors(lag, 1 + 0j if movable else 0j)) for lag in lags])
    known[:, known.sum(axis=0) < FEWEST] = False
    if not known.any():
        return Alignment()
    problem = _Problem(errors, known, resolution)
    neither, lagged = problem.fit(0, False), problem.best(lags, False)
    needed = EVIDENCE / min(known.sum(), MOST_INDEPENDENT)

    def beats(better: Fit, worse: Fit, unknowns: int) -> bool:
        return math.log(worse.cost / better.cost) > max(unknowns * needed, -math.log(1 - LEAST_GAIN))

    def found(fit: Fit) -> Alignment:
        return Alignment(fit.lag, fit.shift, 1 - fit.cost / neither.cost)

    if not movable:
        return found(lagged) if beats(lagged, neither, 1) else Alignment()
    shifted, both = problem.fit(0, True), problem.best(lags, True)
    if abs(both.shift) >= LEAST_SHIFT and beats(both, lagged, 2) and beats(both, shifted, 1):
        return found(both)
    is_lag = beats(lagged, neither, 1)
    is_shift = abs(shifted.shift) >= LEAST_SHIFT and beats(shifted, neither, 2)
    if is_lag and is_shift:
        lead = math.log(lagged.cost / shifted.cost)
        if abs(lead) < needed / 2:
            return found(lagged)._replace(shift=shifted.shift, is_either=True)
        is_lag = lead < 0
    return found(lagged) if is_lag else found(shifted) if is_shift else Alignment()


class _Problem:
    """Least absolute deviations, which a few outliers do not sway. Each column may have a bias."""

    def __init__(self, errors: Errors, known: np.ndarray, resolution: float) -> None:
        self._errors, self._known = errors, known
        spread = self._spreads(self._residuals(0, 0j))
        self._floor = resolution + 0.01 * spread
        self._shares = known.sum(axis=0) / known.sum()

    def best(self, lags: range, shifts: bool) -> Fit:
        coarse = min((self.fit(lag, shifts) for lag in lags), key=lambda fit: fit.cost)
        around = range(coarse.lag - COARSE * STEP // 2, coarse.lag + COARSE * STEP // 2 + 1, STEP)
        return min((self.fit(lag, shifts) for lag in around), key=lambda fit: (fit.cost, abs(fit.lag)))

    def fit(self, lag: int, shifts: bool) -> Fit:
        shift, residuals = 0j, self._residuals(lag, 0j)
        for _ in range(4 if shifts else 0):
            spreads = self._spreads(residuals) + self._floor
            weights = self._known / (spreads * (np.abs(residuals) + spreads / 4))
            here = self._errors(lag, shift)
            slopes = [
                np.nan_to_num(self._errors(lag, shift + way) - here) / MILLI for way in (MILLI, MILLI * 1j)
            ]
            totals = weights.sum(axis=0).clip(1e-300)
            columns = np.array(
                [each - (weights * each).sum(axis=0) / totals for each in (*slopes, residuals)]
            )
            terms = (columns * np.sqrt(weights)).reshape(3, -1)
            # The two added rows keep a shift that nothing reveals at zero.
            matrix = np.vstack([terms[:2].T, np.eye(2)])
            shift -= complex(*np.linalg.lstsq(matrix, [*terms[2], shift.real, shift.imag], rcond=None)[0])
            residuals = self._residuals(lag, shift)
        return Fit(math.exp(self._shares @ np.log(self._spreads(residuals) + self._floor)), lag, shift)

    def _residuals(self, lag: int, shift: complex) -> Array:
        errors = np.where(self._known, self._errors(lag, shift), math.nan)
        counts = np.isfinite(errors).sum(axis=0)
        medians = np.take_along_axis(np.sort(errors, axis=0), counts[None] // 2, axis=0)
        return np.nan_to_num(errors - medians)

    def _spreads(self, residuals: Array) -> Array:
        return np.abs(residuals).sum(axis=0) / self._known.sum(axis=0).clip(1)


def remarks(found: Alignment, name: str, placing: str) -> list[str]:
    """`placing` is how the user would apply the shift, such as "setting sensors.gnss.mount to [0.4, 0]"."""
    lagging = f"adding {found.lag / SECOND:+.2f} s to {name}.time_offset"
    effect = f"cuts the typical error by {found.gain:.0%}."
    if found.is_either:
        return [
            f"Time lag or mount: either {lagging} or {placing} {effect} This drive cannot tell which is "
            "right. Record one with stops and changes of speed."
        ]
    if found.lag and found.shift:
        return [f"Time lag and mount: {lagging} together with {placing} {effect}"]
    if found.shift:
        return [f"Mount: {placing} {effect}"]
    return [f"Time lag: {lagging} {effect}"] if found.lag else []
